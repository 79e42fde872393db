import numpy as np
import pytest

from gaugecell_evaluators import EvaluationError, Trace, evaluate
from support.reference_cases import load
from support.surfaces import cone, lobed, moved, polar, rings

ANGLES, HEIGHTS = rings(120, [10, 20, 30])
MODELS, AXES = ["orthogonal", "radial", "limacon"], ["tilted", "moved", "right"]
#: The radius is a quarter of the height above the apex.
RADII, COSINE = (HEIGHTS + 10) / 4 + lobed(ANGLES), 4 / 17**0.5
EXPECTED = {
    "zone": 0.004 * COSINE,
    "radial_zone": 0.004,
    "apex_angle": 2 * np.degrees(np.arctan(10 / 40)),
    "apex_angle_max": 2 * np.degrees(np.arctan(10.002 / 40)),
    "apex_angle_min": 2 * np.degrees(np.arctan(9.998 / 40)),
    "height": 40,
    "diameter": 15,
    "coaxiality": 0,
    "length": 20,
}


def chosen(result, expected):
    return {name: result.values[name] for name in expected}


@pytest.mark.parametrize("up", [1, -1])
@pytest.mark.parametrize("axis", AXES)
@pytest.mark.parametrize("model", MODELS)
def test_every_model_and_axis_opening_either_way(model, axis, up):
    expected = EXPECTED | {"apex_x": 0, "apex_z": -10 * up, "axis_z": up, "center_z": 20 * up}
    points = evaluate("cone", polar(ANGLES, RADII, up * HEIGHTS), model=model, axis=axis)
    trace = evaluate(
        "cone", Trace(ANGLES, RADII, up * HEIGHTS), model=model, axis=axis, mastered=True
    )
    for result in (points, trace):
        assert chosen(result, expected) == pytest.approx(expected, abs=1e-8)
        assert (result.details["model"], result.warnings) == (model, [])


@pytest.mark.parametrize("model", MODELS)
def test_the_axis_is_held_to_a_datum_in_any_pose(model):
    off_centre = polar(ANGLES, RADII, HEIGHTS) + np.array([0.01, 0, 0])
    points, rotation, shift = moved(off_centre, np.random.default_rng(0))
    options = {"model": model, "datum": {"point": shift, "direction": rotation[:, 2]}}
    shifted = evaluate("cone", points, axis="moved", axis_hint=-rotation[:, 2], **options)
    expected = EXPECTED | {"coaxiality": 0.02}
    assert chosen(shifted, expected) == pytest.approx(expected, abs=1e-4)
    assert shifted.element.point == pytest.approx(shift + rotation @ [0.01, 0, 20], abs=1e-5)
    assert shifted.element.direction == pytest.approx(-rotation[:, 2])
    right = evaluate("cone", points, axis="right", **options).values
    assert (right["coaxiality"], right["radial_zone"]) == pytest.approx((0, 0.024), abs=1e-6)


@pytest.mark.parametrize(("side", "offset"), [("shaft", 2), ("bore", -2)])
def test_ball_centres_give_the_cone_that_was_touched(side, offset):
    made = cone(np.random.default_rng(0), apex=60, zone=0, offset=offset)
    result = evaluate("cone", made.points, tip_radius=2, side=side)
    expected = {
        "apex_z": -10 * 3**0.5,
        "height": 20 * 3**0.5,
        "diameter": 30,
        "center_z": 5 * 3**0.5,
    }
    assert chosen(result, expected) == pytest.approx(expected)


def test_a_trace_without_a_radius_has_an_angle_but_no_apex():
    trace = Trace(ANGLES, RADII - 100, HEIGHTS)
    result = evaluate("cone", trace)
    assert result.details["model"] == "limacon"
    assert not {"height", "apex_z", "apex_angle_max", "diameter"} & set(result.values)
    assert result.values["apex_angle"] == pytest.approx(EXPECTED["apex_angle"])
    nominal = evaluate("cone", trace, nominal_radius=7.5).values
    assert (nominal["zone"], nominal["apex_z"]) == pytest.approx((EXPECTED["zone"], -10))
    assert "diameter" not in nominal


@pytest.mark.parametrize("model", MODELS)
def test_the_filter_works_on_each_section(model):
    points = polar(ANGLES, HEIGHTS + lobed(ANGLES, 15), HEIGHTS)
    values = evaluate("cone", points, upr=15, model=model).values
    assert (values["radial_zone"], values["apex_angle"]) == pytest.approx((0.002, 90))


def test_the_limacon_warns_when_it_is_far_off_centre():
    points = polar(ANGLES, RADII, HEIGHTS) + np.array([0.1, 0, 0])
    assert "1 % of the radius" in evaluate("cone", points, model="limacon").warnings[0]


def test_a_cylinder_has_no_apex():
    result = evaluate("cone", polar(ANGLES, 10 + lobed(ANGLES), HEIGHTS))
    assert result.values["apex_angle"] == pytest.approx(0, abs=1e-9)
    assert "height" not in result.values


def test_the_radius_must_stay_positive():
    centres = cone(np.random.default_rng(0), radius=1).points
    with pytest.raises(EvaluationError) as refusal:
        evaluate("cone", centres, tip_radius=2, side="shaft")
    assert refusal.value.code == "apex-inside"


@pytest.mark.parametrize("name", ["con2", "con3", "con4", "con17", "con24", "con28"])
def test_nists_axes_and_their_directions(reference, name):
    fit = np.loadtxt(reference / f"nist/{name}.fit")
    element = evaluate("cone", load(reference / f"nist/{name}.ds"), method="least-squares").element
    assert element.direction == pytest.approx(fit[3:6], abs=1e-8)
    assert np.cross(element.point - fit[:3], fit[3:6]) == pytest.approx(0, abs=1e-6)
