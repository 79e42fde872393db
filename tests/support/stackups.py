"""Stack-ups in a line."""

import tomllib
from pathlib import Path

from gaugecell_evaluators.stackup import Stackup, analyse

EXAMPLES = Path(__file__).parents[2] / "examples"


def analysed(expression, dimensions, measured=None, **settings):
    settings.setdefault("samples", 1000)
    return analyse(Stackup(expression=expression, dimensions=dimensions, **settings), measured)


def example(name):
    return Stackup(**tomllib.loads((EXAMPLES / name).read_text(encoding="utf-8")))


def worst_case(result):
    return result.values["worst_case_min"], result.values["worst_case_max"]
