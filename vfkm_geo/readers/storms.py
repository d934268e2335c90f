"""What the readers of cyclone tracks share."""

import numpy as np
import pandas as pd

from ..columns.parsing.cells import as_floats
from ..core.arrays import Array
from ..errors import VfkmError

_UNKNOWN_WIND = 999  # a code, which must not become a storm's highest wind


def check_counts(storm: Array, names: pd.Series, declared: pd.Series) -> None:
    """``storm`` numbers each fix's header, and a header declares how many fixes follow it."""
    wrong = np.bincount(storm, minlength=len(names)) != as_floats(declared)
    if wrong.any():
        raise VfkmError(
            f"storm {names.iloc[wrong.argmax()]} does not have the {declared.iloc[wrong.argmax()]} "
            "fixes that it declares. Get the file again."
        )


def highest_wind(cells: pd.Series, storm: Array) -> pd.Series:
    """For each fix, its storm's highest wind. The agencies write 0 or less for an unknown one."""
    wind = (
        pd.Series(as_floats(cells)).round().where(lambda speed: speed.between(1, _UNKNOWN_WIND - 1))
    )
    return wind.groupby(storm).transform("max").astype("Int64")
