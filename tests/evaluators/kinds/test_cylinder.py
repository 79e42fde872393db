import numpy as np
import pytest

from gaugecell_evaluators import EvaluationError, Trace, evaluate
from support.surfaces import lobed, moved, polar, rings, seen_from_the_table, turn

ANGLES, HEIGHTS = rings(120, [10, 11, 30, 50])
LOBED = polar(ANGLES, 10 + lobed(ANGLES), HEIGHTS)


def test_the_element_coaxiality_and_runout_about_a_datum():
    points, rotation, shift = moved(LOBED, np.random.default_rng(0))
    leaning = np.array([0.001, 0, 1])
    datum = {"point": shift, "direction": rotation @ leaning}
    result = evaluate("cylinder", points, datum=datum, axis_hint=-rotation[:, 2])
    assert result.element.point == pytest.approx(shift + 30 * rotation[:, 2])
    assert result.element.direction == pytest.approx(-rotation[:, 2])
    assert result.profile["height"] == pytest.approx(30 - HEIGHTS, abs=1e-9)
    assert result.values["coaxiality"] == pytest.approx(2 * 50 * 0.001)
    radii = np.linalg.norm(np.cross(LOBED, leaning), axis=1) / np.linalg.norm(leaning)
    assert result.values["runout"] == pytest.approx(np.ptp(radii))


def test_the_datum_is_z_unless_given():
    result = evaluate("cylinder", LOBED + np.array([0.03, 0.04, 0]))
    assert (result.values["coaxiality"], result.values["axis_z"]) == pytest.approx((0.1, 1))
    assert result.profile["angle"][1:120] == pytest.approx(ANGLES[1:120])


@pytest.mark.parametrize(
    ("method", "radius"),
    [("minimum-zone", 10), ("least-squares", 10), ("circumscribed", 10.002), ("inscribed", 9.998)],
)
def test_each_method_with_a_tip_and_on_a_trace(method, radius):
    values = evaluate("cylinder", LOBED, method=method, tip_radius=1.5, side="bore").values
    assert (values["zone"], values["diameter"]) == pytest.approx((0.004, 2 * radius + 3), abs=1e-9)
    values = evaluate("cylinder", Trace(ANGLES, lobed(ANGLES), HEIGHTS), method=method).values
    assert (values["zone"], values["radius"]) == pytest.approx((0.004, radius - 10), abs=1e-12)


@pytest.mark.parametrize("options", [{}, {"nominal_radius": 10}, {"mastered": True}])
def test_stacked_traces_of_a_leaning_part(options):
    radii = seen_from_the_table(ANGLES, 10, 0.0002 * HEIGHTS, 0) + lobed(ANGLES)
    trace = Trace(ANGLES, radii, HEIGHTS)
    result = evaluate("cylinder", trace, **options)
    values = result.values
    assert (values["zone"], values["coaxiality"]) == pytest.approx((0.004, 0.02), abs=2e-5)
    assert values["runout"] == pytest.approx(np.ptp(radii))
    assert ("diameter" in values) == ("mastered" in options)
    assert np.array_equal(result.profile["height"], HEIGHTS)
    own = evaluate("cylinder", trace, datum=result.element, **options).values
    assert (own["coaxiality"], own["runout"]) == pytest.approx((0, values["zone"]), abs=1e-9)


def test_the_filter_works_ring_by_ring():
    """The two close rings have opposite lobes, which would cancel if they were filtered as one."""
    radii = 10 + lobed(ANGLES, 15) * np.select([HEIGHTS == 10, HEIGHTS == 11], [1, -1], 0.5)
    points = moved(polar(ANGLES, radii, HEIGHTS), np.random.default_rng(0))[0]
    for data in (points, Trace(ANGLES, radii, HEIGHTS)):
        result = evaluate("cylinder", data, upr=15)
        assert (result.values["zone"], result.doubts) == (pytest.approx(0.002, abs=1e-8), [])


def test_a_helix_cannot_be_filtered():
    with pytest.raises(EvaluationError) as refusal:
        evaluate("cylinder", polar(turn(900) * 3, 10, turn(900) / 10), upr=15)
    assert refusal.value.code == "no-sections"


def test_two_rings_of_four_fit_other_axes_which_hide_a_taper():
    angles, heights = rings(4, [0, 15])
    points = polar(angles, 10 + 0.01 * heights / 15, heights)
    assert "ambiguous-axis" in [doubt.code for doubt in evaluate("cylinder", points).doubts]
    hinted = evaluate("cylinder", points, axis_hint=(0, 0, 1), method="least-squares")
    assert (hinted.values["zone"], hinted.values["diameter"]) == pytest.approx((0.01, 20.01))
    assert [doubt.code for doubt in hinted.doubts] == ["few-points"]


@pytest.mark.parametrize("seed", range(5))
@pytest.mark.parametrize("count", [2, 3])
def test_a_few_rings_with_no_principal_axis(seed, count):
    heights = np.linspace(-1, 1, count)
    angles, heights = rings(24, heights / heights.std() * 50**0.5)
    points = moved(polar(angles, 10 + lobed(angles), heights), np.random.default_rng(seed))[0]
    assert evaluate("cylinder", points).values["zone"] == pytest.approx(0.004)


@pytest.mark.parametrize("slant", [0.02, 0.1, 0.5])
def test_one_slanting_section_is_no_cylinder(slant):
    points = polar(
        turn(90), 10, slant * 10 * np.cos(np.radians(turn(90))) + lobed(turn(90), 5, 0.02)
    )
    assert "short-length" in [doubt.code for doubt in evaluate("cylinder", points).doubts]


def test_a_short_datum_of_two_patches_gets_a_warning():
    angles, heights = np.meshgrid([-30, 0, 30, 150, 180, 210], [0, 2, 4])
    result = evaluate("cylinder", polar(angles.ravel(), 7.75 / 2, heights.ravel()))
    assert any("fix the cylinder poorly" in warning for warning in result.warnings)
    assert not evaluate("cylinder", LOBED).warnings
