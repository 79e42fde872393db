import numpy as np
import pytest

from gaugecell_evaluators import EvaluationError, evaluate
from support.surfaces import moved, plane

FACE = plane(np.random.default_rng(0)).points


@pytest.mark.parametrize("outward", [1, -1])
def test_the_normal_orients_the_plane_and_the_tip_moves_it_into_the_material(outward):
    points, rotation, shift = moved(FACE, np.random.default_rng(1))
    normal = outward * rotation[:, 2]
    result = evaluate("flatness", points, normal=normal + 0.2, tip_radius=2)
    assert result.element.direction == pytest.approx(normal)
    assert (result.element.point - shift) @ normal == pytest.approx(-2)
    assert result.profile["deviation"] == pytest.approx(outward * FACE[:, 2], abs=1e-10)


def test_the_profile_lies_along_x_and_y():
    result = evaluate("flatness", FACE)
    laid_out = np.column_stack([result.profile["u"], result.profile["v"]])
    assert laid_out + result.element.point[:2] == pytest.approx(FACE[:, :2], abs=1e-5)
    assert result.values["normal_z"] == pytest.approx(1)


def test_a_bump_is_a_peak_from_above_and_a_valley_from_below():
    points = np.vstack([FACE * [1, 1, 0], [50, 30, 0.1]])
    above, below = (evaluate("flatness", points, normal=(0, 0, z)).values for z in (1, -1))
    assert above["peak"] == pytest.approx(below["valley"]) == pytest.approx(0.1, abs=0.002)


@pytest.mark.parametrize("options", [{"tip_radius": 1}, {"normal": (1, 0, 0.1)}])
def test_the_side_of_the_material_is_never_guessed(options):
    with pytest.raises(EvaluationError, match="normal") as refusal:
        evaluate("flatness", FACE, **options)
    assert refusal.value.code == "bad-option"


def test_a_narrow_strip_gets_a_warning_and_a_rough_one_a_doubt():
    narrow = evaluate("flatness", FACE * [1, 0.01, 1])
    assert "poorly" in narrow.warnings[0]
    assert not narrow.doubts
    assert evaluate("flatness", FACE * [1, 2e-4, 1]).doubts[0].code == "poorly-fixed"
