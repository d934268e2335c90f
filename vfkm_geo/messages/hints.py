"""Hints that maps print in their keys, gathered for a front end that repeats them."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_given: ContextVar[set[str]] = ContextVar("hints")


def hint(sentence: str) -> str:
    """The sentence, which is also passed to whoever is gathering."""
    _given.get(set()).add(sentence)
    return sentence


@contextmanager
def gathering_hints() -> Iterator[set[str]]:
    token = _given.set(set())
    try:
        yield _given.get()
    finally:
        _given.reset(token)
