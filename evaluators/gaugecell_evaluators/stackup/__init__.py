"""Tolerance stack-ups: worst case, RSS and Monte Carlo, of expressions and of vector loops."""

from gaugecell_evaluators.stackup.analysis import analyse
from gaugecell_evaluators.stackup.model import Stackup

__all__ = ["Stackup", "analyse"]
