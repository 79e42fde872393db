"""Evaluating and judging one feature."""

import logging
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from gaugecell.acquisition.table.stuck import check_not_stuck
from gaugecell.acquisition.take import MeasurementError, Take
from gaugecell.assessment.evaluating import evaluate_points
from gaugecell.config.plans import Feature
from gaugecell.config.tables import TableSource
from gaugecell.judging import judge, unmeasured
from gaugecell.plots.profile import build_profile
from gaugecell.records.points import RawPoints
from gaugecell.records.result import Cause, FeatureResult
from gaugecell.records.verdict import Verdict
from gaugecell_evaluators import Element, EvaluationError, PointState

log = logging.getLogger(__name__)

_PROFILE_POINTS = 1000


@dataclass(frozen=True)
class Assessment:
    result: FeatureResult
    points: RawPoints | None = None
    profile: dict[str, Any] | None = None
    #: None unless the measurement is sound enough to serve as a datum.
    element: Element | None = None


def assess(name: str, feature: Feature, take: Take) -> Assessment:
    """Never raises: whatever goes wrong is the feature's `error`."""
    try:
        return _assess(name, feature, take)
    except (EvaluationError, MeasurementError) as error:
        cause = Cause(code=error.code, message=str(error))
    except Exception as error:
        log.exception("the evaluation of %s failed", name)
        cause = Cause(code="internal-error", message=repr(error))
    failed = unassessed(name, feature, Verdict.ERROR, cause, take.points)
    return replace(failed, result=failed.result.model_copy(update={"context": take.context}))


def unassessed(
    name: str, feature: Feature, verdict: Verdict, cause: Cause, points: RawPoints | None = None
) -> Assessment:
    result = FeatureResult(
        name=name,
        kind=feature.kind,
        options=feature.options,
        verdict=verdict,
        error=cause,
        characteristics=unmeasured(feature.parsed_limits, verdict, cause).characteristics,
    )
    return Assessment(result, points if points is not None and len(points.rows) else None)


def _assess(name: str, feature: Feature, take: Take) -> Assessment:
    try:
        evaluation = evaluate_points(feature, take.points, take.context)
    except EvaluationError:
        # A frozen gauge is the better explanation, if it is one.
        _check_gauge(feature, take.points)
        raise
    states = take.points.states.copy()
    if len(evaluation.states) == np.count_nonzero(states == PointState.USED):
        states[: len(evaluation.states)] = evaluation.states
    points = replace(take.points, states=states)
    _check_gauge(feature, points)

    evaluation = replace(evaluation, values=evaluation.values | take.values)
    judgement = judge(evaluation, feature.parsed_limits)
    if judgement.error is not None and judgement.error.code != "value-missing":
        raise MeasurementError(judgement.error.code, judgement.error.message)
    result = FeatureResult(
        name=name,
        kind=feature.kind,
        method=evaluation.method,
        options=feature.options,
        context=take.context,
        points=evaluation.points,
        verdict=judgement.verdict,
        error=judgement.error,
        values=evaluation.values,
        characteristics=judgement.characteristics,
        contacts=evaluation.contacts,
        details=evaluation.details | take.details,
        warnings=take.warnings + evaluation.warnings,
    )
    drawn = {"side": take.context.get("side")} | feature.options
    profile = build_profile(evaluation, unit="mm", options=drawn, max_points=_PROFILE_POINTS)
    return Assessment(result, points, profile, evaluation.element)


def _check_gauge(feature: Feature, points: RawPoints) -> None:
    if isinstance(feature.source, TableSource):
        check_not_stuck(points, feature.source.fewest_samples(feature.upr))
