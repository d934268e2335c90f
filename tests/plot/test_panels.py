"""A map a cluster."""

import geopandas as gpd
import shapely
from matplotlib.collections import LineCollection
from matplotlib.quiver import Quiver, QuiverKey


def test_the_plot_has_a_panel_a_cluster(storms, tmp_path):
    land = gpd.GeoSeries([shapely.box(-60, 20, -40, 30)], crs=4326).to_crs(3857)
    figure = storms.plot(tmp_path / "map.png", background=land)
    assert (tmp_path / "map.png").read_bytes()[:4] == b"\x89PNG" and len(figure.axes) == 3
    for cluster, axes in enumerate(figure.axes):
        assert f"{storms.summary['count'][cluster]} tracks" in axes.get_title("left")
        assert axes.findobj(Quiver) and "m/s" in axes.findobj(QuiverKey)[0].label
        lightness = axes.findobj(LineCollection)[-1].get_colors()[:, :3].sum(axis=1)
        assert lightness[0] > lightness[-1] + 0.5
        assert len(axes.patches[0].get_path().vertices) > 4
