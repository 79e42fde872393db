"""The reference cases, as calls of the Python API."""

import json

import numpy as np

from gaugecell_evaluators import Trace
from support.needs import REFERENCE


def load(path):
    """A clean reference file as evaluators take it, without the daemon's reader."""
    if path.suffix == ".ds":
        return np.loadtxt(path, skiprows=1)
    table = np.genfromtxt(path, delimiter=",", names=True)
    names = table.dtype.names
    if "x" in names:
        return np.column_stack([table[name] for name in names])
    readings = table[next(name for name in ("deviation", "reading", "distance") if name in names)]
    if len(names) == 1:
        return Trace(np.arange(len(readings)) * 360 / len(readings), readings)
    return Trace(table["angle" if "angle" in names else "angle_deg"], readings)


def cases(kinds):
    """Each `evaluate` case of these kinds as (kind, file, options, expected values)."""
    if not REFERENCE.is_dir():
        return [(None, "none", {}, {})]  # the `reference` fixture then skips it, or fails in CI
    found = []
    for case in json.loads((REFERENCE / "cases.json").read_text()):
        command, kind, *rest = case["args"]
        if command == "evaluate" and kind in kinds:
            flags = zip(rest[1::2], rest[2::2], strict=True)
            options = {flag[2:].replace("-", "_"): value for flag, value in flags}
            options.pop("unit", None)
            found.append((kind, rest[0], options, case["expect"]))
    return found
