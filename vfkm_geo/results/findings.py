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
_DISCOVER = "Try `discover`, which cuts logs into trips and chooses the options from the data."
_NARROW = "One may yet hold in a smaller area (`crop`), or for one kind of track."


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
    def sentence(self) -> str:
        ground = f" and cover {self.chance.spread:.1f} times the ground" * (
            self.chance.spread > 1.05
        )
        return (
            f"The clusters explain {self.fitted.explained_in_all:.0%} of the movement; by chance, "
            f"with the tracks turned at random, as many would explain {self.chance.explained:.0%}"
            f"{ground}."
        )

    @property
    def doubt(self) -> str:
        """Why not to believe the answer; empty if there is no reason."""
        if (count := self.n_tracks) < TOO_FEW_TRACKS:
            tracks = f"{count} tracks are" if count > 1 else "One track is"
            return f"{tracks} too few to show a pattern: the fit cannot be told from chance."
        if self.chance.is_beaten_by(self.fitted.explained_in_all, count):
            return ""
        doubt = "The clusters are little or no better than chance: they show no clear pattern."
        return doubt + f" {count} tracks may be too few to show one." * (count < FEW_TRACKS)

    def notes(self, cautioned: bool) -> list[str]:
        """The sentence, and what to try if the answer is poor or has drawn other cautions."""
        poor = self.doubt or cautioned or self.fitted.explained_in_all < LITTLE_EXPLAINED
        trips = self.settings.trips
        # Discover cannot make more of a few tracks that are already cut.
        remedy = _DISCOVER * bool(poor and not (trips and self.n_tracks < TOO_FEW_TRACKS))
        if self.discovered:
            remedy = _NARROW * bool(self.doubt and self.n_tracks >= FEW_TRACKS)
        caution = f"{self.doubt} {remedy}".strip()
        return [self.sentence, Caution(caution)] if caution else [self.sentence]
