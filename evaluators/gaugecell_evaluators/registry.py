"""The kinds of feature, each imported only when it is asked for."""

from collections.abc import Mapping
from importlib import import_module
from typing import Any

import numpy as np
from pydantic import ValidationError

from gaugecell_evaluators.checker import Problem, verify
from gaugecell_evaluators.errors import EvaluationError
from gaugecell_evaluators.evaluation import Evaluation
from gaugecell_evaluators.kind import Kind, Options

# Each module defines KIND, and `check_proof` if it proves something other than a zone.
_MODULES = {
    "roundness": "gaugecell_evaluators.kinds.roundness",
    "ellipse": "gaugecell_evaluators.kinds.ellipse",
    "cylinder": "gaugecell_evaluators.kinds.cylinder",
    "cone": "gaugecell_evaluators.kinds.cone",
    "flatness": "gaugecell_evaluators.kinds.flatness",
    "straightness": "gaugecell_evaluators.kinds.straightness",
    "sphere": "gaugecell_evaluators.kinds.sphere",
    "holes": "gaugecell_evaluators.kinds.holes",
}


def kind_names() -> list[str]:
    return list(_MODULES)


def get_kind(name: str) -> Kind:
    if name not in _MODULES:
        known = ", ".join(_MODULES)
        raise EvaluationError("unknown-kind", f"there is no kind {name!r}; choose from {known}")
    kind: Kind = import_module(_MODULES[name]).KIND
    return kind


def evaluate(kind: str, data: Any, **options: Any) -> Evaluation:
    """Evaluate `data` as a feature of this kind, or raise `EvaluationError` with the cause."""
    found = get_kind(kind)
    return found.evaluate(data, _checked(found, options))


def check_proof(kind: str, data: Any, details: Mapping[str, Any], /, **options: Any) -> float:
    """Check an evaluation's `details["proof"]` against its data and options.

    Gives the zone that is proved, or raises `EvaluationError` with the code `bad-proof`.
    """
    found = get_kind(kind)
    if own_check := getattr(import_module(_MODULES[kind]), "check_proof", None):
        return float(own_check(data, details, **options))
    if found.prepare is None or "proof" not in details:
        raise EvaluationError("bad-proof", "there is no proof: only a minimum zone has one")
    surface = found.prepare(data, _checked(found, options))
    shape = surface.fit.shape
    problem = Problem(
        rows=surface.rows,
        indices=np.flatnonzero(surface.states == 0),
        model=shape.model,
        unknowns=frozenset(shape.describe(surface.fit.parameters)),
        constants=shape.constants,
    )
    return verify(details["proof"], problem)


def _checked(kind: Kind, options: Mapping[str, Any]) -> Options:
    try:
        return kind.options(**options)
    except ValidationError as error:
        causes = (
            ": ".join([*map(str, e["loc"][:1]), e["msg"].removeprefix("Value error, ")])
            for e in error.errors()
        )
        raise EvaluationError("bad-option", "; ".join(causes)) from None
