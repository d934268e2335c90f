"""The result's tables."""

import geopandas as gpd
import numpy as np
import pytest
import shapely
from flows import EPOCH, as_lines

import vfkm_geo


def test_the_tables_have_their_columns(storms):
    scores = ["cluster", "fit_error", "margin", "anomaly", "anomaly_reason", "cluster_name"]
    assert list(storms.lines)[-6:] == scores
    assert list(storms.field) == ["cluster", "u", "v", "speed", "bearing", "support", "geometry"]
    assert list(storms.streamlines) == ["cluster", "speed", "geometry"]
    assert list(storms.summary) == [
        "cluster",
        "count",
        "share",
        "speed",
        "fit_error",
        "explained",
        "name",
        "kind",
        "course",
        "origin",
        "destination",
        "length",
        "duration",
        "reverse",
    ]
    assert list(storms.paths) == ["cluster", "share", "speed", "pieced", "cluster_name", "geometry"]
    assert storms.summary["count"].tolist() == storms.lines["cluster"].value_counts().tolist()
    assert storms.summary["count"].is_monotonic_decreasing


def test_error_and_margin_on_a_case_worked_by_hand():
    # Speeds of 4 and 6 share the field 5, and -5 is the other.
    coords = np.array([[(0, 0), (600, 0)], [(0, 0), (600, 0)], [(600, 0), (0, 0)]])
    layer = as_lines(coords, EPOCH + np.array([[0, 150], [0, 100], [0, 120]]), None)
    result = vfkm_geo.cluster(layer, 2, weight="equal")
    assert result.lines["fit_error"].tolist() == pytest.approx([1, 1, 0], abs=1e-4)
    assert result.lines["margin"].tolist() == pytest.approx([1 - 1 / 81, 1 - 1 / 121, 1])
    assert result.summary["speed"].tolist() == pytest.approx([5, 5])


def test_arrows_and_streamlines_stay_where_their_cluster_is():
    east = [[(0, y), (1000, y)] for y in range(0, 400, 10)]
    west = [[(1000, y), (0, y)] for y in range(700, 1001, 10)]
    layer = as_lines(np.array(east + west), crs=None)
    result = vfkm_geo.cluster(layer, 2, resolution=2)
    for table in result.field, result.streamlines:
        assert table[table["cluster"] == 0].total_bounds[3] < 420
        assert table[table["cluster"] == 1].total_bounds[1] > 670
    assert result.field.geometry.x.nunique() == 32 and result.field["support"].min() > 0
    eastward = result.streamlines[result.streamlines["cluster"] == 0]
    gaps = np.diff(np.sort(eastward.bounds["miny"])) / (1000 / 32)
    assert len(gaps) > 3 and gaps.min() > 1.4 and gaps.max() < 3.1
    assert (np.diff(shapely.get_coordinates(eastward.geometry.iloc[0])[:, 0]) > 0).all()
    everywhere = vfkm_geo.cluster(layer, 2, extrapolate=True).field
    assert len(everywhere) == 2 * 32 * 32 and (everywhere["support"] > 0).sum() == len(result.field)


def test_lines_behave_as_any_geodataframe(storms, tmp_path):
    storms.lines.to_file(tmp_path / "plain.gpkg")
    assert len(gpd.read_file(tmp_path / "plain.gpkg")) == len(storms.lines.to_crs(3857)) == 360
    assert storms.lines.plot(column="cluster").collections
