"""Dense scans: how time and memory grow, and reading their files."""

import tempfile
import tracemalloc
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import numpy as np

from benchmarks import parts
from benchmarks.table import Row, agree, figure, ms, require, side_by_side
from gaugecell.files.measurement import read_measurement
from gaugecell_evaluators import check_proof, evaluate

KINDS = {
    "roundness": parts.section,
    "ellipse": partial(parts.section, major=30, minor=20),
    "cylinder": parts.wall,
    "cone": partial(parts.wall, apex_angle=30),
    "sphere": parts.ball,
    "flatness": parts.face,
    "straightness": parts.edge,
}
COUNTS = 10**4, 10**5, 10**6


def scaling() -> Iterator[Row]:
    for kind, make in KINDS.items():
        clouds = [make(count) for count in COUNTS]
        timed = side_by_side(*(partial(evaluate, kind, cloud) for cloud in clouds), seconds=1)
        for cloud, (_, found) in zip(clouds, timed, strict=True):
            agree("the zone", found.values["zone"], check_proof(kind, cloud, found.details), 1e-9)
        peaks = [_peak_memory(kind, cloud) for cloud in clouds]
        longer, larger = timed[-1].seconds / timed[0].seconds, peaks[-1] / peaks[0]
        times = ", ".join(figure(1000 * each.seconds) for each in timed)
        yield Row(
            f"Minimum-zone {kind}, 10⁴, 10⁵ and 10⁶ points",
            f"**{longer:.0f}×** the time ({times} ms), "
            f"**{larger:.0f}×** the memory ({peaks[-1] / 1e6:.0f} MB)",
            "100× at most",
            max(longer, larger) <= COUNTS[-1] / COUNTS[0],
        )


def csv() -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder, "cone.csv")
        np.savetxt(file, parts.wall(10**6, 30), "%.6f", ",", header="x,y,z", comments="")
        ours, theirs = side_by_side(
            partial(read_measurement, file, "cone"),
            partial(np.loadtxt, file, delimiter=",", skiprows=1),
            seconds=5,
        )
    require(np.array_equal(ours.answer.data, theirs.answer), "the points differ from loadtxt's")
    ratio = ours.seconds / theirs.seconds
    measured = f"**{ratio:.2f}×** the time: {ms(ours.seconds)}, loadtxt {ms(theirs.seconds)}"
    yield Row("Reading a CSV file of 10⁶ rows", measured, "1.5× at most", ratio <= 1.5)


def _peak_memory(kind: str, points: np.ndarray) -> int:
    tracemalloc.start()
    try:
        evaluate(kind, points)
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
