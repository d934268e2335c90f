"""Merge the candidates that no real gap parts."""

from itertools import compress, count

import numpy as np

from .candidates import Candidate
from .corridors import Corridor
from .gaps import seem_close, separation_of
from .outlines import Outlines, whole_turns


def merged(candidates: list[Candidate], outlines: Outlines) -> list[Candidate]:
    """Merge the closest pair that has no gap, again and again."""
    left: dict[int, Candidate] = {}
    pairs: dict[tuple[int, int], float] = {}
    numbers = count()

    def add(candidate: Candidate) -> None:
        number = next(numbers)
        for other in _nearby(candidate.corridor, left, outlines.turn):
            if np.isfinite(separation := separation_of(candidate, left[other], outlines)):
                pairs[number, other] = separation
        left[number] = candidate

    for candidate in candidates:
        add(candidate)
    while pairs:
        closest = min(pairs, key=pairs.__getitem__)
        both = [left.pop(number) for number in closest]
        for pair in [pair for pair in pairs if pair[0] in closest or pair[1] in closest]:
            del pairs[pair]
        longer = max((candidate.corridor.centre for candidate in both), key=lambda c: c.length)
        add(Candidate.of(outlines, np.union1d(both[0].rows, both[1].rows), longer))
    return list(left.values())


def _nearby(corridor: Corridor, others: dict[int, Candidate], turn: float) -> list[int]:
    """The numbers of those that are worth a full test."""
    middles = np.array([other.corridor.centre.middle for other in others.values()], dtype=complex)
    sizes = np.array([other.corridor.size for other in others.values()])
    offsets = middles - corridor.centre.middle
    close = np.abs(offsets - whole_turns(offsets.real, turn)) < sizes + corridor.size
    numbers = list(compress(others, close))
    if not numbers:
        return []
    return list(
        compress(numbers, seem_close(corridor, [others[n].corridor for n in numbers], turn))
    )
