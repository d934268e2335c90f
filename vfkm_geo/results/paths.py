"""The typical paths of a fit's clusters."""

import numpy as np

from ..core.arrays import Array
from ..core.paths import TypicalPath, typical_paths
from ..fitting.fitted import FittedModel
from ..fitting.sampling import Samples


def cluster_paths(fitted: FittedModel, samples: Samples) -> list[TypicalPath]:
    """By cluster, the main path first."""
    tracks, node = samples.by_cluster
    on_pattern = node != fitted.other
    basis, directed = fitted.domain.basis, fitted.loss.directed
    paths = typical_paths(tracks[on_pattern], node[on_pattern], basis, directed, _centres(fitted))
    return sorted(paths, key=lambda path: fitted.cluster[path.node])


def _centres(fitted: FittedModel) -> dict[int, Array]:
    """A route's path is its corridor's centre line, unless it was split or needs heights."""
    if not fitted.network or fitted.domain.basis.has_z:
        return {}
    whole = np.intersect1d(fitted.patterns, fitted.network.node).tolist()
    lines = {node: fitted.network.corridors[node].centre.points for node in whole}
    return {node: np.array([line.real, line.imag]) for node, line in lines.items()}
