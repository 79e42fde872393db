"""Telling a daemon that its devices are simulators, so that no simulated `pass` looks real.

On the wire the two cannot be told apart. So the simulators hold a lock in the cell's data folder.
"""

import fcntl
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

_LOCK = "simulators.lock"


@contextmanager
def announce_simulators(data_dir: Path) -> Iterator[None]:
    data_dir.mkdir(parents=True, exist_ok=True)
    with (data_dir / _LOCK).open("a") as lock:
        fcntl.flock(lock, fcntl.LOCK_SH)
        yield


def simulators_run_for(data_dir: Path) -> bool:
    try:
        with (data_dir / _LOCK).open() as lock:
            fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        return True
    except OSError:
        pass
    return False
