import numpy as np
import pytest

from gaugecell_evaluators import EvaluationError, Trace, evaluate
from support.needs import ROOT
from support.reference_cases import load
from support.surfaces import ellipse, lobed, moved, polar, turn

METHODS = ["minimum-zone", "least-squares", "algebraic"]
ANGLES = turn(720)


def piston(angles, turned=0):
    theta = np.radians(angles - turned)
    return 63 * 62.45 / np.hypot(62.45 * np.cos(theta), 63 * np.sin(theta))


def test_the_papers_extremes_are_its_points_6_and_14():
    result = evaluate("ellipse", load(ROOT / "examples/papers/ellipse-20.csv"), method="algebraic")
    assert sorted(contact["index"] + 1 for contact in result.contacts) == [6, 14]
    assert result.values["error_gap"] == pytest.approx(0.0644 - 0.0610, abs=1e-4)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(("side", "offset"), [("shaft", 2), ("bore", -2)])
def test_ball_centres_lie_on_a_parallel_curve_which_is_no_ellipse(method, side, offset):
    centres = ellipse(np.random.default_rng(0), zone=0, offset=offset).points
    assert evaluate("ellipse", centres).values["zone"] > 0.01
    values = evaluate("ellipse", centres, method=method, tip_radius=2, side=side).values
    found = [values[name] for name in ("zone", "form_error", "semi_major", "ovality", "diameter")]
    assert found == pytest.approx([0, 0, 30, 20, 50], abs=1e-9)


@pytest.mark.parametrize("turned", [0, 35, 90, 170])
def test_a_piston_on_a_table(turned):
    trace = Trace(ANGLES, piston(ANGLES, turned) - 62.7)
    values = evaluate("ellipse", trace, nominal_radius=62.7).values
    found = [values[name] for name in ("zone", "semi_major", "semi_minor", "ovality", "angle")]
    assert found == pytest.approx([0, 63, 62.45, 1.1, turned], abs=2e-6)
    assert "diameter" not in values


def test_the_filter_spares_the_ovality():
    trace = Trace(ANGLES, piston(ANGLES) + lobed(ANGLES, 15))
    values = evaluate("ellipse", trace, mastered=True, upr=15).values
    assert (values["zone"], values["ovality"]) == pytest.approx((0.002, 1.1), abs=2e-6)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("shift", [(1543, 1253), (1e6, -1e6)])
def test_a_small_near_circle_far_from_the_origin(method, shift):
    values = evaluate("ellipse", polar(turn(20), 2.5) * [1, 0.99] + shift, method=method).values
    assert (values["semi_major"], values["semi_minor"]) == pytest.approx((2.5, 2.475), abs=1e-8)


def test_an_ellipse_in_any_plane():
    rng = np.random.default_rng(0)
    points, rotation, shift = moved(np.pad(ellipse(rng).points, ((0, 0), (0, 1))), rng)
    result = evaluate("ellipse", points, axis_hint=rotation[:, 2])
    assert result.values["zone"] == pytest.approx(0.002)
    assert [*result.element.point, *result.element.direction] == pytest.approx(
        [*shift, *rotation[:, 2]]
    )


def test_a_round_part_has_no_angle_to_speak_of():
    assert (
        "angle means little" in evaluate("ellipse", polar(ANGLES, 10 + lobed(ANGLES))).warnings[0]
    )


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(
    "curve", [np.square, lambda x: np.hypot(1, x), lambda x: 0.3 * (-1) ** np.arange(30)]
)
def test_no_huge_ellipse_is_made_of_an_open_outline(method, curve):
    x = np.linspace(-2, 2, 30)
    with pytest.raises(EvaluationError) as refusal:
        evaluate("ellipse", np.column_stack([x, curve(x)]), method=method)
    assert refusal.value.code in ("degenerate", "not-an-ellipse")
