import json

import pytest

from gaugecell_evaluators import check_proof, evaluate, get_kind
from support.reference_cases import cases, load

CASES = cases({"roundness", "ellipse", "cylinder", "cone", "flatness", "straightness", "sphere"})


@pytest.mark.parametrize(
    ("kind", "file", "options", "expected"),
    CASES,
    ids=["-".join([file, *options.values()]) for _, file, options, _ in CASES],
)
def test_the_case_holds_with_its_proof(reference, kind, file, options, expected):
    data = load(reference / file)
    result = evaluate(kind, data, **options)
    for name, (value, within) in expected.items():
        assert result.values[name] == pytest.approx(value, abs=within, rel=0), name
    assert set(result.values) <= set(get_kind(kind).values)
    details = json.loads(json.dumps(result.details, allow_nan=False))
    if result.method == "minimum-zone":
        proved = result.values[details["proof"]["value"]]
        assert check_proof(kind, data, details, **options) == pytest.approx(proved, rel=1e-8)
