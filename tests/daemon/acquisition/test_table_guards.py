"""The guards on constructed streams, where the true angle of every reading is known."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from gaugecell.acquisition.buffer import PointBuffer
from gaugecell.acquisition.table.demands import Demands
from gaugecell.acquisition.table.laps import Laps, close_trace, count_laps
from gaugecell.acquisition.table.stuck import check_not_stuck
from gaugecell.acquisition.table.timing import Stream, time_readings
from gaugecell.acquisition.take import MeasurementError
from gaugecell.records.points import RawPoints
from gaugecell_evaluators import PointState

DEMANDS = Demands(samples=350, upr=50, response_time=0.0, slowest_turn=120)


def surface(angles, eccentricity=0.02):
    turn = np.radians(angles)
    return eccentricity * np.cos(turn - 1) + 0.001 * np.cos(3 * turn)


def laps_of(angles, readings):
    states = np.zeros(len(angles), np.uint8)
    return Laps(angles, readings, np.arange(len(angles)) * 0.01, states, count_laps(angles, states))


def trace(readings, angles=None):
    angles = np.arange(len(readings)) * 360 / len(readings) if angles is None else angles
    rows = np.column_stack([angles, readings, np.arange(len(angles))])
    return RawPoints(("angle", "reading", "time"), rows, np.zeros(len(angles), np.uint8))


def test_the_chosen_turn_keeps_98_percent_of_the_cut_off():
    demands = Demands(samples=350, upr=50, response_time=0.1, slowest_turn=120)
    seconds = demands.choose_turn(interval=0.025, quickest_turn=1)
    assert 0.98 <= np.sinc(50 / seconds * 0.1) < 0.985


@pytest.mark.parametrize(
    ("response", "interval", "code"),
    [(0.1, 0.001, "gauge-too-slow"), (0, 0.025, "too-few-samples")],
)
def test_a_turn_that_cannot_deliver_the_cut_off_is_refused(response, interval, code):
    demands = Demands(samples=350, upr=50, response_time=response, slowest_turn=6)
    with pytest.raises(MeasurementError) as chosen:
        demands.choose_turn(interval, 1)
    assert demands.flaw_of_turn(6, interval).code == chosen.value.code == code


@pytest.mark.parametrize("speed", [60, -60])
def test_slow_requests_are_left_out_and_the_rest_get_their_true_angle(speed):
    rng = np.random.default_rng(2)

    def stream(count):
        """Each value is taken at the start of its request, and one request in ten takes 20 ms."""
        latencies = np.where(rng.random(count) < 0.1, 0.02, 0.001)
        asked = np.cumsum(latencies + 0.002) - latencies
        return Stream(speed * asked, asked + latencies / 2, latencies)

    readings = stream(1400)
    timed = time_readings(readings, stream(1600))
    used = timed.states == PointState.USED
    assert timed.speed == pytest.approx(60, rel=0.02)
    assert np.ptp(timed.angles - readings.values) > 0.5
    assert np.ptp((timed.angles - readings.values)[used]) < 1e-9
    assert used.mean() > 0.85


def test_readings_on_a_ramp_or_by_a_frozen_encoder_are_left_out():
    times = np.arange(0, 8, 0.002)
    true = np.where(times < 1, 30 * times**2, 60 * times - 30)
    told = np.where((times > 4) & (times < 4.3), 210.0, true)
    prompt = np.full(len(times), 0.001)
    timed = time_readings(Stream(true, times, prompt), Stream(told, times, prompt))
    used = timed.states == PointState.USED
    assert not used[times < 0.65].any()
    assert np.abs(timed.angles - true)[used].max() < 1e-9
    assert used[times > 4.5].mean() > 0.95


@given(st.floats(-0.004, 0.004), st.floats(0, 360))
def test_closure_is_the_drift_in_one_turn(drift, start):
    turned = np.arange(0, 390, 0.37)
    closed = close_trace(
        laps_of(start + turned, surface(start + turned) + drift * turned / 360), DEMANDS
    )
    assert closed.flaw is None
    assert closed.closure == pytest.approx(abs(drift), abs=2e-6)
    assert (closed.samples.states[turned > 360] == PointState.OVERLAP).all()


def test_a_gap_is_a_flaw_until_a_later_lap_fills_it():
    turned = np.arange(0, 750, 0.5)
    turned = turned[(turned < 100) | (turned > 110)]
    one_lap = turned[turned < 390]
    assert close_trace(laps_of(one_lap, surface(one_lap)), DEMANDS).flaw.code == "gap"
    closed = close_trace(laps_of(turned, surface(turned)), DEMANDS)
    filling = closed.samples.angles[(turned >= 360) & (closed.samples.states == PointState.USED)]
    assert closed.flaw is None
    assert (filling.min(), filling.max()) == (pytest.approx(100, abs=0.6), 110)


def test_a_gap_under_a_mask_is_none():
    turned = np.arange(0, 390, 0.5)
    turned = turned[(turned < 100) | (turned > 110)]
    masked = Demands(350, 50, 0.0, 120, excused=((99, 12),))
    assert close_trace(laps_of(turned, surface(turned)), masked).flaw is None


@pytest.mark.parametrize(
    ("turned", "code"), [(np.arange(0, 390, 2.0), "too-few-samples"), (np.arange(360.0), "gap")]
)
def test_a_sparse_trace_or_one_without_overlap_is_flawed(turned, code):
    assert close_trace(laps_of(turned, surface(turned)), DEMANDS).flaw.code == code


@given(st.sampled_from([1e-3, 1e-4, 1e-6]), st.floats(0.002, 0.1), st.sampled_from([360, 3600]))
def test_a_coarse_gauge_is_not_taken_for_a_stuck_one(resolution, eccentricity, count):
    readings = surface(np.arange(count) * 360 / count, eccentricity)
    assert check_not_stuck(trace(np.round(readings / resolution) * resolution), 350) is None


@given(st.integers(0, 3400), st.integers(150, 3600))
def test_a_gauge_that_freezes_anywhere_is_noticed(first, count):
    readings = surface(np.arange(3600) / 10) + np.random.default_rng(3).normal(0, 1e-4, 3600)
    readings[first : first + count] = readings[first]
    with pytest.raises(MeasurementError, match="frozen"):
        check_not_stuck(trace(readings.round(5)), 350)


@given(st.integers(0, 10**6), st.floats(0.2, 4))
def test_noise_and_dropped_samples_do_not_look_like_a_stuck_gauge(seed, noise_in_counts):
    rng = np.random.default_rng(seed)
    angles = np.arange(720) / 2
    angles = angles[np.repeat(rng.random(180) > 0.2, 4)]
    counts = surface(angles, 0.01) / 1e-4 + rng.normal(0, noise_in_counts, len(angles))
    assert check_not_stuck(trace(counts.round() * 1e-4, angles), 350) is None


def test_a_dwell_at_one_angle_is_no_stuck_gauge():
    angles = np.sort(np.concatenate([np.arange(360.0), np.full(500, 90.0)]))
    assert check_not_stuck(trace(surface(angles), angles), 350) is None


def test_the_buffer_has_a_bound():
    buffer = PointBuffer("x", "y", capacity=2)
    buffer.append(1, 2)
    buffer.append(3, 4)
    with pytest.raises(MeasurementError, match="2 points at most"):
        buffer.append(5, 6)
    assert buffer.rows(1).tolist() == [[3, 4]]
