"""Form evaluation: arrays in, values out."""

from gaugecell_evaluators.data import Trace
from gaugecell_evaluators.errors import EvaluationError
from gaugecell_evaluators.evaluation import Evaluation, PointState
from gaugecell_evaluators.kind import Kind, Options, Value
from gaugecell_evaluators.registry import evaluate, get_kind, kind_names

__all__ = [
    "Evaluation",
    "EvaluationError",
    "Kind",
    "Options",
    "PointState",
    "Trace",
    "Value",
    "evaluate",
    "get_kind",
    "kind_names",
]
