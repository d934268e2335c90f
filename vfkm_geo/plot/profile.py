"""A profile as the user holds it: a table that prints and draws itself."""

from __future__ import annotations

from typing import TYPE_CHECKING

from ..results.profiles import Profiled
from ..settings.typed import FilePath
from ..storage.sources import Sources
from .roster import Roster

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

    def __init__(self, profiled: Profiled, roster: Roster, sources: Sources) -> None:
        self._profiled, self._roster, self._sources = profiled, roster, sources
        self.table = profiled.table

    def __repr__(self) -> str:
        shown = self._profiled.shown()
        parts = [f"{self._profiled.title(name)}\n{shown[name].to_string()}" for name in shown]
        return "\n\n".join([*parts, "\n".join(self._profiled.notes)]).rstrip()

    def plot(self, path: FilePath | None = None, *, overwrite: bool = False) -> Figure:
        """Draw a panel an attribute, and save it if ``path`` is given."""
        from .charts import plot_profile

        self._sources.check(path)
        return plot_profile(self._profiled, self._roster, path, overwrite)
