"""Seeded measurements, in mm: lobes of 4 µm, and noise of 0.2 µm unless they are smooth."""

import numpy as np
from scipy.spatial.transform import Rotation

from gaugecell_evaluators import Trace

NOISE = 2e-4


def _form(turn: np.ndarray, noise: float = NOISE) -> np.ndarray:
    lobes = 0.002 * np.cos(3 * turn) + 1e-4 * np.cos(5 * turn + 0.35)
    return lobes + noise * np.random.default_rng(0).normal(size=len(turn))


def _placed(*columns: np.ndarray) -> np.ndarray:
    pose = Rotation.from_euler("xyz", [25, -40, 70], degrees=True)
    return pose.apply(np.column_stack(columns)) + np.array([80.0, -30.0, 55.0])


def _rings(count: int, rings: int) -> tuple[np.ndarray, np.ndarray]:
    """The angle of each point, and its ring's place from 0 to 1."""
    turn = np.linspace(0, 2 * np.pi, count // rings, endpoint=False)
    return np.tile(turn, rings), np.repeat(np.linspace(0, 1, rings), len(turn))


def trace(count: int, noise: float = NOISE) -> Trace:
    angles = np.linspace(0, 360, count, endpoint=False)
    turn = np.radians(angles)
    return Trace(angles, _form(turn, noise) + 0.02 * np.cos(turn - 0.5))


def section(count: int, major: float = 10.0, minor: float = 10.0) -> np.ndarray:
    turn = _rings(count, 1)[0] + 0.5  # from 0, only some sizes would need their angles sorted
    form = _form(turn)
    return np.column_stack([(major + form) * np.cos(turn) + 3, (minor + form) * np.sin(turn) - 4])


def wall(count: int, apex_angle: float = 0.0) -> np.ndarray:
    """Ten rings of a cylinder or a cone whose lobes twist."""
    turn, along = _rings(count, 10)
    radii = 10 + 30 * along * np.tan(np.radians(apex_angle / 2)) + _form(turn + along / 2)
    return _placed(radii * np.cos(turn), radii * np.sin(turn), 30 * along)


def ball(count: int) -> np.ndarray:
    turn, along = _rings(count, 10)
    radii, down = 10 + _form(turn + along), 0.3 + 2 * along
    across = radii * np.sin(down)
    return _placed(across * np.cos(turn), across * np.sin(turn), radii * np.cos(down))


def face(count: int) -> np.ndarray:
    turn, along = _rings(count, 100)
    return _placed(15 * turn, 60 * along, _form(turn + 2 * along))


def edge(count: int) -> np.ndarray:
    turn = _rings(count, 1)[0]
    return np.column_stack([15 * turn, 2 * turn + _form(turn)])
