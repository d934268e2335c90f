"""Open a GeoPackage as the SQLite database that it is."""

import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path

from ..errors import VfkmError

# QGIS locks a GeoPackage for a moment as it draws, which must not fail a write.
BUSY_WAIT_SECONDS = 10
JOURNALS = ("-wal", "-shm", "-journal")


@contextmanager
def connected(path: Path) -> Iterator[sqlite3.Connection]:
    """A connection that begins no transaction by itself. The file must exist."""
    path.stat()
    # By name: SQLite refuses the URI of a file on a Windows network drive.
    connection = sqlite3.connect(path.resolve(), timeout=BUSY_WAIT_SECONDS, isolation_level=None)
    with closing(connection) as database:
        yield database


def table_names(database: sqlite3.Connection) -> list[str]:
    """The names of the tables and the views."""
    query = "SELECT name FROM sqlite_master WHERE type IN ('table', 'view')"
    return [name for (name,) in database.execute(query)]


def quoted(name: str) -> str:
    """A name as an SQL identifier."""
    return '"' + name.replace('"', '""') + '"'


def journals(path: Path) -> list[Path]:
    """The files that SQLite may keep beside a database, whether or not they exist."""
    real = path.resolve()
    return [real.with_name(real.name + ending) for ending in JOURNALS]


def recover(path: Path) -> None:
    """Undo a write that was killed, which a reader that opens the file read-only cannot do."""
    if path.is_file() and journals(path)[-1].exists():
        try:
            with connected(path) as database:
                table_names(database)
        except sqlite3.Error as error:
            raise VfkmError(
                f"a write to it is under way or was cut short, and cannot be undone ({error}). "
                "Close other programs that use it, and check that you may write to it and its "
                "folder. Do not delete its -journal file."
            ) from None
