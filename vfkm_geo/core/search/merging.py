"""Merge clusters, from their sums alone."""

import numpy as np

from ..arrays import Array
from ..energy import Energy


def unions(energy: Energy, one: Array, others: Array) -> tuple[Array, Array]:
    """The sums and the cost of ``one`` joined to each of the others, in the better sense."""
    senses = [others] if energy.loss.directed else [others, energy.loss.reversed(others)]
    sums = one + np.array(senses)
    costs = np.array([energy.costs(energy.fit(joined), joined) for joined in sums])
    return sums[costs.argmin(axis=0), np.arange(len(others))], costs.min(axis=0)


def merge_down(energy: Energy, sums: Array, count: int) -> Array:
    """Keep merging the two clusters whose union costs least more, until ``count`` are left."""
    sums, left = sums.copy(), np.arange(len(sums))
    alone = energy.costs(energy.fit(sums), sums)
    rises = np.full((len(sums), len(sums)), np.inf)

    def update_rises(one: int, others: Array) -> None:
        if len(others):
            rise = unions(energy, sums[one], sums[others])[1] - alone[one] - alone[others]
            rises[one, others] = rises[others, one] = rise

    for number in range(len(sums)):
        update_rises(number, left[number + 1 :])
    while len(left) > count:
        kept, gone = divmod(int(rises.argmin()), len(sums))
        (sums[kept],), (alone[kept],) = unions(energy, sums[kept], sums[[gone]])
        rises[gone] = rises[:, gone] = np.inf
        left = left[left != gone]
        update_rises(kept, left[left != kept])
    return sums[left]
