"""Gather all that only the user can settle, so that it is asked at once."""

from collections.abc import Iterator
from contextlib import contextmanager

from ...errors import VfkmError
from ...messages.notes import listing
from ..names import Names, comma_joined
from ..reading import Choice
from .judging import Judgement


class Questions:
    """The errors found so far."""

    def __init__(self) -> None:
        self.errors: list[VfkmError] = []

    @contextmanager
    def collecting(self) -> Iterator[None]:
        """Go on after an error, to see what else is missing."""
        try:
            yield
        except VfkmError as error:
            self.errors.append(error)

    def ask_about_position(self, position: Choice) -> None:
        if position.rivals:
            pairs = position.columns, *position.rivals
            choices = ", or ".join(f"`x={str(x)!r}` `y={str(y)!r}`" for x, y in pairs)
            self._ask(f"Several columns could hold the coordinates. Give {choices}.")

    def ask_about_id_and_time(self, judgement: Judgement) -> None:
        best = judgement.best
        if judgement.unread_time:
            self.errors.append(judgement.unread_time)
        if best.rival_ids:
            self._ask_which("identify a track", "track_id", [best.ids, *best.rival_ids])
        if judgement.rival_times:
            self._ask_which("hold the time", "time", [best.time, *judgement.rival_times])
        if judgement.blank_id is not None:
            self._ask(
                f"Column {judgement.blank_id!r} looks like the id, but is mostly blank. Fill it "
                "down, or name the right column with `track_id`."
            )

    def raise_any(self) -> None:
        """Raise the one error as it is, or one that lists them all."""
        if len(self.errors) == 1:
            raise self.errors[0]
        if self.errors:
            raise VfkmError("\n".join(dict.fromkeys(map(str, self.errors))))

    def _ask_which(self, role: str, option: str, choices: list[Names]) -> None:
        offers = " or ".join(as_option(option, columns) for columns in choices)
        names = listing(map(comma_joined, choices))
        self._ask(f"Several columns could {role}: {names}. Give {offers}.")

    def _ask(self, question: str) -> None:
        self.errors.append(VfkmError(question))


def as_option(option: str, columns: Names) -> str:
    """The columns as they can be pasted."""
    return f"`{option}={comma_joined(columns)!r}`"
