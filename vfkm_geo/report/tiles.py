"""The provider of the report's street map."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from html import escape

from ..errors import VfkmError

Tiles = str | Sequence[str] | None
_ADDRESS = re.compile(r"https?://(?:[^/\s@]*@)?([^/\s?#]+)\S*")


@dataclass(frozen=True)
class Provider:
    url: str
    credit: str  # HTML


OPENSTREETMAP = Provider(
    "https://tile.openstreetmap.org/{z}/{x}/{y}.png",
    '© <a href="https://www.openstreetmap.org/copyright" target="_blank">OpenStreetMap</a> '
    "contributors",
)


def provider_of(tiles: Tiles) -> Provider:
    """From a URL template, or from one and its credit. With no credit, the host is named."""
    if tiles is None:
        return OPENSTREETMAP
    given = list(tiles) if isinstance(tiles, list | tuple) else [tiles]
    if len(given) in (1, 2) and all(isinstance(part, str) for part in given):
        url = str(given[0]).replace("{s}", "a").replace("{r}", "")
        fields = set(re.findall(r"\{(.*?)\}", url.replace("{-y}", "{y}")))
        if (address := _ADDRESS.fullmatch(url)) and fields == {"x", "y", "z"}:
            credit = given[1] if given[1:] else f"Street map: {address[1]}"
            return Provider(url, escape(str(credit)))
    raise VfkmError(
        f"`tiles` is {tiles!r}. Give an http or https address with {{z}}, {{x}} and {{y}} in it "
        "and nothing else to fill in, and then the credit that its provider asks for."
    )
