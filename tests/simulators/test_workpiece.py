"""Solids, and the machine that probes them, against constructions."""

import math

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from gaugecell_simulators import (
    Cone,
    CoordinateMachine,
    Cylinder,
    EllipticCylinder,
    Lobe,
    SimulatorError,
    Slab,
    Sphere,
    Workpiece,
)
from gaugecell_simulators.cmm.machine import Mishap, Probing

TIP = 1.5
PROBING = Probing(TIP, 100, 10, 10, approach=2, search=2, retract=-1)
BLOCK = Slab((0, 0, 0), 100, 100, 40)
T = np.linspace(0, math.tau, 24, endpoint=False)
SPOKES = np.column_stack([np.cos(T), np.sin(T), 0 * T])
UP = np.array([0.0, 0, 1])


def probe(workpiece, surface, normals):
    """The ball is put at its approach point before the workpiece is there."""
    machine = CoordinateMachine()
    machine.go_to(0, surface[0] + (TIP + 2) * normals[0], PROBING)
    machine.workpiece = workpiece
    return machine.probe(1000, surface, normals, PROBING)


def surfaces():
    """Solids about the Z axis, with points on each and the normals out of it."""
    yield Cylinder, ((0, 0, -20), 30, 20), 15 * SPOKES - 5 * UP, SPOKES
    yield Sphere, ((0, 0, -20), 30), 12 * SPOKES - 11 * UP, 0.8 * SPOKES + 0.6 * UP
    yield Cone, ((0, 0, -20), 10, 40, 20), 12.5 * SPOKES - 10 * UP, 0.8 * SPOKES - 0.6 * UP
    turn = Rotation.from_euler("z", 25, degrees=True)
    normals = SPOKES * [8, 20, 0]
    normals = turn.apply(normals / np.linalg.norm(normals, axis=1)[:, None])
    ellipse = turn.apply(SPOKES * [20, 8, 0]) - 5 * UP
    yield EllipticCylinder, ((0, 0, -20), 40, 16, 20, 25), ellipse, normals


@pytest.mark.parametrize("cavity", [False, True])
@pytest.mark.parametrize(("kind", "sizes", "surface", "normals"), list(surfaces()))
def test_the_ball_rests_one_radius_off_each_solid(kind, sizes, surface, normals, cavity):
    solids = [BLOCK, kind(*sizes, cavity=True)] if cavity else [kind(*sizes)]
    normals = -normals if cavity else normals
    motion = probe(Workpiece(solids), surface + 0.3 * normals, normals)
    assert motion.mishap is None
    assert motion.measured == pytest.approx(surface + TIP * normals, abs=1e-7)


def test_any_axis_and_a_pose_error():
    axis, origin, shift = np.array([1, 2, 2]) / 3, np.array([10, 20, 30]), [0.1, -0.2, 0.05]
    shaft = Workpiece(
        [Cylinder(origin, 30, 20, axis=(1, 2, 2))], shift=shift, turn=(0.3, -0.2, 0.1)
    )
    spokes = Rotation.align_vectors([axis], [UP])[0].apply(SPOKES)
    balls = probe(shaft, origin + 10 * axis + 15 * spokes, spokes).measured
    true_axis = Rotation.from_euler("xyz", [0.3, -0.2, 0.1], degrees=True).apply(axis)
    off_axis = np.linalg.norm(np.cross(balls - origin - shift, true_axis), axis=1)
    assert off_axis == pytest.approx([15 + TIP] * 24, abs=1e-8)


def test_form_error_and_noise_are_seeded_and_as_big_as_asked():
    line = np.linspace([-40, -30, 0], [40, 30, 0], 500)

    def heights(seed, waviness=0.0, noise=0.0):
        slab = Slab((0, 0, 0), 100, 100, 40, waviness=waviness, seed=seed)
        face = Workpiece([slab], noise=noise, seed=seed)
        return probe(face, line, np.tile(UP, (500, 1))).measured[:, 2] - TIP

    assert 0.003 < np.abs(heights(1, waviness=0.01)).max() <= 0.01
    assert list(heights(1, 0.01, 0.001)) == list(heights(1, 0.01, 0.001))
    assert list(heights(1, 0.01)) != list(heights(2, 0.01))
    assert heights(1, noise=0.001).std() == pytest.approx(0.001, rel=0.15)
    lobed = Workpiece([Cylinder((0, 0, -9), 30, 20, lobes=[Lobe(3, 0.004)])])
    radii = np.linalg.norm(probe(lobed, 15 * SPOKES, SPOKES).measured, axis=1)
    assert radii == pytest.approx(16.5 + 0.004 * np.cos(3 * T), abs=1e-8)


def test_a_hole_is_open_at_its_mouth_and_has_a_floor_if_it_is_blind():
    def plunge(depth, x=0):
        hole = Cylinder((0, 0, 0), 8, depth, axis=(0, 0, -1), cavity=True)
        machine = CoordinateMachine(Workpiece([BLOCK, hole]))
        machine.go_to(0, np.array([x, 0, 50.0]), PROBING)
        motion = machine.go_to(100, np.array([x, 0, -60.0]), PROBING)
        return motion.mishap, machine.position(1000)[2]

    assert plunge(40) == (None, -60)
    assert plunge(20) == (Mishap.COLLISION, pytest.approx(-20 + TIP, abs=0.8))
    assert plunge(40, x=3)[0] is Mishap.COLLISION


def test_a_scan_ends_where_the_surface_does():
    line, normals = np.linspace([0, 0, 0], [80, 0, 0], 81), np.tile(UP, (81, 1))
    off_the_edge = probe(Workpiece([BLOCK]), line, normals)
    assert (off_the_edge.mishap, len(off_the_edge.measured)) == (Mishap.NO_SURFACE, 52)
    into_a_boss = probe(Workpiece([BLOCK, Cylinder((30, 0, 0), 10, 10)]), line, normals)
    assert (into_a_boss.mishap, len(into_a_boss.measured)) == (Mishap.COLLISION, 24)
    assert probe(None, line, normals).mishap is Mishap.NO_SURFACE


@pytest.mark.parametrize(
    "build",
    [
        lambda: Workpiece(),
        lambda: Workpiece([Sphere((0, 0, 0), 5, cavity=True)]),
        lambda: Workpiece(recorded=[[0, 1], [1, math.nan], [2, 2]]),
        lambda: Cylinder((0, 0, 0), -1, 5),
        lambda: Cylinder((0, 0, 0), 1, 5, axis=(0, 0, 0)),
        lambda: EllipticCylinder((0, 0, 0), 4, 5, 1),
        lambda: CoordinateMachine(tools={"Probe1": 0}),
    ],
)
def test_an_impossible_model_is_refused(build):
    with pytest.raises(SimulatorError):
        build()
