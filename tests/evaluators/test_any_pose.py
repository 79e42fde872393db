"""Zones that are known by construction, in any pose, order and unit."""

from functools import partial

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from gaugecell_evaluators import EvaluationError, check_proof, evaluate, get_kind
from support import surfaces
from support.surfaces import circle, cone, cylinder, ellipse, moved, plane, sphere

NANOMETRE = 1e-6
SHAPES = {
    "circle": circle,
    "circle of 90°": partial(circle, arc=90),
    "tiny circle": partial(circle, radius=0.02, zone=1e-4),
    "ellipse": ellipse,
    "round ellipse": partial(ellipse, minor=30),
    "nearly round ellipse": partial(ellipse, major=63, minor=62.45),
    "slim ellipse": partial(ellipse, minor=2),
    "ellipse of 200°": partial(ellipse, arc=200),
    "cylinder": cylinder,
    "cylinder with no principal axis": partial(cylinder, length=22, extra=600),
    "thin ring": partial(cylinder, length=0.4),
    "thin ring of 90°": partial(cylinder, length=0.4, arc=90, zone=2e-4),
    "long rod": partial(cylinder, radius=1, length=1000),
    "cylinder of 90°": partial(cylinder, arc=90),
    "tiny cylinder": partial(cylinder, radius=0.05, length=0.3, zone=1e-4),
    **{f"cone of {apex}°": partial(cone, apex=apex) for apex in (1, 30, 90, 140, 170)},
    **{f"sector of a {apex}° cone": partial(cone, apex=apex, arc=90) for apex in (1, 60, 170)},
    "cone to its tip": partial(cone, radius=0.5),
    "sphere": sphere,
    "cap": partial(sphere, cap=30),
    "plane": plane,
    "strip": partial(plane, width=1),
    "edge": surfaces.edge,
    "axis": surfaces.axis,
}
shapes = pytest.mark.parametrize("make", SHAPES.values(), ids=SHAPES)
seeds = st.integers(0, 2**32)


@shapes
@settings(max_examples=6)
@given(seeds, st.sampled_from([1e6, 1e3, 0]), st.sampled_from([1, 1000, 1 / 25.4]))
def test_the_zone_comes_back_in_any_pose_order_and_unit(make, seed, distance, unit):
    rng = np.random.default_rng(seed)
    made = make(rng)
    points = moved(rng.permutation(made.points), rng, distance)[0] * unit
    result = evaluate(made.kind, points)
    zone = result.values["zone"]
    assert zone / unit == pytest.approx(made.zone, abs=NANOMETRE / 100)
    for name, value in made.values.items():
        scale = unit if get_kind(made.kind).values[name].quantity == "length" else 1
        assert result.values[name] / scale == pytest.approx(value, abs=10 * NANOMETRE)
    assert np.abs(result.profile["deviation"]).max() <= zone / 2 + 1e-11 * unit
    # The checker measures every point against the element by formulas of its own.
    proved = check_proof(made.kind, points, result.details)
    assert proved / unit == pytest.approx(made.zone, abs=NANOMETRE / 100)


@shapes
@settings(max_examples=2)
@given(seeds)
def test_rough_parts_keep_their_results_when_moved(make, seed):
    rng = np.random.default_rng(seed)
    made = make(rng)
    points = made.points + rng.normal(0, made.zone / 2, made.points.shape)
    posed, rotation, shift = moved(rng.permutation(points), rng, 1e6)
    zones = {}
    for method in ("minimum-zone", "least-squares"):
        here, there = (evaluate(made.kind, p, method=method) for p in (points, posed))
        zones[method] = here.values["zone"]
        assert there.values["zone"] == pytest.approx(zones[method], abs=NANOMETRE / 10)
    assert zones["minimum-zone"] <= zones["least-squares"]
    expected = rotation @ here.element.point[: len(shift)] + shift
    assert there.element.point[: len(shift)] == pytest.approx(expected, abs=1e-4)


@pytest.mark.parametrize("make", [circle, ellipse, cylinder, cone, sphere, plane, surfaces.axis])
def test_dense_scans(make):
    rng = np.random.default_rng(0)
    made = make(rng, extra=40_000)
    points = moved(rng.permutation(made.points), rng)[0]
    result = evaluate(made.kind, points)
    assert result.values["zone"] == pytest.approx(made.zone, abs=1e-10)
    assert (result.points, result.doubts) == (len(points), [])
    assert set(result.values) <= set(get_kind(made.kind).values)
    for contact in result.contacts:
        for name, column in result.profile.items():
            assert contact[name] == column[contact["index"]]
        side = {"upper": 1, "lower": -1}[contact["side"]]
        assert contact["deviation"] == pytest.approx(side * made.zone / 2, abs=1e-10)


@pytest.mark.parametrize(
    ("make", "fewest"),
    [
        (circle, 3),
        (ellipse, 5),
        (cylinder, 5),
        (cone, 6),
        (sphere, 4),
        (plane, 3),
        (surfaces.edge, 2),
        (surfaces.axis, 2),
    ],
)
@settings(max_examples=4)
@given(seeds)
def test_the_fewest_points_give_no_zone_but_a_doubt_and_fewer_a_refusal(make, fewest, seed):
    rng = np.random.default_rng(seed)
    made = make(rng, zone=0)
    points = moved(made.points[-fewest:], rng)[0]
    result = evaluate(made.kind, points)
    assert result.values["zone"] < 1e-9
    assert result.doubts[0].code == "few-points"
    check_proof(made.kind, points, result.details)
    with pytest.raises(EvaluationError) as refusal:
        evaluate(made.kind, points[1:])
    assert refusal.value.code == "too-few-points"
