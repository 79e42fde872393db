"""What is refused, and with which code."""

import subprocess
import sys

import numpy as np
import pytest

from gaugecell_evaluators import EvaluationError, Trace, evaluate
from support.surfaces import lobed_trace, polar, rings, turn

KINDS = ["roundness", "ellipse", "cylinder", "cone", "flatness", "straightness", "sphere"]
ANGLES, HEIGHTS = rings(12, [0, 5, 10])
WALL = polar(ANGLES, 10, HEIGHTS)
RING = polar(turn(36), 10, 0.0)
LINE = np.outer(np.arange(20.0), [1, 2, 3])
JITTER = np.random.default_rng(0).normal(0, 1e-3, (36, 3))


def refused(kind, data, **options):
    with pytest.raises(EvaluationError) as refusal:
        evaluate(kind, data, **options)
    return refusal.value


@pytest.mark.parametrize("kind", KINDS)
def test_what_no_kind_takes(kind):
    for value in (np.nan, np.inf, -3.4e38):
        spoilt = WALL.copy()
        spoilt[6, 1] = value
        assert refused(kind, spoilt).code == "not-finite"
        assert "point 7" in str(refused(kind, spoilt))
    assert refused(kind, []).code == "too-few-points"
    assert refused(kind, np.full((20, 3), 0.1)).code == "degenerate"
    assert refused(kind, np.broadcast_to(1.0, (10**7 + 1, 3))).code == "too-many-points"
    hidden = np.ma.masked_greater(WALL, 9)
    for data in ("points", None, [[1, 2], [3]], np.ones((9, 4)), np.ones(9), WALL + 1j, hidden):
        assert refused(kind, data).code == "bad-data"


@pytest.mark.parametrize(
    ("kind", "points"),
    [
        *((kind, LINE) for kind in KINDS if kind != "straightness"),
        *((kind, LINE + JITTER[:20]) for kind in KINDS if kind != "straightness"),
        *((kind, RING) for kind in ("cylinder", "cone", "sphere", "straightness")),
        ("sphere", RING + JITTER),
        ("cone", np.vstack([RING, [0, 0, 10]])),
        ("roundness", np.tile(RING[:2], (5, 1))),
        ("roundness", Trace([0, 180] * 5, np.arange(10))),
        ("roundness", Trace([30] * 9, np.arange(9))),
        ("cylinder", Trace(turn(36), JITTER[:, 0], np.zeros(36))),
    ],
)
def test_points_that_fix_no_element(kind, points):
    assert refused(kind, points).code == "degenerate"


@pytest.mark.parametrize("kind", ["cylinder", "cone"])
@pytest.mark.parametrize("waviness", [1, 10, 30])
def test_one_rough_ring_never_passes_for_a_wall(kind, waviness):
    try:
        doubts = [doubt.code for doubt in evaluate(kind, RING + JITTER * [1, 1, waviness]).doubts]
    except EvaluationError as refusal:
        doubts = [refusal.code]
    assert {"degenerate", "poorly-fixed", "short-length", "ambiguous-axis"} & set(doubts)


@pytest.mark.parametrize(
    ("kind", "trace", "code"),
    [
        ("roundness", Trace([0, 90, 180], [1, 2]), "bad-data"),
        ("roundness", Trace([], []), "too-few-points"),
        ("roundness", Trace([0, 90], [1, 2]), "too-few-points"),
        ("roundness", Trace([0, 90, np.nan, 270], [1, 2, 3, 4]), "not-finite"),
        ("roundness", Trace(ANGLES, ANGLES, HEIGHTS), "bad-data"),
        ("cylinder", lobed_trace(), "bad-data"),
        ("flatness", lobed_trace(), "bad-data"),
        ("ellipse", lobed_trace(), "needs-radius"),
        ("runout", lobed_trace(), "unknown-kind"),
    ],
)
def test_traces_that_do_not_suit(kind, trace, code):
    assert refused(kind, trace).code == code


@pytest.mark.parametrize(
    ("data", "options", "named"),
    [
        (RING, {"upr": 0}, "upr"),
        (RING, {"upr": "fifty"}, "upr"),
        (RING, {"upr": float("nan")}, "upr"),
        (RING, {"filter": 50}, "filter"),
        (RING, {"tip_radius": 1}, "side"),
        (RING, {"tip_radius": 11, "side": "shaft"}, "tip_radius"),
        (RING, {"axis_hint": (0, 0, 0)}, "axis_hint"),
        (RING, {"datum": "0,0,1"}, "datum"),
        (RING, {"masks": [{"start": 10}]}, "masks"),
        (RING, {"masks": ["0..360"]}, "masks"),
        (RING, {"masks": [{"depth": 0.1}]}, "side"),
        (RING, {"solver": "primal"}, "primal"),
        (lobed_trace(), {"tip_radius": 1, "side": "bore"}, "tip_radius"),
        (lobed_trace(), {"mastered": True}, "mastered"),
        (lobed_trace(), {"nominal_radius": 0.001}, "nominal_radius"),
        (lobed_trace(), {"datum": {"direction": (1, 0, 0)}}, "datum"),
    ],
)
def test_a_bad_option_is_named(data, options, named):
    refusal = refused("roundness", data, **options)
    assert refusal.code == "bad-option"
    assert named in str(refusal)


def test_options_may_come_as_text_and_points_as_lists():
    text = {"upr": "5", "axis_hint": "0,0,-1", "masks": "5..25,45..55", "datum": "1,0,0,0,0,2"}
    result = evaluate("roundness", RING.tolist(), **text)
    assert (result.points, result.element.direction) == (33, (0, 0, -1))
    assert result.values["eccentricity"] == pytest.approx(1)


def test_the_data_is_left_as_it_was():
    angles, readings = turn(360) - 400, np.cos(np.arange(360.0))
    angles.flags.writeable = readings.flags.writeable = False
    assert evaluate("roundness", Trace(angles, readings), upr=15, masks=["0..9"]).points == 350


def test_no_kind_imports_scipy():
    script = f"import sys, gaugecell_evaluators as g; [g.get_kind(k) for k in {KINDS}]"
    script += "; g.evaluate('roundness', g.Trace(range(360), [1, 2] * 180), upr=15)"
    subprocess.run(
        [sys.executable, "-c", script + "; assert 'scipy' not in sys.modules"], check=True
    )
