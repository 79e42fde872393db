"""The table's geometry, against closed forms and brute force."""

import math
import time

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import brentq, minimize_scalar

from gaugecell_simulators import (
    Axis,
    Keyway,
    Lobe,
    RecordedTrace,
    RotaryTable,
    SimulatorError,
    Speck,
    SteppedPart,
    TablePart,
)

DEGREES = np.arange(0, 360, 7.3)
RADIANS = np.radians(DEGREES)
NANOMETRE = 1e-6


def trace(part, degrees=DEGREES, height=0, **options):
    """Readings from a table that turns one degree a second."""
    table = RotaryTable(part, **options)
    table.lift.move(1, height, 1e3, 1e6)
    table.stage.run(1000, 1.0)
    return np.array([table.reading(1360 + angle) for angle in degrees])


def near(expected, tolerance=NANOMETRE):
    return pytest.approx(expected, abs=tolerance, rel=0)


@pytest.mark.parametrize(("side", "outward"), [("shaft", 1), ("bore", -1)])
@pytest.mark.parametrize(("rises_when", "sign"), [("nearer", 1), ("farther", -1)])
def test_size_and_lobes_with_their_signs(side, outward, rises_when, sign):
    part = TablePart(20, side, oversize=0.1, lobes=[Lobe(3, 0.002, crest=30)])
    radial = 0.05 + 0.002 * np.cos(3 * (RADIANS - math.radians(30)))
    assert trace(part, rises_when=rises_when) == near(sign * outward * radial)


@pytest.mark.parametrize(("side", "outward"), [("shaft", 1), ("bore", -1)])
def test_an_eccentric_circle_is_no_limacon(side, outward):
    part, ride = TablePart(20, side, eccentricity=0.8, eccentricity_angle=40), 10 + outward * 1.5
    turned = RADIANS - math.radians(40)
    exact = 0.8 * np.cos(turned) + np.sqrt(ride**2 - (0.8 * np.sin(turned)) ** 2) - ride
    assert trace(part, ball_radius=1.5) == near(outward * exact)


def test_a_tilted_cylinder_shows_an_ellipse_that_wanders_with_height():
    tilt = math.radians(2)
    axis = np.array([math.sin(tilt), 0, math.cos(tilt)])

    def reach(angle):
        def off_axis(r):
            return np.linalg.norm(np.cross([r * math.cos(angle), r * math.sin(angle), 30], axis))

        return brentq(lambda r: off_axis(r) - 11, 5, 20, xtol=1e-12) - 11

    assert trace(TablePart(20, tilt=2), height=30, ball_radius=1) == near([*map(reach, RADIANS)])


def test_taper_and_ovality_along_the_height():
    part = TablePart(40, taper=-0.05, ovality=0.1, ovality_slope=0.01, ovality_angle=30)
    major, minor = trace(part, [30, 120], height=20)
    assert (major, minor) == near([-0.5 + 0.075, -0.5 - 0.075])
    # A ball on a cone stands off by its radius over the cosine of the slope.
    assert trace(TablePart(40, taper=1), [0], ball_radius=2) == near([2 * (math.sqrt(1.25) - 1)])


def test_a_ball_on_a_lobed_ellipse_rests_where_brute_force_puts_it():
    def gap(reach, angle):
        def distance(phi):
            radius = 10.5 * 9.5 / math.hypot(9.5 * math.cos(phi), 10.5 * math.sin(phi))
            spot = (radius + 0.01 * math.cos(9 * phi)) * np.exp(1j * phi) + 0.1
            return abs(spot - reach * np.exp(1j * angle))

        bounds = angle - 0.1, angle + 0.1
        return minimize_scalar(distance, bounds=bounds, options={"xatol": 1e-9}).fun - 2

    expected = [brentq(gap, 11, 13, args=(angle,)) - 12 for angle in RADIANS[::5]]
    part = TablePart(20, ovality=2, lobes=[Lobe(9, 0.01)], eccentricity=0.1)
    assert trace(part, DEGREES[::5], ball_radius=2) == near(expected)


def test_a_big_ball_bridges_fine_valleys():
    part, degrees = TablePart(20, lobes=[Lobe(200, 0.01)]), np.arange(0, 1.8, 0.05)
    assert np.ptp(trace(part, degrees)) == near(0.02)
    sag = (math.pi * 10 / 200) ** 2 / 2 * (1 / 3 + 1 / 10)  # of a ball between two crests
    assert 0.8 * sag < np.ptp(trace(part, degrees, ball_radius=3)) < sag


def test_a_keyway_and_a_speck():
    part = TablePart(20, keyway=Keyway(90, width=4, depth=3), specks=[Speck(200, 0.01)])
    assert trace(part, [0, 78, 90, 200, 200.3]) == near([0, 0, -3, 0.01, 0])
    on_both_edges = math.sqrt(10**2 - 2**2) + math.sqrt(3**2 - 2**2) - 13
    widened, dropped = trace(part, [200.3, 90], ball_radius=3)
    assert (widened, dropped) == (near(0.01, 2e-4), near(on_both_edges))
    assert trace(part, [90], measuring_range=1) == [-math.inf]


def test_lag_is_a_moving_average():
    """100 ms at 6 s a turn keeps 64 % of 30 UPR and 19 % of 50, and `speed` shortens it."""
    for upr, kept in (30, 0.637), (50, 0.191):
        part, degrees = TablePart(lobes=[Lobe(upr, 0.001)]), np.linspace(0, 360 / upr, 100)
        assert np.ptp(trace(part, degrees, lag=60, speed=10)) / 0.002 == near(kept, 0.002)


def test_noise_is_seeded():
    first, again, other = (
        trace(TablePart(noise=0.001, seed=seed), range(360)) for seed in (1, 1, 2)
    )
    assert list(first) == list(again) != list(other)
    assert first.std() == pytest.approx(0.001, rel=0.15)


def test_parts_of_one_nominal_size_share_a_stand_off():
    table = RotaryTable(TablePart(25))
    master = table.reading(time.monotonic())
    table.part = TablePart(25, oversize=0.014)
    assert table.reading(time.monotonic()) - master == near(0.007)
    table.part = None
    assert table.reading(time.monotonic()) == -math.inf


def test_a_recorded_trace_is_replayed_as_it_is():
    recorded = RecordedTrace([-90, 0, 90, 180, 360], [4, 1, 2, 3, 1])
    assert trace(recorded, [0, 45, 180, 315], rises_when="farther") == near([1, 1.5, 3, 2.5])


def test_a_change_of_speed_keeps_the_angle():
    table = RotaryTable(turning=1000)
    before = table.angle(time.monotonic())
    table.turning = 0
    assert before <= table.angle(time.monotonic()) == table.angle(time.monotonic() + 9)


@given(st.floats(-720, 720), st.floats(1, 200), st.floats(10, 1000), st.floats(0, 1))
def test_an_axis_keeps_to_its_speed_and_acceleration(target, speed, acceleration, share):
    axis = Axis(-1000, 1000, 200, 1000)
    arrival = axis.move(10, target, speed, acceleration)
    assert axis.position(arrival) == target
    rest = axis.brake(10 + share * (arrival - 10), acceleration)
    times, step = np.linspace(9.9, rest + 0.1, 200, retstep=True)
    positions = np.array([axis.position(moment) for moment in times])
    assert np.abs(np.diff(positions)).max() <= speed * step + 1e-9
    assert np.abs(np.diff(positions, 2)).max() <= acceleration * step**2 + 1e-9
    assert abs(positions[-1]) <= abs(target) + 1e-9
    assert not axis.is_moving(rest)


def test_a_move_takes_its_time_and_speed_divides_it():
    axis = Axis(-360, 360, 20, 80)
    assert axis.move(0, 360, 20, 80) == 18.25  # as in the SMC100's manual
    fast = axis.faster(10)
    assert fast.move(0, 360, fast.top_speed, fast.acceleration) == pytest.approx(1.825)


@pytest.mark.parametrize(
    "build",
    [
        lambda: TablePart(0),
        lambda: TablePart(20, "hole"),
        lambda: TablePart(20, eccentricity=11),
        lambda: TablePart(20, keyway=Keyway(0, 30, 1)),
        lambda: RecordedTrace([0, 1, 2], [0, 1]),
        lambda: RecordedTrace([0, 1, 2], [0, 1, math.nan]),
        lambda: RotaryTable(speed=0),
        lambda: RotaryTable(rises_when="up"),
    ],
)
def test_an_impossible_model_is_refused(build):
    with pytest.raises(SimulatorError):
        build()


def test_a_stepped_part_shows_the_step_that_is_nearest_to_the_gauge():
    table = RotaryTable(SteppedPart([(0, TablePart(oversize=0.2)), (10, TablePart(oversize=-0.4))]))
    seen = [table.reading(table.lift.move(100 * height, height, 25, 100)) for height in (4, 6)]
    assert seen == pytest.approx([0.1, -0.2])
    with pytest.raises(SimulatorError, match="needs a step"):
        SteppedPart([])
