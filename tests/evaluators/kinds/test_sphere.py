import numpy as np
import pytest

from gaugecell_evaluators import evaluate
from support.surfaces import polar, sphere


@pytest.mark.parametrize(("side", "diameter"), [("shaft", 16), ("bore", 24)])
def test_a_ball_and_a_socket_by_ball_centres(side, diameter):
    centres = sphere(np.random.default_rng(0), cap=90).points + np.array([1, 2, 3])
    result = evaluate("sphere", centres, tip_radius=2, side=side)
    assert (result.values["diameter"], result.values["zone"]) == pytest.approx((diameter, 0.002))
    assert result.element == (pytest.approx((1, 2, 3)), None)
    assert not result.warnings


def test_the_profile_lays_the_points_out_by_angle_and_elevation():
    points = sphere(np.random.default_rng(0)).points
    profile = evaluate("sphere", points).profile
    across = (10 + profile["deviation"]) * np.cos(np.radians(profile["elevation"]))
    assert polar(profile["angle"], across, profile["height"]) == pytest.approx(points, abs=1e-9)


def test_a_small_cap_gets_a_warning():
    assert (
        "poorly" in evaluate("sphere", sphere(np.random.default_rng(0), cap=30).points).warnings[0]
    )
