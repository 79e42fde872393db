"""Hole patterns: the best alignment with their zones, and the least rework if none passes."""

from gaugecell_evaluators.kinds.holes.evaluator import KIND
from gaugecell_evaluators.kinds.holes.hole import Hole
from gaugecell_evaluators.kinds.holes.proof import check_proof

__all__ = ["KIND", "Hole", "check_proof"]
