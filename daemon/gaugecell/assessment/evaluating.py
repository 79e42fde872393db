"""Handing raw points to an evaluator in the form that it takes."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from gaugecell.config.holes import CmmHoles
from gaugecell.config.plans import Feature
from gaugecell.records.points import RawPoints
from gaugecell_evaluators import Evaluation, PointState, Trace, evaluate, get_kind

# Masks and outliers are the evaluator's own flags, which it finds again from the options.
_NOT_MEASURED = (PointState.OVERLAP, PointState.RAMP, PointState.LATE)


def evaluate_points(feature: Feature, points: RawPoints, context: Mapping[str, Any]) -> Evaluation:
    data, options = evaluator_input(feature, points, context)
    evaluation = evaluate(feature.kind, data, **options)
    if isinstance(feature.source, CmmHoles):
        circles = _hole_circles(feature.source, points, context["tip_radius"])
        diameters = {f"diameter_{name}": circle["diameter"] for name, circle in circles.items()}
        return replace(evaluation, values=evaluation.values | diameters)
    return evaluation


def evaluator_input(
    feature: Feature, points: RawPoints, context: Mapping[str, Any]
) -> tuple[Any, dict[str, Any]]:
    kind = get_kind(feature.kind)
    supplied = {name: value for name, value in context.items() if name in kind.options.model_fields}
    options = supplied | feature.options
    if isinstance(source := feature.source, CmmHoles):
        circles = _hole_circles(source, points, context["tip_radius"])
        centers = {name: (c["center_x"], c["center_y"]) for name, c in circles.items()}
        return [hole.row(centers) for hole in source.holes], options
    if "holes" in kind.takes:
        places = ({"x": x, "y": y} for x, y in points.rows.tolist())
        return [zone | place for zone, place in zip(context["holes"], places, strict=True)], options

    measured = replace(points, rows=points.rows[~np.isin(points.states, _NOT_MEASURED)])
    if "reading" not in points.columns:
        return measured.rows, options
    heights = measured.column("z") if "z" in points.columns else None
    return Trace(measured.column("angle"), measured.column("reading"), heights), options


def _hole_circles(
    source: CmmHoles, points: RawPoints, tip_radius: float
) -> dict[str, dict[str, float]]:
    return {
        hole.hole: evaluate(
            "roundness",
            points.rows[points.column("hole") == index, :2],
            method="least-squares",
            side="bore",
            tip_radius=tip_radius,
        ).values
        for index, hole in enumerate(source.holes)
    }
