"""Synthetic routes whose truth is known."""

import numpy as np
from flows import EPOCH, as_lines, random_walks

FIXES = 12


def lane(start, end, count=12, seed=0):
    """(count, FIXES, 2) tracks that bow to the left on their way, each a little differently."""
    rng, along = np.random.default_rng(seed), np.linspace(0, 1, FIXES)
    start, end = complex(*start), complex(*end)
    aside = 0.15 * np.sin(np.pi * along) + rng.normal(0, 0.01, (count, 1))
    places = start + (end - start) * (along + 1j * aside)
    return np.dstack([places.real, places.imag])


def timed_lines(*groups):
    coords = np.vstack(groups)
    return as_lines(coords, EPOCH + 3600.0 * np.arange(FIXES), id=np.arange(len(coords)))


def one_offs(count=8):
    return np.add(random_walks(1, count=count, size=FIXES)[0], (10, 50))


def uneven():
    """Routes of 16, 12 and 8 tracks, then 8 one-offs. The last route is a fiftieth as long."""
    return timed_lines(
        lane((10, 50), (12, 50.5), 16),
        lane((11, 49.5), (10.5, 51), 12, seed=1),
        lane((12, 51), (11.97, 51.02), 8, seed=2),
        one_offs(),
    )


def many(routes, count=4):
    """Short routes, in rows of fifty."""
    corners = np.column_stack(np.divmod(np.arange(routes), 50))[:, ::-1] / 10 + (10, 50)
    return timed_lines(*(lane(c, c + 0.04, count, seed) for seed, c in enumerate(corners)))
