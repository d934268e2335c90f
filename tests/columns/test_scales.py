"""Which numbers are amounts, codes and bearings."""

import pandas as pd
import pytest

from vfkm_geo.columns.scales import Scale, scale_of

AIS = [30, 31, 37, 52, 60, 70, 80]


@pytest.mark.parametrize(
    ("name", "values", "scale"),
    [
        ("VesselType", [*AIS, None], Scale.CATEGORY),
        ("shiptype", [60, 70, 80], Scale.CATEGORY),
        ("Schiffsart", AIS, Scale.CATEGORY),
        ("status", [0, 1, 2, 3], Scale.CATEGORY),
        ("route", range(1, 90), Scale.CATEGORY),
        ("line_number", [1, 2, 3], Scale.CATEGORY),
        ("length_class", [1, 2, 3], Scale.CATEGORY),
        ("direction", [0, 1], Scale.CATEGORY),
        ("loaded", [0, 1], Scale.CATEGORY),
        ("track", range(300), Scale.CATEGORY),
        ("length", AIS, Scale.AMOUNT),
        ("route_length", AIS, Scale.AMOUNT),
        ("vmax", [25, 30, 45, 60, 120], Scale.AMOUNT),
        ("year", [1999, 2004, 2020], Scale.AMOUNT),
        ("eggs", [0, 1, 2, 3, 4, 9], Scale.AMOUNT),
        ("number_of_lanes", [1, 2, 4], Scale.AMOUNT),
        ("route_count", [1, 2, 9], Scale.AMOUNT),
        ("quality", [0.5, 0.75], Scale.AMOUNT),
        ("heading_error", [3, 20, 50.5], Scale.AMOUNT),
        ("Heading", [0, 45, 511], Scale.BEARING),
        ("wind_direction", [10, 270], Scale.BEARING),
        ("track", [10.5, 270], Scale.BEARING),
    ],
)
def test_names_and_values_tell_the_scale(name, values, scale):
    assert scale_of(pd.Series([*values] * 20, name=name)) is scale


def test_a_categorical_type_overrules_the_name():
    assert scale_of(pd.Series([10, 20], name="length", dtype="category")) is Scale.CATEGORY
