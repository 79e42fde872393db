"""Dimensions as drawings write them, for stack-ups and for the limits in plans."""

from gaugecell_evaluators.dimensions.dimension import Dimension
from gaugecell_evaluators.dimensions.general import TitleBlock
from gaugecell_evaluators.dimensions.parser import parse_dimension
from gaugecell_evaluators.dimensions.units import quantity_of

__all__ = ["Dimension", "TitleBlock", "parse_dimension", "quantity_of"]
