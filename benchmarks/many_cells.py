"""Fifty real cells on one Mosquitto, watched by a dashboard in a process of its own."""

import asyncio
import time

import numpy as np
import psutil

from benchmarks.rig import FILE_PLAN, GAUGECELL, WATCHED, Rig, free_port, running_rig, until
from benchmarks.table import Row, ms, require

CELLS = [f"cell-{number}" for number in range(50)]
PARTS, _PROCESSES = 30, 2


async def cells() -> list[Row]:
    async with running_rig() as rig:
        files = [rig.configure(cell, FILE_PLAN) for cell in CELLS]
        for first in range(_PROCESSES):
            rig.spawn(*WATCHED, *files[first::_PROCESSES])
        port, shown = free_port(), {}
        broker = f"127.0.0.1:{rig.port}"
        dashboard = rig.spawn(GAUGECELL, "dashboard", "--broker", broker, "--http-port", port)

        def note_tiles(frame: dict) -> None:
            for tile in frame.get("cells", []):
                if tile["last"]:
                    shown.setdefault(tile["last"]["id"], time.monotonic())

        await rig.browse(port, "plant", note_tiles)
        await rig.idle(*CELLS)
        processes = [psutil.Process(each.pid) for each in (rig.broker, dashboard)]
        for process in processes:
            process.cpu_percent()
        rig.traffic.clear()
        began = time.monotonic()
        await asyncio.gather(*(_feed(rig, cell, began) for cell in CELLS))
        await until(lambda: all(len(rig.results[c]) >= PARTS for c in CELLS), "all results", 20)
        seconds = time.monotonic() - began
        broker_busy, dashboard_busy = (process.cpu_percent() for process in processes)
        await until(lambda: all(rig.results[c][-1][1]["id"] in shown for c in CELLS), "the tiles")

    for cell in CELLS:
        found = [(r["sequence"], r["serial"], r["verdict"]) for _, r in rig.results[cell]]
        expected = [(part + 1, f"S-{part}", "pass") for part in range(PARTS)]
        require(found == expected, f"the results of {cell} are not all there, good and in order")
    heard = {r["id"]: arrival for cell in CELLS for arrival, r in rig.results[cell]}
    behind = [shown[result] - arrival for result, arrival in heard.items() if result in shown]
    rate = len(heard) / seconds
    return [
        Row(
            f"{len(CELLS)} cells on one Mosquitto, a part a second each",
            f"**all {len(heard):,} results** came in order, {rate:.0f} a second",
            "nothing lost, 50 a second",
            seconds < PARTS + 1,
        ),
        Row(
            "The dashboard of those cells",
            f"showed {len(behind):,} of them, **{ms(max(behind))}** behind at worst, median "
            f"{ms(np.median(behind))}; {dashboard_busy:.0f} % of a core",
            "keeps up (within 1 s)",
            max(behind) < 1,
        ),
        Row(
            "The broker of those cells",
            f"{rig.traffic_a_part()}; {broker_busy:.0f} % of a core",
        ),
    ]


async def _feed(rig: Rig, cell: str, began: float) -> None:
    """Start a part each second, out of step with the other cells, or as soon after as it can."""
    for part in range(PARTS):
        await asyncio.sleep(began + part + CELLS.index(cell) / len(CELLS) - time.monotonic())
        await until(lambda part=part: len(rig.results[cell]) >= part, "a result", pace=0.1)
        await rig.start(cell, "shaft", f"S-{part}")
