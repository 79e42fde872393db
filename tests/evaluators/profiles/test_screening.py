import numpy as np
import pytest

from gaugecell_evaluators import EvaluationError, PointState, Trace, evaluate
from support.surfaces import lobed, moved, polar, rings, turn

ANGLES = turn(720)
FORM = lobed(ANGLES, eccentricity=0.05)
KEYWAY = (ANGLES >= 340) | (ANGLES <= 20)
WITH_MARGIN = (ANGLES >= 338) | (ANGLES <= 22)


def code(*args, **options):
    with pytest.raises(EvaluationError) as refusal:
        evaluate(*args, **options)
    return refusal.value.code


@pytest.mark.parametrize(("side", "inward"), [("shaft", -1), ("bore", 1)])
@pytest.mark.parametrize("mask", [{"start": -20, "end": 20}, {"depth": 0.02}])
def test_a_keyway_is_masked_with_its_margin(mask, side, inward):
    trace = Trace(ANGLES, FORM + inward * 3.0 * KEYWAY)
    result = evaluate("roundness", trace, masks=[mask | {"margin": 2}], side=side)
    assert np.array_equal(result.states == PointState.MASKED, WITH_MARGIN)
    assert result.values["zone"] == pytest.approx(0.004, abs=1e-12)
    assert result.values["coverage"] == pytest.approx(315)
    assert result.points == len(result.profile["angle"]) == 720 - WITH_MARGIN.sum()
    assert not result.warnings
    for contact in result.contacts:
        assert ANGLES[contact["index"]] == contact["angle"]


@pytest.mark.parametrize("mask", ["339.8..20.2", {"depth": 0.02}])
def test_a_keyway_does_not_pull_the_centre_that_masks_are_laid_about(mask):
    points = polar(ANGLES, 10 + lobed(ANGLES) - 3 * KEYWAY) + np.array([100, 200])
    result = evaluate("roundness", points, masks=[mask], side="shaft")
    assert np.array_equal(result.states != 0, KEYWAY)
    assert result.values["zone"] == pytest.approx(0.004, abs=1e-10)


def test_a_mask_by_depth_leaves_a_burr_and_a_shallow_scratch():
    for flaw in (0.5, -0.01):
        trace = Trace(ANGLES, FORM + flaw * (ANGLES == 60))
        assert evaluate("roundness", trace, masks=[{"depth": 0.02}], side="shaft").points == 720


def test_a_mask_by_depth_is_capped():
    trace = Trace(ANGLES, FORM - 1.0 * (ANGLES < 80))
    assert code("roundness", trace, masks=[{"depth": 0.1}], side="shaft") == "mask-too-wide"
    wider = evaluate("roundness", trace, masks=[{"depth": 0.1, "max_arc": 90}], side="shaft")
    assert wider.points == 560


def test_a_mask_by_depth_takes_a_cylinders_keyway_but_not_an_undersize_ring():
    angles, heights = rings(72, np.arange(10))
    options = {"masks": [{"depth": 0.1}], "side": "shaft"}
    slot = (np.abs(angles - 90) < 12) & (heights > 4)
    points = moved(polar(angles, 10 + lobed(angles) - slot, heights), np.random.default_rng(0))[0]
    result = evaluate("cylinder", points, **options)
    assert np.array_equal(result.states != 0, slot)
    assert (result.values["zone"], result.doubts) == (pytest.approx(0.004, abs=1e-9), [])
    groove = polar(angles, 10 - 0.5 * (heights == 4), heights)
    assert code("cylinder", groove, **options) == "mask-too-wide"


def test_masks_that_leave_nothing_are_refused():
    assert code("roundness", Trace(ANGLES, FORM), masks=["0..200", "180..10"]) == "too-few-points"


def test_outliers_go_only_on_request_and_up_to_the_cap():
    speck = np.isin(np.arange(720), [100, 101, 102])
    trace = Trace(ANGLES, FORM + 0.02 * speck)
    assert evaluate("roundness", trace).values["zone"] > 0.015
    result = evaluate("roundness", trace, outlier_sigma=3)
    assert np.array_equal(result.states == PointState.OUTLIER, speck)
    assert (result.values["zone"], result.doubts) == (pytest.approx(0.004, abs=1e-12), [])
    assert code("roundness", trace, outlier_sigma=3, outlier_cap=0.004) == "too-many-outliers"


def test_rounding_makes_no_outliers():
    assert evaluate("roundness", polar(ANGLES, 10) + 500, outlier_sigma=2).points == 720
