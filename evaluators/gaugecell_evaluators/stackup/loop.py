"""The loop at mid-tolerance, as plain data for a drawing."""

from typing import Any

import numpy as np

from gaugecell_evaluators.data import Floats
from gaugecell_evaluators.stackup.formula import Formula
from gaugecell_evaluators.stackup.model import Stackup


def describe_loop(stackup: Stackup, formula: Formula, middle: Floats) -> dict[str, Any] | None:
    """`chains` for a vector loop, `terms` for a plain sum, and None for any other expression."""
    graph, names = formula.graph, list(stackup.dimensions)
    if not formula.chains:
        terms, constant = graph.as_sum(formula.result)
        if not terms or any(place >= graph.variables for _, place in terms):
            return None
        steps = [
            {
                "label": names[place]
                if abs(factor) == 1
                else f"{abs(factor):.4g} × {names[place]}",
                "size": factor * float(middle[place]),
            }
            for factor, place in terms
        ]
        return {
            "terms": steps + [{"label": f"{abs(constant):g}", "size": constant}] * bool(constant)
        }

    chains = []
    for name, vectors in formula.chains.items():
        values = graph.compute(graph.steps(*(place for v in vectors for place in v)), middle)
        moves = np.nan_to_num([[0.0] * 3, *([values[place] for place in v] for v in vectors)])
        lengths = [step.length for step in stackup.chains[name]]
        labels = [length if isinstance(length, str) else f"{length:g}" for length in lengths]
        chains.append({"name": name, "joints": moves.cumsum(axis=0).tolist(), "labels": labels})
    return {"chains": chains, "gaps": formula.gaps}
