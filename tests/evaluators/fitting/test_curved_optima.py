"""Nonlinear zones against other solvers, also where curvature and not a contact holds them."""

import miniball
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import minimize
from scipy.spatial import ConvexHull, Voronoi

from gaugecell_evaluators import EvaluationError, check_proof, evaluate
from gaugecell_evaluators.fitting import descent, least_squares
from support.surfaces import circle, lobed, moved, polar, rings, turn

seeds = st.integers(0, 2**32)


@given(seeds, st.sampled_from([20, 100, 185, 360]), st.sampled_from([1.0, 0.9]))
def test_the_circumscribed_circle_is_miniballs(seed, arc, squash):
    rng = np.random.default_rng(seed)
    points = polar(rng.uniform(0, arc, 25), 5 + rng.normal(0, 0.002, 25)) * [1, squash]
    centre, square = miniball.get_bounding_ball(points, epsilon=1e-12, rng=rng)
    values = evaluate("roundness", points, method="circumscribed").values
    assert values["radius"] == pytest.approx(square**0.5, abs=1e-9)
    assert [values["center_x"], values["center_y"]] == pytest.approx(centre, abs=1e-7)


@given(seeds)
def test_the_inscribed_circle_is_the_best_voronoi_vertex(seed):
    rng = np.random.default_rng(seed)
    points = polar(turn(30), 5 + lobed(turn(30), 3, 0.02) + rng.normal(0, 0.002, 30))
    vertices = Voronoi(points).vertices
    inside = vertices[np.hypot(*vertices.T) < 1]
    expected = np.linalg.norm(inside[:, None] - points, axis=2).min(axis=1).max()
    found = evaluate("roundness", points, method="inscribed").values["radius"]
    assert found == pytest.approx(expected, abs=1e-9)


@given(seeds)
def test_a_band_is_as_narrow_as_the_convex_hull_allows(seed):
    rng = np.random.default_rng(seed)
    points = moved(rng.random((30, 2)) * [50, 0.5], rng)[0]
    expected = np.ptp(points @ ConvexHull(points).equations[:, :2].T, axis=0).min()
    assert evaluate("straightness", points).values["zone"] == pytest.approx(expected, abs=1e-10)


def slsqp_radius(points, scale):
    """The smallest cylinder about an axis near Z that holds the points."""

    def room(x):
        axis = np.array([x[2] * scale / 10, x[3] * scale / 10, 1])
        rays = np.cross(points - [x[0] * scale, x[1] * scale, 0], axis / np.linalg.norm(axis))
        return x[4] - np.linalg.norm(rays, axis=1) / scale

    start = np.array([0, 0, 0, 0, -room(np.zeros(5)).min()])
    holds = {"type": "ineq", "fun": room}
    found = minimize(lambda x: x[4], start, constraints=holds, options={"ftol": 1e-13})
    return scale * (found.x[4] - room(found.x).min())


@settings(max_examples=20)
@given(seeds, st.sampled_from([0, 0.01, 1]))
def test_a_line_in_space_is_as_straight_as_slsqp_finds(seed, depth):
    rng = np.random.default_rng(seed)
    points = rng.normal(size=(12, 3)) * [0.01, 0.01 * depth, 10]
    posed = moved(points, rng)[0]
    result = evaluate("straightness", posed)
    assert result.values["zone"] == pytest.approx(2 * slsqp_radius(points, 0.01), abs=1e-8)
    check_proof("straightness", posed, result.details)


@settings(max_examples=10)
@given(seeds, st.sampled_from([2, 3]))
def test_the_circumscribed_cylinder_is_as_small_as_slsqp_finds(seed, lobes):
    rng = np.random.default_rng(seed)
    angles, heights = rings(12, [-10, 0, 10])
    points = polar(angles, 5 + lobed(angles, lobes, 0.02) + rng.normal(0, 1e-3, 36), heights)
    radius = evaluate("cylinder", moved(points, rng)[0], method="circumscribed").values["radius"]
    assert radius == pytest.approx(slsqp_radius(points, 0.01), abs=1e-6)


@settings(max_examples=12)
@given(seeds, st.sampled_from([4, 6, 12]), st.sampled_from(["bow", "spike", "counts"]))
def test_regular_cones_with_many_ties_converge_with_a_proof(seed, count, form):
    rng = np.random.default_rng(seed)
    angles, heights = rings(count, np.linspace(0, 10, 5))
    errors = {
        "bow": (heights / 5 - 1) ** 2 * np.cos(np.radians(angles)),
        "spike": np.eye(len(angles))[2],
        "counts": rng.integers(0, 2, len(angles)),
    }[form]
    points = moved(polar(angles, 10 + heights / 3 + 0.002 * errors, heights), rng)[0]
    result = evaluate("cone", points)
    assert 0 < check_proof("cone", points, result.details) <= 0.004


def test_a_zone_that_is_not_finished_is_refused(monkeypatch):
    monkeypatch.setattr(descent, "_MOST_STEPS", 1)
    with pytest.raises(EvaluationError) as refusal:
        evaluate("roundness", circle(np.random.default_rng(0), zone=1).points)
    assert refusal.value.code == "no-convergence"


def test_least_squares_that_is_not_finished_is_refused(monkeypatch):
    monkeypatch.setattr(least_squares.least_squares, "__defaults__", (1,))
    with pytest.raises(EvaluationError) as refusal:
        evaluate("roundness", circle(np.random.default_rng(0), zone=1).points)
    assert refusal.value.code == "no-convergence"
