"""M values survive, whether shapely holds them or not. QGIS's tests run this on shapely 2.0 too."""

import gc
import struct

import numpy as np
import pytest

from vfkm_geo.geo import measures
from vfkm_geo.geo.geometry import build_lines, explode


@pytest.fixture(autouse=True, params=["as installed", "kept by us"])
def holder(request, monkeypatch):
    if request.param == "kept by us":
        monkeypatch.setattr(measures, "NATIVE", False)


def wkb(code, *numbers, count=None, order="<"):
    head = struct.pack(f"{order}BI", order == "<", code)
    size = b"" if count is None else struct.pack(f"{order}I", count)
    return head + size + struct.pack(f"{order}{len(numbers)}d", *numbers)


def shapes(*blobs):
    return measures.from_wkb(np.array(blobs, dtype=object))


LINE = wkb(2002, 0, 1, 10, 2, 3, 20, count=2)
TALL = wkb(3002, 0, 1, 5, 30, 2, 3, 6, 40, count=2)
PARTS = wkb(2005, count=2) + LINE + wkb(2002, 4, 5, 50, 6, 7, 60, count=2)
FLAT = wkb(2, 0, 1, 2, 3, count=2)


def test_wkb_comes_back_byte_for_byte():
    blobs = [LINE, TALL, PARTS, FLAT, wkb(2001, 1, 2, 3), None]
    assert measures.to_wkb(shapes(*blobs)).tolist() == blobs
    assert measures.has_m(shapes(*blobs)).tolist() == [True, True, True, False, True, False]
    assert measures.to_wkb(measures.without_m(shapes(LINE))).tolist() == [FLAT]


def test_other_spellings_of_the_same_line():
    postgis = struct.pack("<BII", 1, 0x60000002, 4326) + LINE[5:]
    big_endian = wkb(2002, 0, 1, 10, 2, 3, 20, count=2, order=">")
    assert measures.to_wkb(shapes(postgis, big_endian, LINE.hex())).tolist() == [LINE] * 3


def test_wkt():
    texts = {
        "LINESTRING M (0 1 10, 2 3 20)": LINE,
        "LineStringZM(0 1 5 30,2 3 6 40)": TALL,
        "MULTILINESTRING M ((0 1 10, 2 3 20), (4 5 50, 6 7 60))": PARTS,
        "LINESTRING (0 1, 2 3)": FLAT,
        "LINESTRING M (oops)": None,
        None: None,
    }
    found = measures.from_wkt(np.array(list(texts), dtype=object))
    assert measures.to_wkb(found).tolist() == list(texts.values())


def test_lines_to_fixes_and_back():
    mixed = wkb(2007, count=2) + wkb(2001, 9, 9, 99) + LINE
    fixes = explode(shapes(PARTS, None, FLAT, mixed))
    assert fixes.track.tolist() == [0, 0, 0, 0, 2, 2, 3, 3] and fixes.z is None
    np.testing.assert_array_equal(fixes.time, [10, 20, 50, 60, np.nan, np.nan, 10, 20])
    assert measures.to_wkb(build_lines(fixes))[[0, 1, 3]].tolist() == [PARTS, None, LINE]


def test_a_new_geometry_never_takes_on_a_dead_ones_m():
    shapes(*[LINE] * 200)
    gc.collect()
    assert not measures.has_m(shapes(*[FLAT] * 200)).any()
