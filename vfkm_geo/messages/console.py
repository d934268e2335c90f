"""Text for a console or pipe whose encoding lacks some of its letters, as on Windows."""

import codecs
import sys
import unicodedata

# The name of the error handler, for a stream's ``errors``.
NEAREST_ASCII = "vfkm-geo-nearest-ascii"
_ARROWS = {"→": "->", "↔": "<->"}


def printable(text: str) -> str:
    """As standard output can print it."""
    encoding = getattr(sys.stdout, "encoding", None) or "utf-8"
    return text.encode(encoding, NEAREST_ASCII).decode(encoding)


def _nearest(letter: str) -> str:
    plain = unicodedata.normalize("NFKD", _ARROWS.get(letter, letter)).encode("ascii", "ignore")
    return (plain or letter.encode("ascii", "backslashreplace")).decode()


def _replaced(error: UnicodeError) -> tuple[str, int]:
    if not isinstance(error, UnicodeEncodeError):
        raise error
    return "".join(map(_nearest, error.object[error.start : error.end])), error.end


codecs.register_error(NEAREST_ASCII, _replaced)
