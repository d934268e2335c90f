"""One self-contained HTML page for a result. All text goes through ``escape``."""

import base64
from html import escape
from io import BytesIO
from os import PathLike
from typing import Any

import pandas as pd

from .. import __version__
from ..plot.charts import plot_choice, plot_profile
from ..plot.panels import plot_clusters
from ..plot.scene import Scene
from ..plot.tree import plot_tree
from ..results.palette import colour
from ..results.profiles import shown_profile
from ..results.tables import shown_summary
from ..storage.atomic import replacing

_STYLE = """
body { font: 15px/1.5 system-ui, sans-serif; color: #222; background: #fff;
       max-width: 72rem; margin: 2rem auto; padding: 0 1rem }
h2 { margin-top: 2rem; border-bottom: 1px solid #ddd }
img { max-width: 100% }
table { border-collapse: collapse; margin: .5rem 0 }
th, td { padding: .2rem .8rem; text-align: right; border-bottom: 1px solid #eee;
         overflow-wrap: anywhere }
th:first-child { text-align: left }
"""


def write_report(
    scene: Scene,
    profile: tuple[pd.DataFrame, set[Any]] | None,
    notes: list[str],
    path: str | PathLike[str],
    overwrite: bool,
) -> None:
    fitted = scene.fitted
    with replacing(path, overwrite) as draft:
        sections = {
            "Clusters": _table(shown_summary(fitted).set_index("cluster"), coloured=True),
            "Maps": _picture(plot_clusters, "A map of each cluster", scene),
        }
        if not fitted.tree.is_flat:
            sections["Tree"] = _picture(plot_tree, "The tree of clusters", scene)
        if profile:
            chart = _picture(plot_profile, "Attributes by cluster", *profile)
            sections["Profiles"] = chart + "".join(
                f"<h3>{escape(str(name))}</h3>{_table(shown, coloured=True)}"
                for name, shown in shown_profile(*profile).items()
            )
        sections["Notes"] = _items(notes)
        given = {name: str(value) for name, value in fitted.options.items() if value is not None}
        sections["Settings"] = _table(pd.DataFrame({"value": given}).rename_axis("option"))
        title = (
            f"{len(fitted.nodes)} movement patterns in {fitted.count[fitted.nodes].sum():,} tracks"
        )
        draft.write_text(_page(title, sections), encoding="utf-8")


def write_choice(
    compared: pd.DataFrame,
    best: int,
    clear: bool,
    notes: list[str],
    path: str | PathLike[str],
    overwrite: bool,
) -> None:
    table = compared.set_index("k").drop(columns="recommended")
    chart = _picture(plot_choice, "Error and stability by k", compared, best, clear)
    sections = {
        "Comparison": chart + _table(table.map("{:.3g}".format).replace("nan", "-")),
        "Notes": _items(notes),
    }
    with replacing(path, overwrite) as draft:
        draft.write_text(_page("How many clusters?", sections), encoding="utf-8")


def _items(notes: list[str]) -> str:
    return "<ul>" + "".join(f"<li>{escape(note)}</li>" for note in notes) + "</ul>"


def _page(title: str, sections: dict[str, str]) -> str:
    body = "\n".join(f"<h2>{name}</h2>\n{content}" for name, content in sections.items())
    policy = "default-src 'none'; img-src data:; style-src 'unsafe-inline'"
    return (
        '<!doctype html>\n<html lang="en"><head><meta charset="utf-8">\n'
        f'<meta http-equiv="Content-Security-Policy" content="{policy}">\n'
        '<meta name="viewport" content="width=device-width, initial-scale=1">\n'
        f"<title>{title}</title><style>{_STYLE}</style></head>\n<body><h1>{title}</h1>\n{body}\n"
        f"<p>Made with vfkm-geo {__version__}.</p></body></html>\n"
    )


def _table(table: pd.DataFrame, coloured: bool = False) -> str:
    head = "".join(f"<th>{escape(str(name))}</th>" for name in [table.index.name, *table.columns])
    rows = []
    for label, *cells in table.itertuples():
        swatch = f'<span style="color:{colour(label)}">■</span> ' if coloured else ""
        text = "".join(f"<td>{escape(str(cell))}</td>" for cell in cells)
        rows.append(f"<tr><th>{swatch}{escape(str(label))}</th>{text}</tr>")
    return f"<table><tr>{head}</tr>\n" + "\n".join(rows) + "</table>"


def _picture(draw: Any, description: str, *what: Any) -> str:
    draw(*what, picture := BytesIO(), False)
    data = base64.b64encode(picture.getvalue()).decode()
    return f'<img alt="{description}" src="data:image/png;base64,{data}">'
