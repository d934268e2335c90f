"""What a fit shows: its typical paths, their names, and how good it is. Each is made when asked."""

from dataclasses import dataclass
from functools import cached_property

from ..core.paths import TypicalPath, typical_paths
from ..fitting.chance import Chance, estimate_chance
from ..fitting.fitted import FittedModel
from ..fitting.sampling import Samples
from ..messages.notes import Caution
from ..settings.options import Settings
from .names import cluster_names

LITTLE_EXPLAINED = 0.3
TOO_FEW_TRACKS, FEW_TRACKS = 8, 30
_DISCOVER = "Try discover, which cuts logs into trips and chooses the options from the data."


@dataclass(frozen=True)
class Findings:
    fitted: FittedModel
    samples: Samples
    settings: Settings
    discovered: bool = False  # the options were chosen from the data

    @cached_property
    def paths(self) -> list[TypicalPath]:
        """By cluster, the main path first."""
        loss = self.fitted.loss
        paths = typical_paths(*self.samples.by_cluster, loss.basis, loss.directed)
        cluster = self.fitted.cluster
        return sorted(paths, key=lambda path: cluster[path.node])

    @cached_property
    def names(self) -> list[str]:
        """By cluster."""
        return cluster_names(self.fitted, self.paths)

    @cached_property
    def chance(self) -> Chance:
        return estimate_chance(self.samples.overall, self.fitted, self.settings)

    @property
    def n_tracks(self) -> int:
        return int(self.fitted.count[self.fitted.nodes].sum())

    @property
    def beats_chance(self) -> bool:
        return self.chance.is_beaten_by(self.fitted.explained_in_all, self.n_tracks)

    @property
    def sentence(self) -> str:
        ground = f" and cover {self.chance.spread:.1f} times the ground" * (
            self.chance.spread > 1.05
        )
        return (
            f"The clusters explain {self.fitted.explained_in_all:.0%} of the movement; by chance, "
            f"with the tracks turned at random, as many would explain {self.chance.explained:.0%}"
            f"{ground}."
        )

    def notes(self, cautioned: bool) -> list[str]:
        """The sentence, and what to try if the answer is poor or has drawn other cautions."""
        if self.n_tracks < TOO_FEW_TRACKS:
            count = f"{self.n_tracks} track{'s are' if self.n_tracks > 1 else ' is'}"
            verdict = f"{count} too few to show a pattern: the fit cannot be told from chance."
            return [
                self.sentence,
                Caution(verdict if self.discovered else f"{verdict} {_DISCOVER}"),
            ]
        if self.beats_chance:
            poor = cautioned or self.fitted.explained_in_all < LITTLE_EXPLAINED
            return [self.sentence, *[Caution(_DISCOVER)] * (poor and not self.discovered)]
        remedy = _DISCOVER
        if self.discovered:
            remedy = "One may yet hold in a smaller area (`crop`), or for one kind of track."
        if self.n_tracks < FEW_TRACKS:
            remedy = f"{self.n_tracks} tracks may be too few to show one. {remedy}"
        verdict = "The clusters are little or no better than chance: they show no clear pattern."
        return [self.sentence, Caution(f"{verdict} {remedy}")]
