"""Decode a text file, however it was saved."""

import codecs
import re

from ..errors import VfkmError
from ..messages.notes import Notes

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)


def decoded(raw: bytes, encoding: str | None, notes: Notes) -> str:
    """The text, with plain line ends."""
    name = next((name for mark, name in _MARKS if raw.startswith(mark)), encoding or _unmarked(raw))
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
        notes.add("The file is not UTF-8 and was read as Windows-1252; `encoding` changes this.")
        text = raw.decode("cp1252", errors="backslashreplace")
    if "\0" in text[:4096].rstrip("\0"):
        raise VfkmError("the file is not text. Check that its name ends as its format does.")
    if "\r" in text:
        text = re.sub(r"\r+\n?", "\n", text)
    return text.lstrip("\ufeff").rstrip("\x1a\0")


def _unmarked(raw: bytes) -> str | None:
    """UTF-16 with no mark shows in its zero bytes, and XML may declare its encoding."""
    for zeros, name in ((raw[1:200:2], "utf-16-le"), (raw[0:200:2], "utf-16-be")):
        if zeros.count(0) > 0.8 * len(zeros):
            return name
    declared = re.match(rb"\s*<\?xml[^>]*encoding=[\"']([\w-]+)", raw)
    return declared[1].decode() if declared else None
