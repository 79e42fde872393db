"""The kinds of feature, each imported only when it is asked for."""

from importlib import import_module
from typing import Any

from pydantic import ValidationError

from gaugecell_evaluators.errors import EvaluationError
from gaugecell_evaluators.evaluation import Evaluation
from gaugecell_evaluators.kind import Kind

# Each module defines KIND.
_MODULES = {
    "roundness": "gaugecell_evaluators.kinds.roundness",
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
    try:
        checked = found.options(**options)
    except ValidationError as error:
        causes = (": ".join([*map(str, e["loc"][:1]), e["msg"]]) for e in error.errors())
        raise EvaluationError("bad-option", "; ".join(causes)) from None
    return found.evaluate(data, checked)
