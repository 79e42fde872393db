"""Both simplex methods against HiGHS, on data with and without ties."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import linprog

from gaugecell_evaluators import Trace, check_proof, evaluate
from gaugecell_evaluators.fitting.simplex import level
from support.surfaces import lobed, rings, turn

EXACT = {"primal_feasibility_tolerance": 1e-10, "dual_feasibility_tolerance": 1e-10}
seeds = st.integers(0, 2**32)


def highs(columns, readings, costs, upper=None, lower=None):
    """The least of `costs` times (upper edge, lower edge), and those edges."""
    ones, zeros = np.ones((len(readings), 1)), np.zeros((len(readings), 1))
    found = linprog(
        [*np.zeros(columns.shape[1]), *costs],
        A_ub=np.block([[-columns, -ones, zeros], [columns, zeros, ones]]),
        b_ub=np.concatenate([-readings, readings]),
        bounds=[(None, None)] * columns.shape[1] + [(None, upper), (lower, None)],
        options=EXACT,
    )
    assert found.success
    return found.fun


def sinusoids(angles):
    return np.column_stack([np.cos(np.radians(angles)), np.sin(np.radians(angles))])


@st.composite
def traces(draw):
    """Whole numbers at equal steps tie in many ways, and repeated angles in more."""
    rng = np.random.default_rng(draw(seeds))
    count = draw(st.sampled_from([4, 6, 8, 12, 24, 90]))
    angles = np.tile(turn(count), draw(st.integers(1, 3)))
    if draw(st.booleans()):
        angles = angles + rng.uniform(-20, 20, len(angles))
    readings = {
        "noise": rng.normal(size=len(angles)),
        "counts": rng.integers(-1, 2, len(angles)).astype(float),
        "lobes": lobed(angles, rng.integers(2, 5), zone=2, eccentricity=5),
        "spike": np.eye(len(angles))[1],
    }[draw(st.sampled_from(["noise", "counts", "lobes", "spike"]))]
    return angles, readings


@pytest.mark.parametrize("solver", ["dual", "primal"])
@given(traces())
def test_the_minimum_zone_is_that_of_highs(solver, trace):
    result = evaluate("roundness", Trace(*trace), solver=solver)
    expected = highs(sinusoids(trace[0]), trace[1], (1, -1))
    assert result.values["zone"] == pytest.approx(expected, abs=1e-8)
    assert check_proof("roundness", Trace(*trace), result.details) == pytest.approx(
        expected, abs=1e-8
    )


@pytest.mark.parametrize(("method", "sign"), [("circumscribed", 1), ("inscribed", -1)])
@given(traces())
def test_a_one_sided_circle_is_that_of_highs_with_the_smallest_zone_of_its_ties(
    method, sign, trace
):
    angles, readings = trace
    values = evaluate("roundness", Trace(angles, readings), method=method).values
    columns = sinusoids(angles)
    radius = highs(columns, sign * readings, (1, 0))
    assert values["radius"] == pytest.approx(sign * radius, abs=1e-8)
    zone = highs(columns, sign * readings, (1, -1), upper=radius + 1e-11)
    assert values["zone"] == pytest.approx(zone, abs=1e-6)


@given(seeds, st.integers(1, 8), st.booleans())
def test_any_number_of_columns(seed, count, tied):
    rng = np.random.default_rng(seed)
    table = rng.integers(-1, 2, (count, 40)).astype(float) if tied else rng.normal(size=(count, 40))
    readings, design = table[0], np.vstack([np.ones(40), table[1:]])
    step, support, _ = level(design, readings, [50.0] * count, [0.0] * count)
    expected = highs(table[1:].T, readings, (1, -1)) / 2
    assert np.abs(readings - step @ design).max() == pytest.approx(expected, abs=1e-9)
    assert support.bound == pytest.approx(expected, abs=1e-9)
    assert design[:, support.points] @ (support.signs * support.weights) == pytest.approx(
        0, abs=1e-9
    )


@given(seeds, st.integers(1, 6), st.sampled_from([0.05, 50.0]))
def test_a_guess_good_or_bad_leaves_the_answer_as_it_is(seed, count, reach):
    rng = np.random.default_rng(seed)
    readings, design = (
        rng.normal(size=40),
        np.vstack([np.ones(40), rng.normal(size=(count - 1, 40))]),
    )
    programme = design, readings, [reach] * count, [0.0] * count
    nearby = level(design, readings + rng.normal(0, 0.5, 40), [50.0] * count, [0.0] * count).support
    any_at_all = rng.integers(0, 40, count + 1), rng.choice([-1.0, 1.0], count + 1)
    for guess in (nearby.points, nearby.signs), any_at_all:
        assert level(*programme, guess).step == pytest.approx(level(*programme).step, abs=1e-9)


@given(seeds, st.sampled_from([0, 1e-12, 1e-11, 1e-10, 1e-9]))
def test_ties_that_rounding_has_blurred(seed, blur):
    rng = np.random.default_rng(seed)
    angles, heights = rings(8, [-1, -0.5, 0, 0.5, 1])
    readings = rng.integers(-1, 2, 40) * heights**2
    circle = sinusoids(angles)
    columns = np.column_stack([heights, circle, circle * heights[:, None]])
    design = np.vstack([np.ones(40), columns.T + blur * rng.normal(size=(5, 40))])
    step = level(design, readings, [10.0] * 6, [0.0] * 6).step
    expected = highs(columns, readings, (1, -1)) / 2
    assert np.abs(readings - step @ design).max() == pytest.approx(expected, abs=1e-7)


@pytest.mark.parametrize(
    ("method", "costs"), [("minimum-zone", (1, -1)), ("circumscribed", (1, 0))]
)
def test_a_working_set_gives_the_answer_of_all_the_points(method, costs):
    rng = np.random.default_rng(1)
    angles = rng.uniform(0, 360, 6007)
    readings = lobed(angles, 3, zone=2, eccentricity=9) + rng.normal(0, 0.05, len(angles))
    values = evaluate("roundness", Trace(angles, readings), method=method).values
    found = values["zone" if method == "minimum-zone" else "radius"]
    assert found == pytest.approx(highs(sinusoids(angles), readings, costs), abs=1e-8)
