import json

import numpy as np
import pytest
from numpy.testing import assert_allclose

from gaugecell.plots.profile import build_profile, plain
from gaugecell_evaluators import Evaluation, Trace, evaluate


def evaluation_of(**columns):
    count = len(columns["deviation"])
    states = np.zeros(count, dtype=np.uint8)
    return Evaluation(kind="k", method="m", points=count, values={}, states=states, profile=columns)


@pytest.mark.parametrize("places", [["angle"], ["u"], ["u", "v"], ["angle", "height"]])
@pytest.mark.parametrize("ties", [False, True])
def test_thinning_keeps_the_extremes_in_their_places(places, ties):
    random = np.random.default_rng(1)
    columns = {name: random.uniform(0, 360, 50_000) for name in places}
    deviations = np.zeros(50_000) if ties else random.uniform(-1, 1, 50_000)
    deviations[[123, 45_678]] = 5, -7
    evaluation = evaluation_of(deviation=deviations, **columns)
    profile = build_profile(evaluation, unit="mm", options={}, max_points=400)

    kept = profile["columns"]
    assert 200 <= len(kept["deviation"]) <= 400
    assert profile["zone"] == {"lower": -7, "upper": 5}
    for index, deviation in ((123, 5), (45_678, -7)):
        at = kept["deviation"].index(deviation)
        assert_allclose(
            [kept[n][at] for n in places], [columns[n][index] for n in places], atol=1e-3
        )


def test_a_profile_is_json_as_it_stands():
    trace = Trace(np.arange(360), np.cos(np.radians(np.arange(360) * 3)))
    profile = build_profile(evaluate("roundness", trace), unit="um", options={"datum": (0, 0, 1)})
    assert json.loads(json.dumps(profile, allow_nan=False)) == profile
    assert len(profile["columns"]["angle"]) == 360


def test_what_json_cannot_hold_becomes_null():
    assert plain({1: (np.float64("nan"), np.array([np.inf, 2]))}) == {"1": [None, [None, 2]]}


@pytest.mark.parametrize("form", ["trace", "2d", "3d"])
def test_a_point_that_was_left_out_is_placed_where_it_lies(form):
    angles = np.arange(360.0)
    turn = np.radians(angles)
    radii = 0.002 * np.cos(3 * turn)
    radii[40] += 0.1
    flat = np.column_stack([(10 + radii) * np.cos(turn) + 5, (10 + radii) * np.sin(turn) - 3])
    data = {
        "trace": Trace(angles, radii + 0.03 * np.sin(turn)),
        "2d": flat,
        "3d": flat @ [[0.8, 0, 0.6], [0, -1, 0]] + [1, 2, 3],
    }[form]
    evaluation = evaluate("roundness", data, outlier_sigma=4)
    profile = build_profile(evaluation, unit="mm", options={}, data=data)

    assert (profile["points_left_out"], profile["left_out"]["state"]) == (1, ["outlier"])
    assert profile["left_out"]["deviation"] == pytest.approx([0.099], abs=1e-4)
    neighbours = np.exp(1j * np.radians(profile["columns"]["angle"][39:41])).sum()
    assert profile["left_out"]["angle"] == pytest.approx(
        [np.angle(neighbours, deg=True) % 360], abs=0.01
    )
