import itertools

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from gaugecell_evaluators import EvaluationError
from support.stackups import analysed, worst_case

# Each operation as a stack-up writes it and as NumPy computes it, defined for all numbers.
OPERATIONS = [
    ("({} + {})", np.add),
    ("({} - {})", np.subtract),
    ("{} * {}", np.multiply),
    ("({} / (1 + ({})^2))", lambda a, b: a / (1 + b**2)),
    ("sin({} * 1 rad + {} * 1 rad)", lambda a, b: np.sin(a + b)),
    ("cos({} * {} * 1 rad)", lambda a, b: np.cos(a * b)),
    ("(atan({} - {}) / 1 rad)", lambda a, b: np.arctan(a - b)),
    ("(asin(sin({} * 1 rad)) / 1 rad + {})", lambda a, b: np.arcsin(np.sin(a)) + b),
    ("(atan2({}, 0.1 + abs({})) / 1 rad)", lambda a, b: np.arctan2(a, 0.1 + abs(b))),
    ("sqrt(abs({} + {}))", lambda a, b: np.sqrt(abs(a + b))),
    ("({} - {})^3", lambda a, b: (a - b) ** 3),
    ("hypot({}, {})", np.hypot),
    ("min({}, {})", np.minimum),
    ("max({}, {})", np.maximum),
]


def random_expression(rng, points, depth):
    if depth == 0:
        index = rng.integers(len(points))
        return f"x{index}", points[index]
    text, function = OPERATIONS[rng.integers(len(OPERATIONS))]
    texts, values = zip(*(random_expression(rng, points, depth - 1) for _ in "ab"), strict=True)
    return text.format(*texts), function(*values)


@pytest.mark.parametrize("seed", range(16))
def test_no_point_of_a_grid_lies_beyond_the_worst_case(seed):
    rng = np.random.default_rng(seed)
    limits = np.sort(rng.uniform(-2, 2, (2, 2)).round(2))
    grid = np.meshgrid(*(np.linspace(low, high, 201) for low, high in limits))
    text, values = random_expression(rng, grid, depth=2 + seed % 2)
    dimensions = {
        f"x{i}": {"value": f"{low}..{high}", "quantity": "number"}
        for i, (low, high) in enumerate(limits)
    }
    least, most = worst_case(analysed(text, dimensions))
    rounding, between = 1e-7, np.abs(np.gradient(values)).max() * 4
    assert values.min() - between - rounding <= least <= values.min() + rounding
    assert values.max() + between + rounding >= most >= values.max() - rounding


@pytest.mark.parametrize(
    ("expression", "expected"),
    [
        ("r * cos(A - 0.37°)", (9 * np.cos(np.radians(5.37)), 11)),
        ("r * (20.6 - r) / 1 mm", (9 * 11.6, 10.3**2)),
        ("abs(r - 10.3)", (0, 1.3)),
        ("1 mm^2 / hypot(r - 10.123, 0.0001)", (1 / np.hypot(1.123, 0.0001), 10_000)),
    ],
)
def test_extremes_inside_the_box(expression, expected):
    result = analysed(expression, {"r": "10 ±1", "A": "0° ±5°"})
    assert worst_case(result) == pytest.approx(expected, rel=1e-9)


def test_thirty_dimensions_each_with_its_extreme_inside():
    names = [f"x{i}" for i in range(30)]
    result = analysed(
        " + ".join(f"{x} * (20.6 - {x}) / 1 mm" for x in names), dict.fromkeys(names, "10 ±1")
    )
    assert worst_case(result) == pytest.approx((30 * 9 * 11.6, 30 * 10.3**2))


def test_a_search_that_runs_out_errs_on_the_wide_side_and_says_so():
    names = [f"x{i}" for i in range(20)]
    expression = f"sqrt({' + '.join(f'{x} * (20.6 - {x})' for x in names)})"
    result = analysed(expression, dict.fromkeys(names, "10 ±1"))
    least, most = worst_case(result)
    assert least <= (20 * 9 * 11.6) ** 0.5 < (20 * 10.3**2) ** 0.5 <= most
    assert "safe bound" in result.warnings[0]


@pytest.mark.parametrize(
    ("expression", "cause"),
    [
        ("sqrt(r - 9.001)^2", r"`sqrt\(r - 9.001\)` is undefined.*root of a negative"),
        ("r / (r - 10.123)", "divides by zero"),
        ("r / (r - 9)", "divides by zero"),
        ("r^3 / (r - 10.123)^2", "divides by zero"),
        ("r * tan(A + 85°)", "right angle"),
        ("asin(r / 10.999 mm)", "beyond ±1"),
        ("atan2(r * sin(A), -r)", "jumps"),
        ("r + 0 * sqrt(-r)^2", "root of a negative"),
        ("(((r / 1 mm)^16)^16)^16", "too large"),
    ],
)
def test_what_is_undefined_anywhere_in_the_box_is_refused(expression, cause):
    with pytest.raises(EvaluationError, match=cause):
        analysed(expression, {"r": "10 ±1", "A": "0° ±5°"})


def test_what_only_seems_undefined_is_not_refused():
    result = analysed("sqrt(r * r - 18 mm * r + 82)", {"r": "10 ±2"})
    assert worst_case(result) == pytest.approx((1, 10**0.5))


def test_a_chain_in_three_dimensions_agrees_with_rotation_matrices():
    sizes = {"a": (50, 0.1), "b": (30, 0.1), "R": (70, 0.3), "T": (40, 0.3), "P": (-25, 0.3)}

    def end(a, b, roll, turn, pitch):
        def turned(roll, turn, pitch):  # about the moving axes; nose up is a turn about -y
            return Rotation.from_euler("XZY", [roll, turn, -pitch], degrees=True)

        first = turned(0, turn, 10)
        second = first * turned(roll, turn, pitch)
        headings = [(first, a), (second, b), (second * turned(0, 90, 0), 7)]
        return sum(heading.apply([length, 0, 0]) for heading, length in headings) - [0, 0, 5]

    chain = [
        {"length": "a", "angle": "T", "elevation": 10},
        {"length": "b", "roll": "R", "turn": "T", "pitch": "P"},
        {"length": 7, "turn": "90°"},
        {"length": "0.5 cm", "along": "-z"},
    ]
    dimensions = {n: f"{m} ±{t}{'°' * n.isupper()}" for n, (m, t) in sizes.items()}
    corners = itertools.product(*((m - t, m + t) for m, t in sizes.values()))
    ends = np.array([end(*corner) for corner in corners])
    for expression, values in zip(
        ("c.x", "c.y", "c.z", "distance(c)"), (*ends.T, np.linalg.norm(ends, axis=1)), strict=True
    ):
        result = analysed(expression, dimensions, chains={"c": chain})
        assert worst_case(result) == pytest.approx((values.min(), values.max()), abs=1e-6)
    joints = result.details["loop"]["chains"][0]["joints"]
    assert joints[-1] == pytest.approx(end(*(middle for middle, _ in sizes.values())))


def test_the_bound_on_a_long_chain_in_three_dimensions_stays_close():
    rng, count = np.random.default_rng(0), 7
    dimensions = {f"{kind}{i}": "60° ±0.2°" for kind in "RT" for i in range(count)}
    chain = [{"length": 50, "roll": f"R{i}", "turn": f"T{i}"} for i in range(count)]
    result = analysed("c.z", dimensions, chains={"c": chain})

    corners = rng.choice([59.8, 60.2], (10_000, count, 2))
    heading, heights = Rotation.identity(), 0
    for step in range(count):
        heading = heading * Rotation.from_euler("XZ", corners[:, step], degrees=True)
        heights += heading.apply([50, 0, 0])[:, 2]
    least, most = worst_case(result)
    assert least <= heights.min() + 1e-9
    assert most >= heights.max() - 1e-9
    assert most - least < 1.1 * np.ptp(heights)
