"""What a cell costs when it does nothing, how soon commands start, and what a full store slows."""

import asyncio
import sqlite3
import statistics
import subprocess
import tempfile
import time
import uuid
from collections.abc import Callable, Iterator
from contextlib import closing
from functools import partial
from pathlib import Path

import psutil

from benchmarks.rig import (
    FILE_PLAN,
    GAUGECELL,
    Rig,
    free_port,
    laser_table,
    running_rig,
    simulate,
    stop,
)
from benchmarks.table import Row, ms, require, side_by_side
from gaugecell.records.result import Result, Run
from gaugecell.store.archive import Selection
from gaugecell.store.database import FILE_NAME
from gaugecell.store.store import Outcome, Store

_IDLE_SECONDS = 30
_FEW, _MANY = 100, 100_000
#: Two runs of the same work differ by about this much.
_AS_QUICK = 1.25
_COPIES = """
    WITH RECURSIVE copies (number, new_id) AS (
        SELECT 2, hex(randomblob(16))
        UNION ALL SELECT number + 1, hex(randomblob(16)) FROM copies WHERE number < ?
    )
    INSERT INTO results
    SELECT number, new_id, plan, plan_hash, 'S-' || number, attempt, purpose, verdict, finished,
        json_set(record, '$.sequence', number, '$.id', new_id, '$.serial', 'S-' || number)
    FROM copies, (SELECT * FROM results WHERE sequence = 1)
"""


async def idle() -> list[Row]:
    async with running_rig() as rig:
        daemons = {}
        for cell, own_broker in ("outside", False), ("embedded", True):
            body = f"[dashboard]\nport = {free_port()}\n{laser_table(1)}"
            file = rig.configure(cell, body, own_broker)
            await simulate(rig, file)
            daemons[cell] = psutil.Process(_run(rig, file).pid)
            measure = [GAUGECELL, "measure", "shaft", "--serial", "S-1", "--config", file]
            await asyncio.sleep(3)
            done = await asyncio.to_thread(subprocess.run, measure, capture_output=True, timeout=60)
            require(done.returncode == 0, f"the first part did not pass: {done.stderr.decode()}")
        await asyncio.sleep(2)
        for daemon in daemons.values():
            daemon.cpu_percent()
        await asyncio.sleep(_IDLE_SECONDS)
        rows = []
        for cell, daemon in daemons.items():
            busy, megabytes = daemon.cpu_percent(), daemon.memory_info().rss / 1e6
            work = f"Idle after a part, with two devices, the dashboard and an {cell} broker"
            measured = f"**{busy:.1f} %** of a core, **{megabytes:.0f} MB**"
            rows.append(Row(work, measured, "under 1 % and 150 MB", busy < 1 and megabytes < 150))
        return rows


def start_up() -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder, "six.csv")
        file.write_text("reading\n0.0545\n0.0542\n0.0488\n0.0506\n0.0519\n0.0469\n")
        commands = [
            ("`gaugecell --help`", ["--help"], "evaluate", 0.3),
            ("A small `evaluate roundness`", ["evaluate", "roundness", file], "0.005825", 0.6),
        ]
        for work, arguments, expected, most in commands:
            run = partial(subprocess.run, [GAUGECELL, *arguments], capture_output=True, text=True)
            ((seconds, done),) = side_by_side(run)
            require(expected in done.stdout, f"{work} printed {done.stdout + done.stderr!r}")
            yield Row(work, f"**{seconds:.2f} s**", f"{most} s", seconds <= most)


async def store() -> list[Row]:
    async with running_rig() as rig:
        files = [rig.configure(cell, FILE_PLAN) for cell in ("few", "many")]
        outcomes = []
        for file, count in zip(files, (_FEW, _MANY), strict=True):
            daemon = _run(rig, file)
            result = Result.model_validate((await rig.measure(file.stem, "shaft", "S-0")).message)
            await asyncio.to_thread(stop, daemon)
            outcomes.append(await asyncio.to_thread(_fill, rig.folder / file.stem, result, count))

        starts = [[await _time_to_idle(rig, file) for file in files] for _ in range(5)]
        times = {"start-up": list(map(min, zip(*starts, strict=True)))}
        with closing(Store(rig.folder / "few")) as few, closing(Store(rig.folder / "many")) as many:
            stores = few, many
            searches = side_by_side(*(partial(_search, each) for each in stores), seconds=1)
            require(all(len(found) == 1 for _, found in searches), "the serial was not found")
            times["a search by serial"] = [seconds for seconds, _ in searches]
            commits = [list(map(_time_commit, stores, outcomes)) for _ in range(50)]
            times["a commit"] = list(map(statistics.median, zip(*commits, strict=True)))
    return [
        Row(
            f"With {_MANY:,} results stored, {work}",
            f"**{full / empty:.2f}×** the time: {ms(full)}, with {_FEW} {ms(empty)}",
            f"as quick (within {_AS_QUICK}×)",
            full / empty <= _AS_QUICK,
        )
        for work, (empty, full) in times.items()
    ]


def _run(rig: Rig, file: Path) -> subprocess.Popen:
    return rig.spawn(GAUGECELL, "run", "--config", file, "--log-level", "error")


def _fill(data_dir: Path, result: Result, count: int) -> Callable[[str], Outcome]:
    """Store copies of a result, without raw points. Gives a maker of more, with them."""
    run = Run(**{name: getattr(result, name) for name in Run.model_fields})

    def outcome(serial: str, **raw: object) -> Outcome:
        again = run.model_copy(update={"id": str(uuid.uuid4()), "serial": serial})
        return Outcome(again, result.verdict, None, result.features, **raw)

    with closing(sqlite3.connect(data_dir / FILE_NAME)) as database, database:
        database.execute(_COPIES, [count])  # far sooner than by commits
        database.execute("UPDATE counts SET count = ?", [count])
    with closing(Store(data_dir)) as store:
        points = {"journal": store.points(1, "journal")}
        return partial(outcome, points=points, profiles=store.profiles(1))


async def _time_to_idle(rig: Rig, file: Path) -> float:
    await asyncio.sleep(0.1)  # for the last run's last words
    rig.states.clear()
    began, daemon = time.monotonic(), _run(rig, file)
    await rig.idle(file.stem)
    seconds = time.monotonic() - began
    await asyncio.to_thread(stop, daemon)
    return seconds


def _search(store: Store) -> list[Result]:
    return store.newest(Selection(serial="S-50"), 50)


def _time_commit(store: Store, outcome: Callable[[str], Outcome]) -> float:
    ready, began = outcome(str(uuid.uuid4())), time.perf_counter()
    store.commit(ready)
    return time.perf_counter() - began
