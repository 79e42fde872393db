"""Past results: the cell's own from its store, and those of others as far as they were heard."""

import heapq
from pathlib import Path
from typing import Any, NamedTuple

from gaugecell.records.base import format_time
from gaugecell.records.result import Result
from gaugecell.store.archive import Selection, read_store
from gaugecell.web.plant import Plant
from gaugecell.web.shelf import Entry
from gaugecell.web.summary import Summary, summarise
from gaugecell.web.worker import Worker


class Part(NamedTuple):
    result: Result
    #: Each feature's `profile` message, as JSON.
    profiles: dict[str, str]


class Page(NamedTuple):
    results: list[Summary]
    more: bool


class History:
    def __init__(self, plant: Plant, data_dir: Path | None, worker: Worker) -> None:
        self._plant = plant
        self._data_dir = data_dir
        self._worker = worker

    def reach(self, cell: str | None) -> dict[str, Any]:
        """How far back a search of this cell, or of all, can see."""
        plant = self._plant
        heard = plant.own is None or any(n != plant.own for n in ([cell] if cell else plant.cells))
        dropped = plant.dropped_until if heard else None
        return {
            "store_of": plant.own if cell in (None, plant.own) else None,
            "listening_since": format_time(plant.began) if heard else None,
            "dropped_until": dropped and format_time(dropped),
        }

    async def search(self, cell: str | None, selection: Selection, count: int) -> Page:
        """The newest first. The next page is of those that finished before the last of this one."""
        heard, stored = self._plant.results.entries(cell), cell in (None, self._plant.own)
        found = await self._worker.do(self._search, heard, stored, selection, count + 1)
        if len(found) <= count:
            return Page(found, more=False)
        # Results of one instant stay together, or the next page would skip some.
        whole = [each for each in found if each.finished > found[-1].finished]
        return Page(whole or found[:count], more=True)

    async def find(self, cell: str, key: str) -> Part | None:
        """The result with this id or sequence number."""
        if cell == self._plant.own:
            return await self._worker.do(self._from_store, key)
        entry = self._plant.results.get(cell, key)
        if entry is None:
            newest_first = reversed(self._plant.results.entries(cell))
            entry = next((e for e in newest_first if str(e.label.sequence) == key), None)
        if entry is None:
            return None
        result = Result.model_validate_json(entry.text)
        kept = {
            f.name: self._plant.profiles.get(cell, (result.id, f.name)) for f in result.features
        }
        profiles = await self._worker.do(lambda: {n: e.text for n, e in kept.items() if e})
        return Part(result, profiles)

    def _search(
        self, heard: list[Entry[Summary]], stored: bool, selection: Selection, count: int
    ) -> list[Summary]:
        found = [entry.label for entry in heard if _matches(entry.label, selection)]
        if stored and self._data_dir is not None:
            with read_store(self._data_dir) as archive:
                found += map(summarise, archive.newest(selection, count))
        return heapq.nlargest(count, found, key=lambda each: (each.finished, each.sequence))

    def _from_store(self, key: str) -> Part | None:
        assert self._data_dir is not None
        with read_store(self._data_dir) as archive:
            result = archive.find(key)
            return None if result is None else Part(result, archive.profiles(result.sequence))


def _matches(result: Summary, selection: Selection) -> bool:
    return (
        selection.serial in (None, result.serial)
        and selection.plan in (None, result.plan)
        and selection.verdict in (None, result.verdict)
        and selection.purpose in (None, result.purpose)
        and (selection.since is None or result.finished >= selection.since)
        and (selection.until is None or result.finished < selection.until)
    )
