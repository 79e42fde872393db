import numpy as np
import pytest

from gaugecell_evaluators import EvaluationError
from gaugecell_evaluators.kinds.holes import Hole
from support.hole_patterns import evaluate, hole, paper

GOOD = [hole("a", 0j), hole("b", 10)]
CIRCLE, BOX, ARC = (hole("c", 6 + 8j, shape=shape) for shape in ("circle", "rectangle", "x-r"))


def drawn(row):
    return Hole(**{name: value for name, value in row.items() if name not in ("x", "y")})


@pytest.mark.parametrize(
    ("rows", "cause"),
    [
        ([], "no holes"),
        (np.zeros((3, 2)), "a dict for each hole"),
        (GOOD[:1], "a single hole always fits"),
        (GOOD * 1001, "at most 2000"),
        ([*GOOD, GOOD[0]], "2 holes are named a"),
        ([*GOOD, CIRCLE | {"origin": "z"}], "hole c: its origin z is not in the pattern"),
        ([GOOD[0] | {"origin": "c"}, CIRCLE | {"origin": "a"}], "a → c → a"),
        ([*GOOD, CIRCLE | {"hole": ""}], "row 3: hole"),
        ([*GOOD, CIRCLE | {"x": float("nan")}], "hole c: x"),
        ([*GOOD, CIRCLE | {"y": 1e300}], "hole c: y"),
        ([*GOOD, CIRCLE | {"zone": "slot"}], "'circle', 'rectangle'"),
        ([*GOOD, CIRCLE | {"radius": 0}], "hole c: radius"),
        ([*GOOD, CIRCLE | {"radius": None}], "needs radius"),
        ([*GOOD, CIRCLE | {"x_max": 7}], "does not use x_max"),
        ([*GOOD, BOX | {"y_min": 9}], "y_min must be less than y_max"),
        ([*GOOD, ARC | {"r_min": 1, "r_max": 2}], "the zone is empty"),
    ],
)
def test_a_bad_pattern_is_refused_with_its_cause(rows, cause):
    with pytest.raises(EvaluationError, match=cause):
        evaluate(rows)


@pytest.mark.parametrize(("count", "code"), [(4, "too-few-holes"), (2, "too-many-holes")])
def test_another_number_of_holes_than_the_stated_one_is_refused(count, code):
    assert evaluate([*GOOD, CIRCLE], count=3).verdict == "pass"
    with pytest.raises(EvaluationError, match="there are 3 holes") as refusal:
        evaluate([*GOOD, CIRCLE], count=count)
    assert refusal.value.code == code


def test_holes_probed_at_their_positions_pass():
    rows = paper(6)
    for row in rows:
        across = {"x-r": "y", "y-r": "x"}.get(row["zone"])
        row.update({f"{across}_nominal": row[across]} if across else {})
    pattern = [drawn(row) for row in rows]
    centers = {each.hole: each.position(pattern) for each in pattern}
    assert centers["7"] == pytest.approx((2.395 - 2.864, -0.95 + 3.501))
    assert centers["11"] == pytest.approx((-0.8773 - 0.0641, 1.37 - 1.1348), abs=0.002)
    result = evaluate([each.row(centers) for each in pattern], free="none")
    assert result.values["worst_error"] == pytest.approx(-0.001)


def test_no_position_is_guessed_for_a_zone_in_two_halves():
    with pytest.raises(EvaluationError, match="give y_nominal"):
        drawn(ARC).position([])
    assert drawn(ARC | {"y_nominal": -1}).position([]) == pytest.approx((6, -8))
    assert drawn(hole("on the axis", 10, shape="x-r")).position([]) == (10, 0)
