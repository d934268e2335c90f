"""What a run assumed, repaired or left out."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import Any, SupportsInt


class Note(str):
    """A sentence for the user. Code goes by its class and its ``values``, never by its words."""

    values: dict[str, Any]

    def __new__(cls, sentence: str, **values: Any) -> Note:
        note = super().__new__(cls, sentence)
        note.values = values
        return note

    def worded(self, sentence: str, **values: Any) -> Note:
        """The same kind of note with the same values, in other words."""
        return type(self)(sentence, **{**self.values, **values})


class Guess(Note):
    """What was assumed of the input. ``values["options"]`` names the options that overrule it."""


class PlanarGuess(Guess):
    """That coordinates with no CRS have no place on the Earth."""


class Decision(Note):
    """An option that discover chose. ``values`` holds its ``name`` and ``value``."""


class Dropped(Note):
    """How many fixes or pieces preparing left out, as ``values["count"]``."""


class Tally(Note):
    """How many tracks went into preparing or came out of it, as ``values["count"]``."""


class Caution(Note):
    """What the user must not miss. Front ends set it apart from the routine notes."""


class Notes:
    """Sentences in the order first said. Counts of the same thing add up across shards."""

    def __init__(self, sentences: Iterable[str] = ()) -> None:
        self.counts: dict[Note, int | None] = dict.fromkeys(map(_as_note, sentences))

    def add(self, sentence: str) -> None:
        self.counts[_as_note(sentence)] = None

    def withdraw(self, note: Note) -> None:
        del self.counts[note]

    def guess(self, sentence: str, *options: str) -> None:
        """Note an assumption, which ``options`` can overrule."""
        self.add(Guess(sentence, options=options))

    def warn(self, sentence: str, *options: str) -> None:
        """Note a caution, which ``options`` can mend."""
        self.add(Caution(sentence, options=options))

    def count(self, number: SupportsInt, template: str) -> None:
        """Note ``template`` with the number in place of ``{n}``, unless the number is 0."""
        if number:
            note = _as_note(template)
            self.counts[note] = (self.counts.get(note) or 0) + int(number)

    def merge(self, others: Iterable[Notes]) -> None:
        for other in others:
            for note, number in other.counts.items():
                if number is None:
                    self.add(note)
                else:
                    self.count(number, note)

    def __iter__(self) -> Iterator[Note]:
        for note, number in self.counts.items():
            if number is None:
                yield note
            else:
                yield note.worded(note.replace("{n}", f"{number:,}", 1), count=number)


def _as_note(sentence: str) -> Note:
    return sentence if isinstance(sentence, Note) else Note(sentence)


def listing(names: Iterable[object], most: int = 12) -> str:
    """Names for a message: 'a', 'b' and 3 more."""
    quoted = [repr(str(name)) for name in names]
    rest = f" and {len(quoted) - most} more" if len(quoted) > most else ""
    return ", ".join(quoted[:most]) + rest if quoted else "none"
