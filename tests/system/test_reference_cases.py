"""Every `evaluate` case with an outside answer, from its file to the command's JSON."""

import json

import pytest

from support.commands_in_process import gaugecell
from support.needs import REFERENCE


def evaluate_cases():
    if not REFERENCE.is_dir():
        # One case, for the `reference` fixture to skip, or to fail in CI.
        return [pytest.param(None, id="absent")]
    cases = json.loads((REFERENCE / "cases.json").read_text())
    return [
        pytest.param(c, id=" ".join(c["args"][1:])) for c in cases if c["args"][0] == "evaluate"
    ]


@pytest.mark.parametrize("case", evaluate_cases())
def test_the_command_gives_the_reference_answer(case, reference, monkeypatch):
    monkeypatch.chdir(reference)
    answer = gaugecell(*case["args"], "--json").json
    for name, (value, within) in case["expect"].items():
        assert answer["values"][name] == pytest.approx(value, abs=within, rel=0), name
    if "rework" in case:
        assert sorted(hole["hole"] for hole in answer["rework"]) == sorted(case["rework"])
