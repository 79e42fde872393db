import cmath
import json
import math

import numpy as np
import pytest
from scipy.optimize import linprog

from gaugecell_evaluators import EvaluationError
from gaugecell_evaluators.kinds.holes import KIND, check_proof
from support.hole_patterns import TEXT, evaluate, hole, laid, paper, plate

SQUARE = [10 + 10j, -10 + 10j, -10 - 10j, 10 - 10j]


def proved(rows, result, **options):
    return check_proof(rows, result.details, **options) == result.values["worst_error"]


def reworked(result):
    return sorted(entry["hole"] for entry in result.details["rework"])


@pytest.mark.parametrize(
    ("sample", "anchor", "out", "worst", "after", "holes", "within"),
    [
        (1, "moving", 4, 0.00036078, -0.000645668, ["1"], 2e-8),
        (2, "moving", 5, -0.000773563, -0.000773563, [], 1e-9),
        (6, "as-measured", 2, 0.00078766877, -0.00019911453, ["1"], 1e-9),
        (6, "moving", 2, 0.0006009003, -0.0001, ["1"], 1e-9),
    ],
)
def test_the_papers_samples(sample, anchor, out, worst, after, holes, within):
    result = evaluate(paper(sample), anchor=anchor)
    assert result.values["out_before"] == out
    assert result.values["worst_error"] == pytest.approx(worst, abs=within)
    assert result.values["worst_error_after"] == pytest.approx(after, abs=within)
    assert (reworked(result), result.verdict) == (holes, "rework" if holes else "pass")
    assert proved(paper(sample), result, anchor=anchor)
    assert set(result.values) == set(KIND.values)
    assert any("how the part lay" in text for text in result.warnings) == (anchor != "moving")
    json.dumps([result.values, result.details, result.contacts], allow_nan=False)


@pytest.mark.parametrize("seed", range(12))
def test_placement_order_and_unit_change_nothing(seed):
    rng = np.random.default_rng(seed)
    shapes = ("x-r", "y-r") if seed % 4 == 0 else ("circle", "rectangle", "x-r", "y-r")
    rows = plate(rng, 9, bad=[int(rng.integers(9))] * (seed % 2), shapes=shapes)
    first = evaluate(rows)

    scale = rng.choice([1e3, 1 / 25.4])
    other = laid(rows, rng.uniform(-180, 180), cmath.rect(1e6, rng.uniform(0, 7)))
    other = [{k: v if k in TEXT else v * scale for k, v in row.items()} for row in other]
    other = [other[index] for index in rng.permutation(len(other))]
    second = evaluate(other)

    assert first.verdict == second.verdict == ("rework" if seed % 2 else "pass")
    assert reworked(first) == reworked(second)
    assert proved(rows, first)
    assert proved(other, second)
    for name in ("worst_error", "worst_error_after"):
        assert second.values[name] / scale == pytest.approx(first.values[name], abs=1e-8)
    assert [entry["hole"] for entry in second.details["holes"]] == [row["hole"] for row in other]
    places = {entry["hole"]: (entry["x"], entry["y"]) for entry in first.details["holes"]}
    for entry in second.details["holes"]:
        place = (entry["x"] / scale, entry["y"] / scale)
        assert place == pytest.approx(places[entry["hole"]], abs=1e-3)


@pytest.mark.parametrize("degrees", [0, 30, -179, 180])
def test_a_perfect_part_is_turned_back(degrees):
    rows = [hole(index, point) for index, point in enumerate([0j, 30, 12 + 20j])]
    values = evaluate(laid(rows, -degrees, 5 - 7j)).values
    shift = -(5 - 7j) * cmath.rect(1, math.radians(degrees))
    assert values["worst_error"] == pytest.approx(-0.1, abs=1e-12)
    assert -180 < values["rotation"] <= 180
    assert math.remainder(values["rotation"] - degrees, 360) == pytest.approx(0, abs=1e-9)
    assert complex(values["shift_x"], values["shift_y"]) == pytest.approx(shift, abs=1e-9)


@pytest.mark.parametrize("count", [2, 3, 8, 60])
def test_a_bolt_circle_that_is_too_large_is_out_by_just_that(count):
    points = [cmath.rect(50, math.tau * index / count) for index in range(count)]
    rows = laid([hole(i, point, point * 1.005) for i, point in enumerate(points)], 77, 300j)
    result = evaluate(rows, max_rework=0)
    assert result.values["worst_error"] == pytest.approx(0.25 - 0.1, abs=1e-9)
    assert len(result.contacts) <= 4
    assert proved(rows, result)


@pytest.mark.parametrize("seed", range(6))
def test_a_mirrored_part_never_passes(seed):
    rng = np.random.default_rng(seed)
    rows = plate(rng, 3 + seed, shapes=("circle", "rectangle"))
    assert evaluate(rows).verdict == "pass"
    assert evaluate(laid(rows, 40 * seed, mirrored=True), max_rework=0).verdict == "fail"


@pytest.mark.parametrize("points", [[1 + 2j, 30 + 9j], [0j, 10 + 10j, 35 + 35j, 50 + 50j]])
@pytest.mark.parametrize("degrees", [0, 90, 180])
def test_holes_in_a_line_are_aligned_by_a_true_rotation(points, degrees):
    rows = laid([hole(index, point) for index, point in enumerate(points)], degrees, mirrored=True)
    values = evaluate(rows).values
    placed = laid(rows, values["rotation"], complex(values["shift_x"], values["shift_y"]))
    assert [complex(row["x"], row["y"]) for row in placed] == pytest.approx(points, abs=1e-8)


def test_a_nominal_says_which_half_of_a_zone_is_meant():
    rows = [hole("a", 0j), hole("b", 40), hole("c", 20 + 30j, 20 - 30j, shape="x-r")]
    assert evaluate(rows).verdict == "pass"
    rows[2]["y_nominal"] = 30.0
    result = evaluate(rows, free="none")
    assert result.details["rework"][0]["target_y"] == pytest.approx(30)
    assert proved(rows, result, free="none")


@pytest.mark.parametrize(
    ("degrees", "shift", "passing"),
    [
        (0, 0, {"both", "shift", "rotation", "none"}),
        (0, 1 + 1j, {"both", "shift"}),
        (5, 0, {"both", "rotation"}),
        (5, 1 + 1j, {"both"}),
    ],
)
@pytest.mark.parametrize("free", ["both", "shift", "rotation", "none"])
def test_only_what_is_free_is_aligned(free, degrees, shift, passing):
    rows = laid([hole(index, point + 5) for index, point in enumerate(SQUARE)], degrees, shift)
    result = evaluate(rows, free=free, max_rework=0)
    assert result.verdict == ("pass" if free in passing else "fail")
    assert result.details["proof"]["scope"] == ("global" if free in ("shift", "none") else "local")
    assert proved(rows, result, free=free)


@pytest.mark.parametrize("seed", range(4))
def test_a_shift_among_rectangles_agrees_with_a_linear_programme(seed):
    rows = plate(np.random.default_rng(seed), 12, noise=0.3, shapes=["rectangle"], dependants=0)
    matrix = [[1, 0, -1], [-1, 0, -1], [0, 1, -1], [0, -1, -1]] * len(rows)
    room = [
        gap
        for row in rows
        for axis in "xy"
        for gap in (row[f"{axis}_max"] - row[axis], row[axis] - row[f"{axis}_min"])
    ]
    best = linprog([0, 0, 1], matrix, room, bounds=(None, None)).fun
    values = evaluate(rows, free="shift", max_rework=0).values
    assert values["worst_error"] == pytest.approx(best, abs=1e-9)


@pytest.mark.parametrize(("beyond", "verdict"), [(0, "pass"), (1e-9, "fail")])
def test_a_hole_on_its_limit_is_in_and_the_least_beyond_it_is_out(beyond, verdict):
    alone = [hole("a", 10, 10.05 + beyond, half=0.05)]
    pair = [hole("a", 0j, half=0.05), hole("b", 10, 10.1 + beyond, half=0.05)]
    assert evaluate(alone, free="none", max_rework=0).verdict == verdict
    assert evaluate(pair).verdict == verdict


def test_holes_that_do_not_decide_the_worst_error_stay_well_inside():
    rows = [hole(index, point) for index, point in enumerate(SQUARE)]
    rows.append(hole("far", 5, 8, origin=0))
    errors = [entry["error"] for entry in evaluate(rows, max_rework=0).details["holes"]]
    assert errors == pytest.approx([-0.1] * 4 + [2.9], abs=1e-3)


def test_a_long_slot_does_not_lead_the_start_astray():
    rows = [hole("a", -8), hole("b", -52, origin="a")]
    for name, at in (("c", -16 + 17j), ("d", 12 + 0j), ("e", 12 + 20j)):
        rows.append(hole(name, at, shape="rectangle") | {"x_max": 400.0})
    assert evaluate(laid(rows, 100, 50j)).verdict == "pass"


@pytest.mark.parametrize(
    ("tamper", "fault"),
    [
        (lambda proof: proof.update(worst_error=-0.0001), "does not give"),
        (lambda proof: proof.update(shift_x=0.0), "does not give"),
        (lambda proof: proof.update(lower_bound=0.001), "not as stated"),
        (lambda proof: proof["active"].pop(), "do not sum"),
        (lambda proof: proof["active"][0].update(weight=-0.1), "negative"),
        (lambda proof: proof["active"][0].update(hole="99"), "another pattern"),
    ],
)
def test_the_checker_finds_a_false_proof(tamper, fault):
    details = evaluate(paper(1)).details
    tamper(details["proof"])
    with pytest.raises(EvaluationError, match=fault):
        check_proof(paper(1), details)


@pytest.mark.parametrize(
    ("used", "allowed", "fault"),
    [
        ("none", "both", "a shift would do better"),
        ("shift", "both", "a rotation would do better"),
        ("both", "shift", "not free"),
    ],
)
def test_the_checker_holds_the_alignment_to_what_is_free(used, allowed, fault):
    with pytest.raises(EvaluationError, match=fault):
        check_proof(paper(2), evaluate(paper(2), free=used).details, free=allowed)
