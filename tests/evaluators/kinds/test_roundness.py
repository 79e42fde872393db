import numpy as np
import pytest

from gaugecell_evaluators import EvaluationError, Trace, evaluate
from support.surfaces import lobed, lobed_trace, moved, polar, seen_from_the_table, turn

ANGLES = turn(360)
LOBED = polar(ANGLES, 10 + lobed(ANGLES), 0.0)


def test_a_trace_gives_its_form_and_place_but_no_size():
    trace = lobed_trace(eccentricity=0.02, level=1.5)
    result = evaluate("roundness", trace)
    x, y = 0.02 * np.cos(0.5), 0.02 * np.sin(0.5)
    assert result.values == pytest.approx(
        {
            "zone": 0.004,
            "radius": 1.5,
            "center_x": x,
            "center_y": y,
            "eccentricity": 0.02,
            "runout": np.ptp(trace.deviations),
            "peak": 0.002,
            "valley": 0.002,
            "rms": 0.002 / 2**0.5,
            "coverage": 360,
        }
    )
    assert result.element.point == pytest.approx((x, y, 0))
    assert result.profile["deviation"] == pytest.approx(lobed(ANGLES), abs=1e-12)
    assert sorted(contact["angle"] for contact in result.contacts) == list(range(0, 360, 60))


def test_a_radius_takes_out_the_false_ovality_but_only_mastering_gives_a_diameter():
    radii = seen_from_the_table(ANGLES, 10, 0.12, 0.16)
    plain = evaluate("roundness", Trace(ANGLES, radii - 57))
    assert plain.values["zone"] == pytest.approx(0.2**2 / 20, rel=1e-3)
    assert "give nominal_radius" in plain.warnings[0]
    nominal = evaluate("roundness", Trace(ANGLES, radii - 57), nominal_radius=10)
    assert nominal.values["zone"] < 1e-6
    assert nominal.values["radius"] == pytest.approx(10 - 57 + 10, abs=1e-6)
    assert "diameter" not in nominal.values
    mastered = evaluate("roundness", Trace(ANGLES, radii), mastered=True, nominal_radius=10)
    assert mastered.values["zone"] < 1e-12
    assert mastered.values["diameter"] == pytest.approx(20, abs=1e-12)
    assert mastered.values["runout"] == pytest.approx(np.ptp(radii))


@pytest.mark.parametrize(
    ("side", "high", "low"), [("shaft", "peak", "valley"), ("bore", "valley", "peak")]
)
def test_the_side_decides_what_is_a_peak(side, high, low):
    values = evaluate("roundness", Trace(ANGLES, 1.0 * (ANGLES % 180 == 0)), side=side).values
    assert (values[high], values[low]) == pytest.approx((179 / 180, 1 / 180))


@pytest.mark.parametrize("tip", [1.0, 1.5, 2.0, 3.0])
@pytest.mark.parametrize(("side", "outward"), [("shaft", 1), ("bore", -1)])
def test_any_tip_gives_the_same_circle(tip, side, outward):
    centres = polar(ANGLES, 10 + outward * tip + lobed(ANGLES))
    values = evaluate("roundness", centres, tip_radius=tip, side=side).values
    assert (values["diameter"], values["zone"]) == pytest.approx((20, 0.004), abs=1e-10)
    assert "center_z" not in values


def test_a_circle_in_any_plane_about_a_datum():
    points, rotation, shift = moved(LOBED, np.random.default_rng(0), 1e3)
    axis = rotation[:, 2]
    datum = {"point": shift + 0.03 * rotation[:, 0] + 40 * axis, "direction": -2 * axis}
    result = evaluate("roundness", points, datum=datum, axis_hint=axis + 0.3)
    assert [result.values[f"center_{name}"] for name in "xyz"] == pytest.approx(shift, abs=1e-9)
    assert result.element.direction == pytest.approx(axis)
    assert result.values["eccentricity"] == pytest.approx(0.03)
    assert result.values["runout"] == pytest.approx(
        np.ptp(np.hypot(LOBED[:, 0] - 0.03, LOBED[:, 1]))
    )
    assert evaluate("roundness", points, datum=result.element).values["runout"] == pytest.approx(
        0.004
    )


def test_a_trace_about_a_datum():
    x, y = 0.02 * np.cos(0.5), 0.02 * np.sin(0.5)
    trace = Trace(ANGLES, lobed(ANGLES, eccentricity=0.02), np.full(360, 10))
    values = evaluate("roundness", trace, datum={"direction": (x, y, 10)}).values
    assert (values["eccentricity"], values["runout"]) == pytest.approx((0, 0.004), abs=1e-12)


@pytest.mark.parametrize(
    ("columns", "hint", "angle"),
    [
        ([0, 1, 2], None, 30),
        ([0, 1, 2], (0, 0.2, -1), 330),
        ([2, 0, 1], None, 30),
        ([0, 2, 1], None, 330),
    ],
)
def test_angles_start_at_x_and_run_anticlockwise_about_the_normal(columns, hint, angle):
    result = evaluate("roundness", LOBED[:, columns], axis_hint=hint)
    assert result.profile["angle"][30] == pytest.approx(angle)


@pytest.mark.parametrize("scale", [1, 1e-3])
def test_the_circumscribed_circle_may_rest_on_two_points(scale):
    points = np.array([(0, 0), (0.5, 0.01), (1, 0)]) * scale
    result = evaluate("roundness", points, method="circumscribed")
    assert result.values["radius"] == pytest.approx(0.5 * scale)
    assert [c["index"] for c in result.contacts if c["side"] == "upper"] == [0, 2]


def test_the_inscribed_circle_of_an_octagon_touches_its_corners():
    values = evaluate("roundness", polar(turn(8), 10), method="inscribed").values
    assert (values["radius"], values["zone"]) == pytest.approx((10, 0), abs=1e-12)


@pytest.mark.parametrize(
    ("data", "method"),
    [
        (Trace(ANGLES[:181], lobed(ANGLES[:181])), "circumscribed"),
        (Trace(ANGLES[:170], lobed(ANGLES[:170])), "inscribed"),
        (LOBED[:170], "inscribed"),
    ],
)
def test_one_sided_circles_need_over_half_a_turn(data, method):
    with pytest.raises(EvaluationError) as refusal:
        evaluate("roundness", data, method=method)
    assert refusal.value.code == "needs-half-turn"


def test_a_short_arc_gets_a_warning_though_it_was_declared():
    result = evaluate("roundness", polar(turn(30, 80), 2.75), arc=80)
    assert result.values["radius"] == pytest.approx(2.75)
    assert (result.doubts, len(result.warnings)) == ([], 1)
    assert "poorly" in result.warnings[0]


def test_half_an_arc_with_outliers_gives_a_zone_that_holds_them():
    points = np.vstack([LOBED[:180:4, :2], [(0, 8), (4, 11), (-9, 8)]])
    values = evaluate("roundness", points).values
    distances = np.hypot(*(points - [values["center_x"], values["center_y"]]).T)
    assert np.ptp(distances) == pytest.approx(values["zone"])
    with pytest.raises(EvaluationError, match="scatter"):
        evaluate("roundness", np.vstack([points, [(0, 3), (4, 14), (-12, 9)]]))
