"""Point sets whose minimum zone is known by construction.

Every point lies within ±zone/2 of a known element. A grid of them lies exactly on the zone's two
sides, alternating like a chessboard, so that no move of the element can narrow it.
"""

from typing import NamedTuple

import numpy as np
from scipy.spatial.transform import Rotation

from gaugecell_evaluators import Trace


class Made(NamedTuple):
    kind: str
    points: np.ndarray
    zone: float
    #: Values that the minimum-zone element has, in any pose.
    values: dict


def turn(count, arc=360.0):
    return np.linspace(0, arc, count, endpoint=arc < 360)


def lobed(angles, lobes=3, zone=0.004, eccentricity=0.0, level=0.0):
    theta = np.radians(angles)
    return level + zone / 2 * np.cos(lobes * theta) + eccentricity * np.cos(theta - 0.5)


def lobed_trace(count=360, **shape):
    return Trace(turn(count), lobed(turn(count), **shape))


def polar(angles, radii, heights=None):
    x, y = radii * np.cos(np.radians(angles)), radii * np.sin(np.radians(angles))
    return np.column_stack([x, y] if heights is None else np.broadcast_arrays(x, y, heights))


def rings(count, heights, arc=360.0):
    """The angles and heights of several rings of `count` points."""
    return np.tile(turn(count, arc), len(heights)), np.repeat(np.asarray(heights, float), count)


def seen_from_the_table(angles, radius, x, y):
    """The distance from the origin to a circle about (x, y), along each angle."""
    along = x * np.cos(np.radians(angles)) + y * np.sin(np.radians(angles))
    return along + np.sqrt(radius**2 - x**2 - y**2 + along**2)


def moved(points, rng, distance=100.0):
    """The points in another pose, and the rotation and the shift that took them there."""
    if points.shape[1] == 2:
        rotation = Rotation.from_euler("z", rng.uniform(0, 7)).as_matrix()[:2, :2]
    else:
        rotation = Rotation.from_quat(rng.normal(size=4)).as_matrix()
    shift = rng.uniform(-1, 1, points.shape[1]) * distance
    return points @ rotation.T + shift, rotation, shift


def _layout(rng, zone, columns, rows, extra, closed=False):
    """Places in the unit square, and their deviations."""
    across, up = (index.ravel() for index in np.indices((columns, rows)))
    u = np.concatenate([across / (columns - (not closed)), rng.random(extra)])
    v = np.concatenate([up / max(rows - 1, 1), rng.random(extra)])
    return u, v, np.concatenate([(-1.0) ** (across + up), rng.uniform(-1, 1, extra)]) * zone / 2


def circle(rng, radius=10.0, arc=360, zone=0.002, extra=60):
    u, _, deviations = _layout(rng, zone, 8, 1, extra, arc == 360)
    return Made("roundness", polar(u * arc, radius + deviations), zone, {"radius": radius})


def ellipse(rng, major=30.0, minor=20.0, arc=360, zone=0.002, extra=60, offset=0.0):
    u, _, deviations = _layout(rng, zone, 12, 1, extra, arc == 360)
    t = np.radians(u * arc)
    normals = np.array([minor * np.cos(t), major * np.sin(t)])
    normals *= (deviations + offset) / np.hypot(*normals)
    points = (np.array([major * np.cos(t), minor * np.sin(t)]) + normals).T
    return Made("ellipse", points, zone, {"semi_major": major, "semi_minor": minor})


def cone(rng, radius=10.0, length=20.0, apex=30.0, arc=360, zone=0.002, extra=60, offset=0.0):
    """`radius` is at the narrow end, at z = 0, and `length` runs along the surface."""
    u, v, deviations = _layout(rng, zone, 8, 4, extra, arc == 360)
    sin, cos, out = np.sin(np.radians(apex / 2)), np.cos(np.radians(apex / 2)), deviations + offset
    points = polar(u * arc, radius + v * length * sin + out * cos, v * length * cos - out * sin)
    return Made("cone", points, zone, {"apex_angle": apex})


def cylinder(rng, radius=10.0, **shape):
    made = cone(rng, radius, apex=0.0, **shape)
    return made._replace(kind="cylinder", values={"radius": radius})


def sphere(rng, radius=10.0, cap=160, zone=0.002, extra=60):
    u, v, deviations = _layout(rng, zone, 8, 4, extra, closed=True)
    down, radii = np.radians(cap * (0.1 + 0.9 * v)), radius + deviations
    points = polar(u * 360, radii * np.sin(down), radii * np.cos(down))
    return Made("sphere", points, zone, {"radius": radius})


def plane(rng, length=100.0, width=60.0, zone=0.002, extra=60):
    u, v, deviations = _layout(rng, zone, 4, 4, extra)
    return Made("flatness", np.column_stack([u * length, v * width, deviations]), zone, {})


def edge(rng, length=100.0, zone=0.002, extra=60):
    u, _, deviations = _layout(rng, zone, 6, 1, extra)
    return Made("straightness", np.column_stack([u * length, deviations]), zone, {})


def axis(rng, length=100.0, zone=0.002, extra=60):
    """Points about a line in space. Only three touch: the ends on one side, the middle opposite."""
    angles = np.concatenate([[0, 180, 0], rng.uniform(0, 360, extra)])
    radii = np.concatenate([[1, 1, 1], rng.random(extra)]) * zone / 2
    heights = np.concatenate([[0, 0.4, 1], rng.random(extra)]) * length
    return Made("straightness", polar(angles, radii, heights), zone, {})
