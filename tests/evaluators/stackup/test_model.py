import pytest
from pydantic import ValidationError

from gaugecell_evaluators.stackup import Stackup
from support.stackups import analysed, worst_case

DIMENSIONS = {"a": "3", "b": "4", "A": "30°", "k": {"value": 2, "quantity": "number"}}


@pytest.mark.parametrize(
    ("expression", "value", "unit"),
    [
        ("a − b × 2 + 1", -4, "mm"),
        ("a - b - 1", -2, "mm"),
        ("b / 2 / k", 1, "mm"),
        ("-a^2 / 1 mm", -9, "mm"),
        ("2^3^2 * 2^-1", 256, ""),
        ("(a^3)^(1/3) + 1 in", 28.4, "mm"),
        ("max(a, b, 3.5) - min(a, b) + abs(a - b)", 2, "mm"),
        ("b * A / 1 rad / pi", 4 / 6, "mm"),
        ("b * cos(A + 30°)\n + 500 µm", 2.5, "mm"),
        ("asin(k / 4) + 90 arcmin", 31.5, "deg"),
        ("atan2(-a, -3)", -135, "deg"),
        ("b / a", 4 / 3, ""),
    ],
)
def test_expressions(expression, value, unit):
    result = analysed(expression, DIMENSIONS)
    assert (result.values["nominal"], result.details["unit"]) == (pytest.approx(value), unit)


def test_units_mix_and_results_are_in_the_files():
    dimensions = {"a": "1 ±0.002", "b": "25.4 ±0.254 mm", "c": "25.4 h7"}
    assert worst_case(analysed("a + b", dimensions, unit="inch")) == (1.988, 2.012)
    assert analysed("c", dimensions, unit="in").values["worst_case_max"] == 1
    assert worst_case(analysed("a + 90", {"a": "30 ±1"}, unit="deg")) == (119, 121)


def test_general_tolerances_reach_dimensions_but_not_factors():
    dimensions = {"a": "1.50", "b": "[1]", "k": DIMENSIONS["k"]}
    result = analysed("k * a + b + 1.0", dimensions, unit="in", general="title-block")
    assert worst_case(result) == (4.98, 5.02)
    block = {"unit": "mm", "places": {"1": 0.1}}
    assert worst_case(analysed("a", {"a": "1.5"}, general=block)) == (1.4, 1.6)


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"expression": "a + A"}, r"`a \+ A` mixes a length with an angle"),
        ({"expression": "A + 90"}, "give the number its unit"),
        ({"expression": "a + k"}, "mixes a length with a plain number"),
        ({"expression": "a * sin(30)"}, "needs an angle"),
        ({"expression": "asin(a)"}, "needs a ratio"),
        ({"expression": "a * b"}, r"gives length\^2"),
        ({"expression": "a ^ k"}, "an exponent is a number"),
        ({"expression": "a * 9^9^9"}, "an exponent is a number"),
        ({"expression": "a / 0"}, "undefined"),
        ({"expression": "B"}, "did you mean b"),
        ({"expression": "2a"}, r"expected \* at character 2"),
        ({"expression": "a + (b"}, r"ends where \) should follow"),
        ({"expression": ""}, "ends where a name"),
        ({"expression": "a ± 1"}, "a tolerance belongs under"),
        ({"expression": "a + 0,5"}, "at character 6"),
        ({"expression": "hypot(a)"}, "takes 2 to 100"),
        ({"expression": "print(a)"}, "no function print"),
        ({"expression": "a.real"}, "no dimension a.real"),
        ({"expression": "a if b else a"}, "at character 3"),
        ({"expression": "(" * 41 + "a" + ")" * 41}, "deeper than"),
        ({"expression": "-" * 2000 + "a"}, "deeper than"),
        ({"expression": "a + " * 2000 + "a"}, "at most 5000"),
        ({"expression": "distance(a)"}, "the name of a chain"),
        ({"expression": "c", "chains": {"c": [{"length": 1}]}}, "c is a chain"),
        ({"chains": {"c": [{"length": "A"}]}}, r"chains.c\[0\]: `A` is an angle, not a length"),
        ({"chains": {"c": [{"length": 1, "angle": 0, "turn": 5}]}}, "give along, or angle"),
        ({"chains": {"c": [{"length": "a", "roll": "A", "turn": 9}] * 100}}, "operations"),
        ({"dimensions": {"a": "4 +-", "b": "max 4"}}, r"(?s)dimensions.a: .*dimensions.b: .*both"),
        ({"dimensions": {"a": True}}, "valid number"),
        ({"dimensions": {"a": {}}}, "either `value` or `measured`"),
        ({"dimensions": {"a": {"measured": "diameter"}}}, "FEATURE.VALUE"),
        ({"dimensions": {"a": {"value": "1 mm", "quantity": "number"}}}, "takes no unit"),
        ({"dimensions": {"a-b": 1}}, "is no name"),
        ({"limits": 0.05}, "which side"),
        ({"limits": "1°..2°"}, "limits: deg cannot be converted"),
        ({"judge_by": "rss"}, "no `limits`"),
        ({"limits": "1..2", "max_ppm": 5}, "go together"),
        ({"limits": "1..2", "judge_by": "monte-carlo", "max_ppm": 3}, "takes 1000000 or more"),
        ({"samples": 10**9}, "less than or equal"),
        ({"general": "ISO 2768"}, "no general tolerance"),
        ({"limit": "1..2"}, "Extra inputs"),
    ],
    ids=lambda value: str(value)[:40],
)
def test_mistakes_are_found_on_loading(change, cause):
    with pytest.raises(ValidationError, match=cause):
        Stackup(**{"expression": "a", "dimensions": DIMENSIONS} | change)
