"""Match regular expressions against a column of text, whatever Arrow was built with.

pandas 3 keeps text in Arrow and hands patterns to it, but the Arrow in QGIS for Windows has no
regular expressions. So write ``matcher(text).contains(...)`` for ``text.str.contains(...)``.
"""

from importlib import import_module
from typing import Any

import pandas as pd


def matcher(text: pd.Series) -> Any:
    """``text.str``, on Python's strings where Arrow holds the text and cannot match patterns."""
    if isinstance(text.array, pd.arrays.ArrowExtensionArray) and not _arrow_matches():
        # The kind of null decides whether a match against one is null or False.
        null = text.dtype.na_value
        in_python = pd.StringDtype("python") if null is pd.NA else pd.StringDtype("python", null)
        return text.astype(in_python).str
    return text.str


def _arrow_matches() -> bool:
    return hasattr(import_module("pyarrow.compute"), "match_substring_regex")
