"""Self-contained HTML pages: a result's report, its map in a notebook, and the choice of k."""

import base64
from html import escape
from io import BytesIO
from os import PathLike
from typing import Any

import pandas as pd

from .. import __version__
from ..messages.notes import Caution
from ..plot.charts import plot_choice
from ..plot.roster import Roster
from ..results.profiles import QUANTILES, Profiled
from ..results.tables import shown_summary
from ..storage.atomic import replacing
from .explorer import Contents, explorer
from .markup import document, items, sentence, table
from .tiles import OPENSTREETMAP, Tiles, provider_of

# An option may hold a whole polygon or CRS, which would swamp the list of settings.
MOST_SETTING_LETTERS = 2000
# Mail often takes no more than 8 MB. The rest of that is for the script and the styles.
MOST_PAGE_BYTES = 7_800_000
# A notebook keeps a copy for every cell that shows a result, so ids may not swell it past this.
MOST_NOTEBOOK_BYTES = 4_000_000


def write_report(
    contents: Contents,
    profile: Profiled | None,
    tiles: Tiles,
    path: str | PathLike[str],
    overwrite: bool,
) -> None:
    """The map, and below it the summary, the profiles, the notes and the settings."""
    provider, options = provider_of(tiles), contents.scene.fitted.options
    roster = contents.scene.roster
    with replacing(path, overwrite) as draft:
        sections = {
            "Clusters": table(_summary(contents), roster),
            "Profiles": _profiles(profile, roster) if profile else "",
            "Notes": _notes(contents.notes),
            "Settings": _settings(options),
        }
        links = (f'<a href="#{name.lower()}">{name}</a>' for name, html in sections.items() if html)
        article = _article(sections)
        room = MOST_PAGE_BYTES - len(article.encode(errors="replace"))
        first = explorer(contents, provider, room, f"<nav>Below: {' · '.join(links)}</nav>")
        page = document(contents.title, first + article, with_map=True)
        draft.write_bytes(page.encode())


def notebook_map(contents: Contents) -> str:
    """In a frame, which keeps its styles from the notebook's. The table outlives the frame in
    viewers that take frames out."""
    body = explorer(contents, OPENSTREETMAP, MOST_NOTEBOOK_BYTES)
    page = document(contents.title, body, with_map=True)
    page = page.replace("&", "&amp;").replace("'", "&#39;")
    title = escape(contents.title).encode(errors="replace").decode()
    return (
        f"<iframe title='{title}' width='100%' height='640' "
        f"style='border:1px solid #ddd' srcdoc='{page}'></iframe>"
        f"<details><summary>Summary</summary>{table(_summary(contents))}</details>"
    )


def write_choice(
    compared: pd.DataFrame,
    best: int,
    clear: bool,
    notes: list[str],
    path: str | PathLike[str],
    overwrite: bool,
) -> None:
    """The numbers of clusters that were compared, as a chart and a table."""
    picture = BytesIO()
    plot_choice(compared, best, clear, picture, overwrite=False)
    data = base64.b64encode(picture.getvalue()).decode()
    figures = (
        compared.set_index("k")
        .drop(columns="recommended")
        .dropna(axis=1, how="all")
        .map("{:.3g}".format)
    )
    chart = f'<img alt="The table below, as a chart" src="data:image/png;base64,{data}">'
    sections = {"Comparison": chart + table(figures.replace("nan", "-")), "Notes": _notes(notes)}
    title = "How many clusters?"
    with replacing(path, overwrite) as draft:
        page = document(title, _article(sections, f"<h1>{title}</h1>"), with_map=False)
        draft.write_bytes(page.encode())


def _article(sections: dict[str, str], heading: str = "") -> str:
    body = "".join(
        f'<h2 id="{name.lower()}">{name}</h2>\n{html}\n' for name, html in sections.items() if html
    )
    return f"<article>{heading}{body}<footer>Made with vfkm-geo {__version__}.</footer></article>"


def _summary(contents: Contents) -> pd.DataFrame:
    summary = shown_summary(contents.scene.fitted, contents.scene.names).set_index("cluster")
    return summary[["name", *summary.columns.drop("name")]]


def _notes(notes: list[str]) -> str:
    warnings = [note for note in notes if isinstance(note, Caution)]
    routine = [note for note in notes if not isinstance(note, Caution)]
    apart = f'<section class="warnings"><h3>Warnings</h3>{items(warnings)}</section>'
    return (apart if warnings else "") + (items(routine) if routine else "")


def _settings(options: dict[str, Any]) -> str:
    rows = (
        f"<div><dt>{escape(name)}</dt><dd>{escape(str(value)[:MOST_SETTING_LETTERS])}</dd></div>"
        for name, value in options.items()
        if value is not None
    )
    return f'<dl class="settings">{"".join(rows)}</dl>'


def _profiles(profiled: Profiled, roster: Roster) -> str:
    listed = roster.shown()
    profile, amounts = profiled.table.loc[listed], profiled.amounts
    html = "<p>Bars show the median, the middle half, and 5% to 95%.</p>" if amounts else ""
    if omission := roster.omission(listed):
        html += f"<p>{omission}</p>"
    for name, part in profiled.shown().items():
        shown = part.loc[listed]
        html += f"<h3>{escape(profiled.title(name))}</h3>"
        if name in amounts:
            html += table(shown, roster, figures=_spreads(profile[name], roster))
        else:
            untinted = pd.DataFrame(0, listed, ["name"] if profiled.names else [])
            html += table(shown, roster, shares=pd.concat([untinted, profile[name]], axis=1))
    return html + "".join(f"<p>{sentence(note)}</p>" for note in profiled.notes)


def _spreads(part: pd.DataFrame, roster: Roster) -> list[str]:
    """A box plot a cluster, all on one scale."""
    part = part[list(QUANTILES)]
    low, high = part["5%"].min(), part["95%"].max()
    if not high > low:
        return []
    places = ((part - low) / (high - low) * 100).astype(float)
    return [_box_plot(roster.colour(cluster), row) for cluster, row in places.iterrows()]


def _box_plot(colour: str, places: pd.Series) -> str:
    """``places`` are the quantiles', in per cent of the width."""
    bars = ""
    if places.notna().all():
        for first, last in ("5%", "95%"), ("25%", "75%"), ("median", "median"):
            left, width = places[first], places[last] - places[first]
            bars += f'<i style="left:{left:.1f}%;width:{width:.1f}%"></i>'
    return f'<div class="spread" style="color:{colour}">{bars}</div>'
