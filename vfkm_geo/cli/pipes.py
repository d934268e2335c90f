"""Let a run finish and write its files when the reader of its text, such as ``head``, has gone."""

import errno
import io
from typing import Any, TextIO

# Windows reports a closed pipe as an invalid argument.
_READER_GONE = errno.EPIPE, errno.EINVAL


class _Pipe(io.FileIO):
    def write(self, data: Any) -> int:
        try:
            return super().write(data)
        except OSError as error:
            if error.errno not in _READER_GONE:
                raise
            return len(data)


def outliving_its_reader(stream: TextIO) -> TextIO:
    """The same stream, but one that drops the text that no one reads any more."""
    if not isinstance(stream, io.TextIOWrapper) or stream.isatty():
        return stream
    try:
        pipe = _Pipe(stream.fileno(), "w", closefd=False)
    except OSError:  # it is held in memory
        return stream
    return io.TextIOWrapper(
        io.BufferedWriter(pipe), stream.encoding, stream.errors, line_buffering=True
    )
