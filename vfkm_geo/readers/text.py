"""Decode a text file, however it was saved."""

import codecs
import gzip
import re
from pathlib import Path

from ..errors import VfkmError
from ..messages.notes import Notes
from ..settings.options import Settings

# Enough to get past comments and long headers to what marks a format.
OPENING_BYTES = 16_384
# Unmarked UTF-16 is judged by its start, where the names are mostly ASCII.
UTF16_SAMPLE_BYTES = 200
# Its high bytes are zero more often than this, as those of text with a stray NUL are not.
UTF16_ZERO_SHARE = 0.8
# Its low bytes are zero less often than this, as those of a binary header are not.
UTF16_STRAY_ZERO_SHARE = 0.2
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)


def read_text(path: Path, settings: Settings, notes: Notes) -> str:
    """The text, with plain line ends."""
    raw = path.read_bytes()
    name = _marked(raw) or settings.encoding or _unmarked(raw)
    try:
        text = raw.decode(name or "utf-8")
    except LookupError:
        raise VfkmError(f"`encoding` is {name!r}; give a name such as utf-8 or cp1252.") from None
    except UnicodeDecodeError as error:
        if name:
            raise VfkmError(
                f"byte {error.start:,} is not valid {name}: the file is cut short, or needs "
                "another `encoding`."
            ) from None
        notes.guess(
            "The file is not UTF-8 and was read as Windows-1252; `encoding` changes this.",
            "encoding",
        )
        text = raw.decode("cp1252", errors="backslashreplace")
    text = text.rstrip("\x1a\0")
    if not is_text(text[:OPENING_BYTES]):
        raise VfkmError("the file is not text. Check that its name ends as its format does.")
    if "\0" in text:
        notes.count(text.count("\0"), "NUL characters removed from the text: {n}.")
        text = text.replace("\0", "")
    return _plain(text)


def opening_of(path: Path) -> str:
    """A file's start, decoded well enough to know its format by."""
    with gzip.open(path) if path.suffix.lower() == ".gz" else path.open("rb") as stream:
        raw = stream.read(OPENING_BYTES)
    return _plain(raw.decode(evident_encoding(raw) or "latin-1", errors="ignore"))


def evident_encoding(opening: bytes) -> str | None:
    """From a byte order mark, or from the zero bytes of UTF-16."""
    return _marked(opening) or _utf16(opening)


def is_text(opening: str) -> bool:
    """Databases pad text with NULs, but a binary file has other control characters too."""
    controls = len(re.findall(r"[\x01-\x08\x0e-\x19]", opening))
    return "\0" not in opening.rstrip("\0") or (not controls and "\n" in opening)


def _plain(text: str) -> str:
    return (re.sub(r"\r+\n?", "\n", text) if "\r" in text else text).lstrip("\ufeff")


def _marked(raw: bytes) -> str | None:
    return next((name for mark, name in _MARKS if raw.startswith(mark)), None)


def _utf16(raw: bytes) -> str | None:
    """With no mark, it shows in its zero bytes."""
    odd, even = raw[1:UTF16_SAMPLE_BYTES:2], raw[0:UTF16_SAMPLE_BYTES:2]
    for zeros, others, name in (odd, even, "utf-16-le"), (even, odd, "utf-16-be"):
        mostly_zero = zeros.count(0) > UTF16_ZERO_SHARE * len(zeros)
        if mostly_zero and others.count(0) < UTF16_STRAY_ZERO_SHARE * len(zeros):
            return name
    return None


def _unmarked(raw: bytes) -> str | None:
    declared = re.match(rb"\s*<\?xml[^>]*encoding=[\"']([\w-]+)", raw)
    if declared and declared[1].lower().startswith(b"utf-16"):
        return None  # it could not be matched here if it were
    return declared[1].decode() if declared else _utf16(raw)
