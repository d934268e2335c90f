"""Colours that everyone can tell apart, and letters of any script."""

import warnings

import numpy as np
import pytest
from flows import as_points, steady
from matplotlib.colors import to_rgb
from scipy.spatial.distance import pdist

from vfkm_geo.plot import fonts
from vfkm_geo.results.palette import colour

# On linear RGB, from Machado, Oliveira and Fernandes (2009).
VISIONS = {
    "normal": np.eye(3),
    "protanopia": [[0.152, 1.053, -0.205], [0.115, 0.786, 0.099], [-0.004, -0.048, 1.052]],
    "deuteranopia": [[0.367, 0.861, -0.228], [0.280, 0.673, 0.047], [-0.012, 0.043, 0.969]],
    "tritanopia": [[1.256, -0.077, -0.179], [-0.078, 0.931, 0.148], [0.005, 0.691, 0.304]],
}


def cielab(colours, vision):
    rgb = np.array([to_rgb(shade) for shade in colours])
    linear = np.where(rgb <= 0.04045, rgb / 12.92, ((rgb + 0.055) / 1.055) ** 2.4)
    to_xyz = np.array(
        [[0.4124, 0.3576, 0.1805], [0.2126, 0.7152, 0.0722], [0.0193, 0.1192, 0.9505]]
    )
    xyz = (linear @ np.transpose(vision)).clip(0, 1) @ to_xyz.T / to_xyz.sum(axis=1)
    x, y, z = np.where(xyz > 0.008856, np.cbrt(xyz), 7.787 * xyz + 16 / 116).T
    return np.column_stack([116 * y - 16, 500 * (x - y), 200 * (y - z)])


@pytest.mark.parametrize("vision", VISIONS)
@pytest.mark.parametrize(("count", "least"), [(8, 12), (46, 3)])
def test_colours_differ_in_every_kind_of_vision(vision, count, least):
    """A difference of about 2.3 can just be seen."""
    seen = cielab(map(colour, range(count)), VISIONS[vision])
    assert pdist(seen).min() > least and seen[:, 0].max() < 80


@pytest.fixture
def draw_profile(command, tmp_path):
    coords, time, group = steady((10, 50), [45, 200], count=8)
    table = as_points(coords, time)
    table["船名"] = np.array(["东方", "海星"])[group[table["id"]]]
    table.to_csv(source := tmp_path / "ships.csv", index=False)
    flags = [
        "-k",
        2,
        "--profile",
        "船名",
        "--plot-profile",
        tmp_path / "p.png",
        "--overwrite",
        "-q",
    ]

    def draw():
        with warnings.catch_warnings():
            warnings.simplefilter("always")
            code, _, said = command("cluster", source, *flags)
        assert code == 0
        return said.splitlines(), (tmp_path / "p.png").read_bytes()

    return draw


def test_letters_come_from_a_system_font_or_get_one_note(draw_profile, monkeypatch, caplog):
    with monkeypatch.context() as bare:
        bare.setattr(fonts, "_system_fonts", list)
        (note,), boxes = draw_profile()
    assert "No font on this system has the letters" in note and "'东'" in note
    if not any("船" in fonts._letters(path) for path in fonts._system_fonts()):
        pytest.skip("no font here has Chinese letters")
    said, letters = draw_profile()
    assert said == caplog.messages == [] and letters != boxes
