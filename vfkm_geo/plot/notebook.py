"""Show each figure once in a notebook, whatever state pyplot is in."""

import sys
from io import BytesIO
from typing import Any

from matplotlib.figure import Figure


def kernel_shell() -> Any:
    """The shell of the notebook that this runs in, or None. IPython is never imported for it."""
    ipython = sys.modules.get("IPython")
    shell = ipython.get_ipython() if ipython else None
    return shell if hasattr(shell, "kernel") else None


class NotebookFigure(Figure):
    """Unknown to pyplot, which would show it again; and needing none of pyplot's display hooks."""

    _shown = False
    _dots: float | None = None

    def show_once(self, dots: float) -> None:
        """At the end of the cell, unless the cell shows it first."""
        self._dots, events = dots, kernel_shell().events

        def at_the_end() -> None:
            events.unregister("post_execute", at_the_end)
            if not self._shown:
                self._ipython_display_()

        events.register("post_execute", at_the_end)

    def show(self, warn: bool = True) -> None:
        """Now, as pyplot's figures do."""
        self._ipython_display_()

    def _ipython_display_(self) -> None:
        self._shown, picture = True, BytesIO()
        self.savefig(picture, format="png", dpi=self._dots)
        bundle = {"image/png": picture.getvalue(), "text/plain": repr(self)}
        sys.modules["IPython.display"].display(bundle, raw=True)
