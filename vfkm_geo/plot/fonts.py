"""Letters that matplotlib's own font lacks, such as Chinese, are taken from the system's fonts."""

import warnings
from contextlib import suppress
from functools import cache

from matplotlib import font_manager
from matplotlib.figure import Figure
from matplotlib.ft2font import FT2Font
from matplotlib.text import Text

from ..messages.notes import listing


def supply_glyphs(figure: Figure) -> None:
    """Add fonts to the texts that need them. What no font has becomes a box, with one warning."""
    lost: set[str] = set()
    for text in figure.findobj(Text):
        if text.get_text().isascii():
            continue
        missing = set(text.get_text()) - _letters(font_manager.findfont(text.get_fontproperties()))
        families, missing = _fonts_with(frozenset(missing - {"\n"}))
        text.set_fontfamily([*text.get_fontfamily(), *families])
        text.set_text(text.get_text().translate(dict.fromkeys(map(ord, missing), "□")))
        lost |= missing
    if lost:
        warnings.warn(
            f"No font on this system has the letters {listing(sorted(lost), 5)}, so the picture "
            "shows boxes for them. Install a font that has them, such as one of the Noto family.",
            stacklevel=2,
        )


def _fonts_with(letters: frozenset[str]) -> tuple[list[str], set[str]]:
    """Families that have some of the letters; and the letters that none has."""
    families, missing = [], set(letters)
    while missing:
        # The files are listed afresh: matplotlib's own list lacks fonts installed after it.
        best = max(_system_fonts(), key=lambda path: len(missing & _letters(path)), default=None)
        if best is None or not missing & _letters(best):
            break
        families.append(_registered(best))
        missing -= _letters(best)
    return families, missing


@cache
def _system_fonts() -> list[str]:
    """Upright text faces first. Emoji and last-resort fonts hold no outlines of letters."""
    paths = font_manager.findSystemFonts()
    paths = [p for p in paths if not any(word in p.lower() for word in ("emoji", "lastresort"))]
    return sorted(paths, key=lambda path: ("regular" not in path.lower(), len(path), path))


@cache
def _letters(path: str) -> frozenset[str]:
    with suppress(OSError, RuntimeError):
        if (font := FT2Font(path)).scalable:
            return frozenset(map(chr, font.get_charmap()))
    return frozenset()


@cache
def _registered(path: str) -> str:
    """As plain and as bold, since matplotlib complains of a weight that a family lacks."""
    family = str(FT2Font(path).family_name)
    font_manager.fontManager.ttflist += [
        font_manager.FontEntry(fname=path, name=family, weight=weight, size="scalable")
        for weight in (400, 700)
    ]
    return family
