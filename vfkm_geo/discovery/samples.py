"""The samples of whole tracks that decisions are made on, so that large data costs no more."""

from dataclasses import dataclass

from ..geo.fixes import Fixes


@dataclass(frozen=True)
class SampleSize:
    """About ``fixes`` fixes, but within bounds on the number of tracks."""

    fixes: int
    fewest_tracks: int  # or a few long logs would speak for all
    most_tracks: int | None = None

    def tracks_of(self, fixes: Fixes) -> int:
        tracks = max(self.fixes * fixes.n_tracks // max(len(fixes), 1), self.fewest_tracks)
        return min(tracks, self.most_tracks or tracks)

    def drawn_from(self, fixes: Fixes) -> Fixes:
        return fixes.sample(self.tracks_of(fixes))


# For shares and quantiles, which a few tracks settle.
FOR_MEASURING = SampleSize(fixes=100_000, fewest_tracks=20)
# Enough to tell most routes from flows, in a third of the time.
FOR_A_FIRST_LOOK = SampleSize(fixes=200_000, fewest_tracks=200, most_tracks=600)
# For trial fits, which need several tracks a cluster and compare every pair.
FOR_FITTING = SampleSize(fixes=200_000, fewest_tracks=200, most_tracks=2400)
