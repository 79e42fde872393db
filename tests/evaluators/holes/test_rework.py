import cmath
from itertools import combinations

import numpy as np
import pytest
from scipy.optimize import minimize

from gaugecell_evaluators.kinds.holes import rework
from support.hole_patterns import evaluate, hole, laid, paper, plate


def reworked(result):
    return {entry["hole"] for entry in result.details["rework"]}


def redrilled(rows, result):
    """The part after its rework, as it would be measured in the drawing's frame."""
    places = {entry["hole"]: complex(entry["x"], entry["y"]) for entry in result.details["holes"]}
    for entry in result.details["rework"]:
        places[entry["hole"]] += complex(entry["move_x"], entry["move_y"])
        assert places[entry["hole"]] == pytest.approx(complex(entry["target_x"], entry["target_y"]))
    offsets = [places[row["hole"]] - places.get(row.get("origin"), 0) for row in rows]
    return [row | {"x": at.real, "y": at.imag} for row, at in zip(rows, offsets, strict=True)]


def best_margin(rows, given_up):
    """By a general solver, for circular zones and a part that lies near its nominal place."""
    origins = np.array([int(row.get("origin", -1)) for row in rows])
    nominal = np.array([complex(row["x_nominal"], row["y_nominal"]) for row in rows])
    radii = np.array([row["radius"] for row in rows])
    drilled = np.zeros(len(rows) + 1, complex)
    for index, row in enumerate(rows):
        drilled[index] = complex(row["x"], row["y"]) + drilled[origins[index]]

    def room(x):
        places = drilled * cmath.rect(1, x[1] / 100) + complex(x[2], x[3])
        places[list(given_up)] += x[4::2] + 1j * x[5::2]
        places[-1] = 0
        return x[0] + radii - np.hypot(np.abs(places[:-1] - places[origins] - nominal), 1e-4)

    start = np.r_[1.0, np.zeros(3 + 2 * len(given_up))]
    found = minimize(lambda x: x[0], start, constraints={"type": "ineq", "fun": room}, tol=1e-8)
    return found.x[0] - room(found.x).min()


@pytest.mark.parametrize("seed", range(10))
def test_brute_force_agrees_on_the_least_rework_and_its_margin(seed):
    rows = plate(np.random.default_rng(seed), 6, noise=0.3, shapes=["circle"], dependants=0.6)
    for count in range(5):
        margin = min(best_margin(rows, holes) for holes in combinations(range(6), count))
        if margin <= 0:
            break
    values = evaluate(laid(rows, 36 * seed, 500j)).values
    assert values["rework_count"] == count
    assert values["worst_error_after"] == pytest.approx(margin, abs=2e-4)


@pytest.mark.parametrize(
    ("seed", "count", "bad", "miss"),
    [(0, 100, 3, 1), (1, 100, 3, 500), (2, 12, 2, 1), (3, 12, 3, 40), (4, 30, 5, 2)],
)
def test_planted_holes_are_found_and_their_rework_mends_the_part(seed, count, bad, miss):
    rng = np.random.default_rng(seed)
    planted = rng.choice(count, bad, replace=False)
    rows = laid(plate(rng, count, bad=planted, miss=miss), rng.uniform(0, 360), 1000)
    result = evaluate(rows)
    assert result.verdict == "rework"
    assert reworked(result) == set(map(str, planted))
    assert {e["hole"] for e in result.details["holes"] if e["reworked"]} == reworked(result)
    after = evaluate(redrilled(rows, result), free="none")
    assert after.verdict == "pass"
    assert after.values["worst_error"] == pytest.approx(result.values["worst_error_after"])


def test_an_origin_inside_its_zone_is_moved_to_save_its_dependants():
    rows = [hole("a", 0j), hole("origin", 50, 50.9, half=1)]
    rows += [hole(name, at, at - 0.9, origin="origin") for name, at in (("c", 9j), ("d", -9j))]
    result = evaluate(rows, free="none")
    (entry,) = result.details["rework"]
    assert (entry["hole"], entry["move_x"]) == ("origin", pytest.approx(-0.9))
    zone = result.details["holes"][2]["zone"]
    assert (zone["center_x"], zone["center_y"]) == pytest.approx((50, 9))


def test_a_search_that_reaches_max_rework_says_so_and_fails():
    rows = plate(np.random.default_rng(0), 12, bad=[1, 5, 9])
    result = evaluate(rows, max_rework=2)
    assert (result.verdict, result.details["rework"]) == ("fail", [])
    assert "max_rework = 2" in result.warnings[0]
    assert result.values["worst_error_after"] == result.values["worst_error"] > 0
    assert evaluate(rows, max_rework=3).verdict == "rework"
    assert evaluate(paper(1), max_rework=0).verdict == "fail"


@pytest.mark.parametrize(("limit", "lowered"), [("_MOST_ALIGNMENTS", 10), ("_MOST_SETS", 500)])
def test_a_hopeless_pattern_ends_whatever_max_rework_allows(monkeypatch, limit, lowered):
    monkeypatch.setattr(rework, limit, lowered)  # the real ones take seconds to reach
    result = evaluate(plate(np.random.default_rng(0), 60, noise=5), max_rework=1000)
    assert result.verdict == "fail"
    assert "limit of work" in result.warnings[0]


@pytest.mark.parametrize("free", ["both", "shift"])
def test_one_hole_left_in_place_proves_no_rework(free):
    result = evaluate([hole("a", 0j), hole("b", 10, 15), hole("c", 10j, 30j)], free=free)
    assert result.verdict == "fail"
    assert "too few holes" in result.warnings[0]


def test_a_verdict_that_rests_on_one_distance_says_so():
    pair = [hole("a", 0j), hole("b", 10)]
    for rows, verdict in ((pair, "pass"), ([*pair, hole("c", 10j, 30j)], "rework")):
        result = evaluate(rows)
        assert result.verdict == verdict
        assert "holes a and b alone" in result.warnings[0]
    assert "hole b alone" in evaluate(pair[1:], free="rotation").warnings[0]
    assert evaluate(pair, free="none").warnings == []


def test_against_fixed_datums_every_hole_may_be_reworked():
    result = evaluate([hole("a", 0j, 1), hole("b", 10, 11)], free="none")
    assert [entry["move_x"] for entry in result.details["rework"]] == [-1, -1]
