"""Hole patterns whose right answer is known from how they were made."""

import cmath
import csv
import math
from pathlib import Path

from gaugecell_evaluators.kinds.holes import KIND

PAPERS = Path(__file__).parents[2] / "examples" / "papers"
SHAPES = ("circle", "rectangle", "x-r", "y-r")
TEXT = ("hole", "origin", "zone")


def evaluate(rows, **options):
    return KIND.evaluate(rows, KIND.options(**options))


def paper(number):
    with (PAPERS / f"holes-{number}.csv").open() as file:
        rows = list(csv.DictReader(line for line in file if not line.startswith("#")))
    return [{k: v if k in TEXT else float(v) for k, v in row.items() if v} for row in rows]


def hole(name, nominal, measured=None, *, shape="circle", half=0.1, origin=None):
    """A row whose zone reaches `half` to each side of `nominal`."""
    measured = nominal if measured is None else measured
    row = {"hole": str(name), "x": measured.real, "y": measured.imag, "zone": shape}
    if origin is not None:
        row["origin"] = str(origin)
    if shape == "circle":
        return row | {"x_nominal": nominal.real, "y_nominal": nominal.imag, "radius": half}
    middles = {"x": nominal.real, "y": nominal.imag, "r": abs(nominal)}
    for axis in "xy" if shape == "rectangle" else shape.split("-"):
        row |= {f"{axis}_min": middles[axis] - half, f"{axis}_max": middles[axis] + half}
    return row


def plate(rng, count, *, bad=(), miss=2.0, noise=0.03, shapes=SHAPES, dependants=0.3):
    """Holes drilled within `noise` of nominal, but for the `bad` ones, which are `miss` off."""
    rows, nominal, drilled = [], [], []
    for index in range(count):
        origin = int(rng.integers(index)) if index > 2 and rng.random() < dependants else None
        # Away from the axes, where an x-r or y-r zone is long enough to hide a miss.
        angle = math.radians(90 * rng.integers(4) + rng.uniform(25, 65))
        offset = cmath.rect(rng.uniform(20, 100), angle)
        error = miss if index in bad else noise * rng.random()
        nominal.append(offset + (0 if origin is None else nominal[origin]))
        drilled.append(nominal[-1] + cmath.rect(error, rng.uniform(0, math.tau)))
        measured = drilled[-1] - (0 if origin is None else drilled[origin])
        shape, half = str(rng.choice(shapes)), rng.uniform(0.08, 0.15)
        rows.append(hole(index, offset, measured, shape=shape, half=half, origin=origin))
    return rows


def laid(rows, degrees=0.0, shift=0j, *, mirrored=False):
    """The same part, put down elsewhere."""
    moved = []
    for row in rows:
        point = complex(row["x"], -row["y"] if mirrored else row["y"])
        point = point * cmath.rect(1, math.radians(degrees)) + (0 if "origin" in row else shift)
        moved.append(row | {"x": point.real, "y": point.imag})
    return moved
