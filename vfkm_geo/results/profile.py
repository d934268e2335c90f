"""A profile as the user holds it: a table that prints and draws itself."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING

from ..settings.typed import FilePath
from .profiles import Profiled

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class Profile:
    """What ``result.profile`` returns.

    Attributes
    ----------
    table : DataFrame
        A row for each cluster, and a group of columns for each attribute. Amounts and times give
        their count, mean and quantiles; text, codes and bearings give the share of each common
        value. Printing the profile says how each attribute was taken.
    """

    def __init__(
        self, profiled: Profiled, draw: Callable[[Profiled, FilePath | None, bool], Figure]
    ) -> None:
        self._profiled, self._draw = profiled, draw
        self.table = profiled.table

    def __repr__(self) -> str:
        shown = self._profiled.shown()
        parts = [f"{self._profiled.title(name)}\n{shown[name].to_string()}" for name in shown]
        return "\n\n".join([*parts, "\n".join(self._profiled.notes)]).rstrip()

    def plot(self, path: FilePath | None = None, *, overwrite: bool = False) -> Figure:
        """Draw a panel an attribute, and save it if ``path`` is given."""
        return self._draw(self._profiled, path, overwrite)
