"""What a run assumed, repaired or left out."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import SupportsInt


class Caution(str):
    """A note that the user must not miss. Front ends set it apart from the routine ones."""


class Notes:
    """Sentences in the order first said. Counts of the same thing add up across shards."""

    def __init__(self, sentences: Iterable[str] = ()) -> None:
        self.counts: dict[str, int | None] = dict.fromkeys(sentences)

    def add(self, sentence: str) -> None:
        self.counts[sentence] = None

    def warn(self, sentence: str) -> None:
        self.add(Caution(sentence))

    def count(self, number: SupportsInt, template: str) -> None:
        """Note ``template`` with the number in place of ``{n}``, unless the number is 0."""
        if number:
            self.counts[template] = (self.counts.get(template) or 0) + int(number)

    def merge(self, others: Iterable[Notes]) -> None:
        for other in others:
            for text, number in other.counts.items():
                if number is None:
                    self.add(text)
                else:
                    self.count(number, text)

    def __iter__(self) -> Iterator[str]:
        for text, number in self.counts.items():
            yield text if number is None else type(text)(text.replace("{n}", f"{number:,}", 1))


def listing(names: Iterable[object], most: int = 12) -> str:
    """Names for a message: 'a', 'b' and 3 more."""
    quoted = [repr(str(name)) for name in names]
    rest = f" and {len(quoted) - most} more" if len(quoted) > most else ""
    return ", ".join(quoted[:most]) + rest if quoted else "none"
