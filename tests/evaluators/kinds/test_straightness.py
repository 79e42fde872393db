import numpy as np
import pytest

from gaugecell_evaluators import EvaluationError, evaluate
from support.surfaces import edge, moved

EDGE = edge(np.random.default_rng(0)).points


@pytest.mark.parametrize("outward", [1, -1])
def test_an_edge_in_the_plane_with_a_tip(outward):
    result = evaluate(
        "straightness", EDGE, normal=(0.1, outward), tip_radius=1.5, axis_hint=(-1, 0)
    )
    assert result.element.point == pytest.approx((50, -1.5 * outward, 0), abs=1e-6)
    assert result.element.direction == pytest.approx((-1, 0, 0))
    assert result.profile["u"] == pytest.approx(50 - EDGE[:, 0], abs=1e-6)
    assert result.profile["deviation"] == pytest.approx(outward * EDGE[:, 1], abs=1e-12)
    assert result.values["length"] == pytest.approx(100)


def test_in_space_a_normal_gives_a_band_which_ignores_sideways_wander():
    rng = np.random.default_rng(0)
    sideways = 0.05 * np.cos(EDGE[:, 0])
    sideways -= np.polyval(np.polyfit(EDGE[:, 0], sideways, 1), EDGE[:, 0])
    points, rotation, _ = moved(np.column_stack([EDGE, sideways]), rng)
    band = evaluate("straightness", points, normal=rotation @ [0.3, 1, 0])
    assert band.values["zone"] == pytest.approx(0.002, abs=1e-6)
    assert evaluate("straightness", points).values["zone"] > 0.09


def test_five_points_lie_within_the_cylinder_that_is_reported():
    points = np.random.default_rng(2).normal(size=(5, 3)) * [20, 0.02, 0.02]
    result = evaluate("straightness", points)
    away = np.linalg.norm(np.cross(points - result.element.point, result.element.direction), axis=1)
    assert 2 * away.max() == pytest.approx(result.values["zone"])
    assert (
        result.values["zone"]
        < evaluate("straightness", points, method="least-squares").values["zone"]
    )
    assert not result.doubts


def test_a_normal_along_the_line_is_refused():
    for points in (EDGE, np.outer(np.arange(9), [1, 0, 0])):
        with pytest.raises(EvaluationError, match="normal"):
            evaluate("straightness", points, normal=(1, 0, 0))
