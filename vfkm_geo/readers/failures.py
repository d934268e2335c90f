"""Whatever is wrong with a file, say which file it was. A bug of ours stays a bug."""

import csv
import errno
import struct
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from ..errors import VfkmError, concerning, error_of
from ..messages.libraries import cause_of


class _ParserError(Exception):
    """Another library's parser could not make sense of the file."""


# What damage raises, and a slip in our own code does not. GDAL and PROJ raise RuntimeError.
_DAMAGE = (
    *(_ParserError, OSError, EOFError, RuntimeError, UnicodeError),
    *(zlib.error, zipfile.BadZipFile, csv.Error, struct.error),
)
_NO_FAULT_OF_THE_FILE = {errno.EACCES, errno.ENOSPC, errno.EFBIG, errno.EMFILE}


@contextmanager
def parsing() -> Iterator[None]:
    """Put round a call to another library's parser, which may raise anything on a damaged file.

    Keep our own logic outside it, or its bugs will be blamed on the file.
    """
    try:
        yield
    except (VfkmError, MemoryError, ImportError, *_DAMAGE):
        raise
    except Exception as error:
        raise _ParserError(str(error)) from error


@contextmanager
def naming(path: Path | str) -> Iterator[None]:
    """Name ``path`` in any VfkmError from inside, and turn signs of damage into one."""
    try:
        with concerning(path):
            yield
    except MemoryError:
        raise error_of(path, "holds more than fits in memory. Give a part of it.") from None
    except _DAMAGE as error:
        if isinstance(error, OSError) and error.errno in _NO_FAULT_OF_THE_FILE:
            raise error_of(path, f"cannot be read or unpacked: {error.strerror}.") from None
        raise error_of(
            path,
            f"cannot be read ({cause_of(error)}). Check that the file is whole, and that its name "
            "ends as its format does.",
        ) from None
