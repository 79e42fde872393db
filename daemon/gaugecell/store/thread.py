"""The store on a thread of its own, so that a slow disk never holds up the event loop."""

import asyncio
import fcntl
import sqlite3
from collections.abc import AsyncIterator, Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import asynccontextmanager, contextmanager
from pathlib import Path
from typing import Concatenate, ParamSpec, TypeVar

from gaugecell.errors import InputError
from gaugecell.store.store import Store

P = ParamSpec("P")
T = TypeVar("T")


class StoreError(Exception):
    """The store could not do it. Nothing was half done."""


class StoreThread:
    def __init__(self, store: Store, thread: ThreadPoolExecutor, data_dir: Path) -> None:
        self._store = store
        self._thread = thread
        self.id = store.id
        self.data_dir = data_dir

    async def call(
        self, method: Callable[Concatenate[Store, P], T], *args: P.args, **kwargs: P.kwargs
    ) -> T:
        """Run one of the store's methods. Calls take effect in the order that they were made."""
        work = self._thread.submit(method, self._store, *args, **kwargs)
        try:
            return await asyncio.wrap_future(work)
        except sqlite3.Error as error:
            raise StoreError(f"the store in {self.data_dir} failed: {error}") from error


@asynccontextmanager
async def open_store(data_dir: Path) -> AsyncIterator[StoreThread]:
    with _sole_use(data_dir), ThreadPoolExecutor(1, "store") as thread:
        try:
            store = await asyncio.wrap_future(thread.submit(Store, data_dir))
        except sqlite3.Error as error:
            raise InputError(f"the store in {data_dir} cannot be opened: {error}") from None
        try:
            yield StoreThread(store, thread, data_dir)
        finally:
            thread.submit(store.close)


@contextmanager
def _sole_use(data_dir: Path) -> Iterator[None]:
    try:
        data_dir.mkdir(parents=True, exist_ok=True)
        lock = (data_dir / "daemon.lock").open("a")
    except OSError as error:
        raise InputError(f"data_dir {data_dir} cannot be written: {error.strerror}") from None
    with lock:
        try:
            fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise InputError(
                f"another gaugecell is using {data_dir}; stop it, or choose another data_dir"
            ) from None
        yield
