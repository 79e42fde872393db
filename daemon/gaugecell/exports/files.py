"""Files that appear whole or not at all, and room on disk for what cannot be written yet."""

import os
import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from gaugecell.errors import InputError


@contextmanager
def whole_file(path: Path) -> Iterator[BinaryIO]:
    """Write beside `path` under a hidden name, and put the file in place once it is on disk."""
    if path.exists() and not path.is_file():
        # A pipe or a device must not be replaced.
        with path.open("wb") as file:
            yield file
        return
    path = path.resolve()
    partial = path.with_name(f".{path.name[:60]}.{os.getpid()}.partial")
    try:
        with partial.open("wb") as file:
            yield file
            file.flush()
            os.fsync(file.fileno())
        partial.replace(path)
    finally:
        with suppress(OSError):
            partial.unlink()
    # Some shares cannot sync a folder.
    with suppress(OSError):
        folder = os.open(path.parent, os.O_RDONLY)
        try:
            os.fsync(folder)
        finally:
            os.close(folder)


class Spool:
    """Text that must wait for a heading which only the last result completes."""

    def __init__(self, database: sqlite3.Connection) -> None:
        self._db = database
        self._db.executescript("CREATE TABLE held (pile, text); CREATE INDEX piles ON held (pile)")

    def add(self, pile: int, text: str) -> None:
        self._db.execute("INSERT INTO held VALUES (?, ?)", [pile, text])

    def read(self, pile: int) -> Iterator[str]:
        query = "SELECT text FROM held WHERE pile = ? ORDER BY rowid"
        return (text for (text,) in self._db.execute(query, [pile]))


@contextmanager
def spool() -> Iterator[Spool]:
    # Without a name, SQLite keeps a database in a temporary file that nothing outlives.
    with closing(sqlite3.connect("")) as database:
        try:
            yield Spool(database)
        except sqlite3.OperationalError as error:
            if error.sqlite_errorcode != sqlite3.SQLITE_FULL:
                raise
            raise InputError("the temporary folder is full; name another in TMPDIR") from None
