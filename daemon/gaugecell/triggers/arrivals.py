"""Telling when a file that other software is writing is whole."""

import fcntl
import signal
import sys
import time
from contextlib import suppress
from pathlib import Path

from gaugecell.config.triggers import DropFolder

_UNFINISHED = (".tmp", ".part", ".partial", ".crdownload", ".filepart", ".lock")


def waiting_in(drop: DropFolder) -> list[Path]:
    """Its files, but for markers and temporary ones."""
    return [
        file
        for file in drop.folder.iterdir()
        if not file.name.startswith((".", "~"))
        and file.suffix.lower() not in _UNFINISHED
        and file.suffix != drop.marker
        and file.is_file()
    ]


class Arrivals:
    def __init__(self) -> None:
        #: Each file's size and time of change, and since when they have been so.
        self._seen: dict[Path, tuple[tuple[int, int], float]] = {}

    def next_whole(self, drop: DropFolder) -> Path | None:
        """The oldest file that has stopped changing and that no program here is writing."""
        moment, seen = time.monotonic(), {}
        for file in waiting_in(drop):
            with suppress(FileNotFoundError):
                status = file.stat()
                look = status.st_mtime_ns, status.st_size
                before = self._seen.get(file)
                seen[file] = before if before and before[0] == look else (look, moment)
        self._seen = seen
        for file, (_, since) in sorted(seen.items(), key=lambda item: item[1][0]):
            vouched_for = drop.marker is None or file.with_suffix(drop.marker).exists()
            if moment - since >= drop.settle and vouched_for and not _is_being_written(file):
                return file
        return None


def _is_being_written(file: Path) -> bool:
    """Linux refuses a lease on a file that is open for writing, Samba's clients' included."""
    if sys.platform != "linux":
        return False
    try:
        with file.open("rb") as opened:
            # A writer who comes during the lease would otherwise end this process with SIGIO.
            fcntl.fcntl(opened, fcntl.F_SETSIG, signal.SIGURG)
            fcntl.fcntl(opened, fcntl.F_SETLEASE, fcntl.F_RDLCK)
    except BlockingIOError:
        return True
    except OSError:
        pass  # Another user's file, or a file system without leases.
    return False
