"""Starts from a drop folder, for CMMs that keep their own software.

A whole file is first renamed into a folder of its own under `.working`, whose name is the id of
the start that it causes. The store remembers that id with the start itself, so after a crash it
tells whether the file has had its result. No file is ever deleted or written over.
"""

import asyncio
import logging
import os
import uuid
from dataclasses import replace
from itertools import count
from pathlib import Path

from gaugecell.config.triggers import DropFolder
from gaugecell.records.result import Result
from gaugecell.records.verdict import Verdict
from gaugecell.station.alarms import Alarms
from gaugecell.station.orders import Order, RefusalError
from gaugecell.station.station import Station
from gaugecell.store.store import Store
from gaugecell.store.thread import StoreError, StoreThread
from gaugecell.triggers.arrivals import Arrivals, waiting_in
from gaugecell.triggers.rules import order_for
from gaugecell.vitals import Vitals

log = logging.getLogger(__name__)

_WORKING = ".working"
_LOOK_SECONDS = 0.25
_TRIES = 3
# Bytes, which leaves room for `.reason.txt` in the 255 of a name.
_LONGEST_STEM = 200
_CUT_OFF = ("interrupted", "shutdown")


class FolderTrigger:
    def __init__(
        self, station: Station, store: StoreThread, alarms: Alarms, vitals: Vitals
    ) -> None:
        self._station = station
        self._store = store
        self._alarms = alarms
        self._vitals = vitals
        self._arrivals: dict[Path, Arrivals] = {}

    async def run(self) -> None:
        while True:
            folders = {drop.folder: drop for drop in self._station.config.drop_folders}
            self._arrivals = {path: self._arrivals.get(path, Arrivals()) for path in folders}
            for alarm in self._alarms.named("folder/"):
                if not any(alarm.name.endswith(f"/{path}") for path in folders):
                    self._alarms.clear(alarm.name)
            busy = [await self._serve(drop) for drop in folders.values()]
            if not any(busy):
                await asyncio.sleep(_LOOK_SECONDS if folders else 8 * _LOOK_SECONDS)

    async def _serve(self, drop: DropFolder) -> bool:
        """See to one file, and say whether there was one."""
        if self._station.activity != "idle" or self._station.obstacle:
            return False
        try:
            self._vitals.beat("drop folder", 120)
            file = await asyncio.to_thread(self._claim, drop)
            self._vitals.beat("drop folder")
            settled = file is not None and await self._evaluate(drop, file)
        except OSError as error:
            self._vitals.beat("drop folder")
            self._alarms.raise_(f"folder/access/{drop.folder}", "folder-failed", str(error))
            return False
        except StoreError:
            return False
        self._alarms.clear(f"folder/access/{drop.folder}")
        return settled

    def _claim(self, drop: DropFolder) -> Path | None:
        working = drop.folder / _WORKING
        working.mkdir(parents=True, exist_ok=True)
        for claim in sorted(path for path in working.iterdir() if path.is_dir()):
            if files := [file for file in claim.iterdir() if file.suffix != drop.marker]:
                return files[0]
            if (marker := next(claim.iterdir(), None)) is None:
                claim.rmdir()
            elif file := _resume(drop, marker):
                return file
        if (file := self._arrivals[drop.folder].next_whole(drop)) is None:
            return None
        claim = working / str(uuid.uuid4())
        claim.mkdir()
        # A marker goes with the last file of its name, and before it, or a crash could leave it
        # to vouch for the next.
        if drop.marker and _named_like(file, drop) == [file]:
            marker = file.with_suffix(drop.marker)
            marker.rename(claim / marker.name)
        return file.rename(claim / file.name)

    async def _evaluate(self, drop: DropFolder, file: Path) -> bool:
        alarm = f"folder/file/{drop.folder}"
        try:
            if file.name.encode(errors="replace").decode() != file.name:
                raise RefusalError("bad-command", "its name is not in UTF-8; rename it")
            result = await self._result_for(order_for(file.stem, drop.rules, "folder"), file)
        except RefusalError as refusal:
            reason = f"{refusal.code}: {refusal}"
            self._alarms.replace(alarm, refusal.code, f"{file.name!r} was not evaluated: {refusal}")
        else:
            if result is None:
                return False
            self._alarms.clear(alarm)
            spoilt = result.error and result.verdict in (Verdict.ERROR, Verdict.ABORTED)
            reason = (
                f"{result.error.code}: {result.error.message}" if spoilt and result.error else ""
            )
        await asyncio.to_thread(
            _put_away, file, drop.folder / ("failed" if reason else "done"), reason
        )
        return True

    async def _result_for(self, order: Order, file: Path) -> Result | None:
        """The file's result, or None if it has none yet."""
        result = None
        for attempt in range(_TRIES):
            command_id = f"drop-{file.parent.name}-{attempt}"
            if (reply := await self._store.call(Store.reply_to, command_id)) is None:
                tags = dict(order.tags) | {"file": file.name}
                await self._start(replace(order, command_id=command_id, file=file, tags=tags))
                if (reply := await self._store.call(Store.reply_to, command_id)) is None:
                    return None
            result = await self._store.call(Store.find, reply.result_id or "")
            # A run that the daemon's end cut off has said nothing of the file.
            if result is None or result.error is None or result.error.code not in _CUT_OFF:
                break
        return result

    async def _start(self, order: Order) -> None:
        try:
            await self._station.start(order)
        except RefusalError as refusal:
            log.info("%r waits: %s", order.serial, refusal)
        await self._station.between_parts()


def _named_like(file: Path, drop: DropFolder) -> list[Path]:
    return [other for other in waiting_in(drop) if other.stem == file.stem]


def _resume(drop: DropFolder, marker: Path) -> Path | None:
    """Finish a claim that was cut off after its marker, unless the file has changed since."""
    claim = marker.parent
    for file in _named_like(marker, drop):
        if file.stat().st_ctime_ns <= claim.stat().st_mtime_ns:
            return file.rename(claim / file.name)
    _put_away(marker, drop.folder / "failed", "bad-file: its file has gone, or has changed since")
    return None


def _put_away(file: Path, folder: Path, reason: str) -> None:
    folder.mkdir(exist_ok=True)
    claim = file.parent
    short = os.fsdecode(os.fsencode(file.stem)[:_LONGEST_STEM])
    stems = (short if number == 1 else f"{short}.{number}" for number in count(1))
    suffixes = {path.suffix for path in claim.iterdir()}
    stem = next(s for s in stems if not any((folder / (s + end)).exists() for end in suffixes))
    if reason:
        (folder / f"{stem}{file.suffix}.reason.txt").write_text(reason + "\n", encoding="utf-8")
    for path in sorted(claim.iterdir(), key=lambda path: path == file):
        path.rename(folder / (stem + path.suffix))
    claim.rmdir()
