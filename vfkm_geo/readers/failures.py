"""Whatever goes wrong with a file, say which file it was."""

import csv
import errno
import struct
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from ..errors import VfkmError, concerning
from ..messages.libraries import cause_of

# What parsers, and the libraries under them, raise on a damaged file.
_DAMAGE = (
    *(OSError, EOFError, ValueError, RuntimeError, LookupError, OverflowError, TypeError),
    *(zlib.error, zipfile.BadZipFile, csv.Error, struct.error, SyntaxError),
)
_NO_FAULT_OF_THE_FILE = {errno.EACCES, errno.ENOSPC, errno.EFBIG, errno.EMFILE}


@contextmanager
def naming(path: Path | str) -> Iterator[None]:
    try:
        with concerning(path):
            yield
    except VfkmError:
        raise
    except MemoryError:
        raise VfkmError(f"{path} holds more than fits in memory. Give a part of it.") from None
    except _DAMAGE as error:
        if isinstance(error, OSError) and error.errno in _NO_FAULT_OF_THE_FILE:
            raise VfkmError(f"{path} cannot be read or unpacked: {error.strerror}.") from None
        raise VfkmError(
            f"{path} cannot be read ({cause_of(error)}). Check that the file is whole, and that "
            "its name ends as its format does."
        ) from None
