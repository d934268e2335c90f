"""Pieces of HTML. All text goes through ``escape``."""

import base64
import hashlib
import json
import re
from collections.abc import Iterable, Sequence
from html import escape
from pathlib import Path
from typing import Any

import pandas as pd

from ..messages.wording import reworded
from ..plot.roster import Roster

# In the order in which they need each other.
SCRIPTS = (
    "data", "view", "ground", "tiles", "tracks", "lanes", "paths", "labels", "flow", "filter",
    "list", "search", "main",
)  # fmt: skip
# A longer value would stretch its table or pop-up.
MOST_LETTERS = 60


def asset(name: str) -> str:
    """The text of a file in assets/."""
    return (Path(__file__).parent / "assets" / name).read_text(encoding="utf-8")


def document(title: str, body: str, with_map: bool) -> str:
    """The policy lets no script run but ours, and nothing be fetched but the map's tiles."""
    style, script = asset("page.css"), ""
    policy = "default-src 'none'; style-src 'unsafe-inline'; img-src data:"
    if with_map:
        # One file can hold only one module, so ours are joined, less their imports.
        code = "\n".join(asset(f"{name}.js") for name in SCRIPTS)
        code = re.sub(r"^import [^;]*;\n|^export ", "", code, flags=re.MULTILINE)
        digest = base64.b64encode(hashlib.sha256(code.encode()).digest()).decode()
        policy += f" https: http:; script-src 'sha256-{digest}'"
        style += asset("explorer.css") + asset("map.css")
        script = f'<script type="module">{code}</script>'
    page = (
        '<!doctype html>\n<html lang="en"><head><meta charset="utf-8">\n'
        f'<meta http-equiv="Content-Security-Policy" content="{policy}">\n'
        '<meta name="viewport" content="width=device-width, initial-scale=1">\n'
        f'<link rel="icon" href="data:,"><title>{escape(title)}</title>\n'
        f"<style>{style}</style></head>\n<body>{body}\n{script}</body></html>\n"
    )
    return page.encode(errors="replace").decode()  # a file's name may be no Unicode


def as_json(data: Any) -> str:
    """Safe inside a script element, which only a '<' can end."""
    text = json.dumps(data, separators=(",", ":"), allow_nan=False, ensure_ascii=False)
    return text.replace("<", "\\u003c")


def json_bytes(data: Any) -> int:
    """What it adds to a page."""
    return len(as_json(data).encode(errors="replace"))


def badge(roster: Roster, cluster: int) -> str:
    """The cluster's number on its colour."""
    style = f"background:{roster.colour(cluster)};color:{roster.text_colour(cluster)}"
    return f'<span class="badge" style="{style}">{cluster}</span>'


def sentence(text: str) -> str:
    """A note, with the options that it names set as code."""

    def code(name: str, value: str | None) -> str:
        return f"<code>{escape(f'{name}={value}' if value else name)}</code>"

    return reworded(text, code, plain=escape)


def items(notes: Iterable[str]) -> str:
    """Notes as a bulleted list."""
    return "<ul>" + "".join(f"<li>{sentence(note)}</li>" for note in notes) + "</ul>"


def table(
    frame: pd.DataFrame,
    roster: Roster | None = None,
    figures: Sequence[str] = (),
    shares: pd.DataFrame | None = None,
) -> str:
    """Of text; by cluster, if there is a ``roster``.

    ``figures`` are HTML to start the rows, and ``shares`` tint the cells.
    """
    kinds = [' class="words"' if name == "name" else "" for name in frame.columns]
    head = f"<th>{escape(str(frame.index.name))}</th>{'<td></td>' if figures else ''}"
    head += "".join(
        f"<th{kind}>{_cell(name)}</th>" for kind, name in zip(kinds, frame, strict=True)
    )
    body = ""
    for number, (label, *texts) in enumerate(frame.itertuples()):
        if shares is not None:
            tints = (shares.iloc[number].fillna(0) * 150).astype(int)
            kinds = [f' style="background:#5b93bd{tint:02x}"' for tint in tints]
        body += f"<tr><th>{badge(roster, label) if roster else _cell(label)}</th>"
        body += f"<td>{figures[number]}</td>" if figures else ""
        body += "".join(f"<td{k}>{_cell(text)}</td>" for k, text in zip(kinds, texts, strict=True))
        body += "</tr>\n"
    return f'<div class="scroll"><table><thead><tr>{head}</tr></thead>{body}</table></div>'


def shortened(text: str) -> str:
    """At most ``MOST_LETTERS`` long, with an ellipsis where it was cut."""
    return text if len(text) <= MOST_LETTERS else text[: MOST_LETTERS - 1] + "…"


def _cell(value: object) -> str:
    return escape(shortened(str(value)))
