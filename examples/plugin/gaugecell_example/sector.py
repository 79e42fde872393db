"""Sector roundness: the most that a profile rises and falls within any one sector.

A seal follows slow lobes and leaks at a sudden step, so drawings limit both.
"""

from dataclasses import replace

import numpy as np
from pydantic import Field

from gaugecell_evaluators import Evaluation, EvaluationError, Kind, Options, Value, evaluate

_FEWEST_IN_A_SECTOR = 3


class SectorOptions(Options):
    width: float = Field(default=30, ge=1, le=180, description="The sector's width in degrees")


def evaluate_sector(data: object, options: SectorOptions) -> Evaluation:
    # Roundness checks the data, takes the eccentricity out, and has doubts about any gap.
    circle = evaluate("roundness", data, method="least-squares")
    order = np.argsort(circle.profile["angle"])
    angles, deviations = circle.profile["angle"][order], circle.profile["deviation"][order]

    twice = np.tile(deviations, 2)
    ends = np.searchsorted(np.append(angles, angles + 360), angles + options.width + 1e-9)
    if (ends - np.arange(len(angles))).min() < _FEWEST_IN_A_SECTOR:
        message = f"a sector of {options.width:g}° holds fewer than {_FEWEST_IN_A_SECTOR} points"
        raise EvaluationError("too-few-points", message)
    spreads = [np.ptp(twice[start:end]) for start, end in enumerate(ends)]
    worst = int(np.argmax(spreads))
    values = {"sector": float(spreads[worst]), "sector_start": float(angles[worst])}
    values["zone"] = circle.values["zone"]
    return replace(circle, kind="sector", values=values, details={})


KIND = Kind(
    name="sector",
    summary="The roundness of the worst sector, about the least-squares circle",
    takes=frozenset({"points", "trace"}),
    options=SectorOptions,
    values={
        "sector": Value("Peak to valley within the worst sector", zero_bounded=True),
        "sector_start": Value("Where that sector begins", "angle"),
        "zone": Value("Peak to valley over the whole turn", zero_bounded=True),
    },
    evaluate=evaluate_sector,
)
