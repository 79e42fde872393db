import json
import math

import dimstack
import numpy as np
import pytest
from scipy.stats import binomtest, norm
from uncertainties import ufloat, umath

from gaugecell_evaluators import EvaluationError, Value
from gaugecell_evaluators.stackup import Stackup, analyse
from support.stackups import analysed, example, worst_case

BLOCKS = {"left": "40 ±0.5", "right": "25 ±0.1"}


def test_the_articles_two_blocks():
    result = analyse(example("papers/stack-two-blocks.toml"))
    assert (result.values["nominal"], worst_case(result)) == (65, (64.4, 65.6))
    assert result.values["rss"] == pytest.approx(0.509902, abs=1e-6)
    assert result.values["monte_carlo_std"] == pytest.approx(0.169967, abs=0.001)
    assert (result.verdict, result.warnings) == (None, [])


@pytest.mark.parametrize("name", ["papers/stack-two-holes.toml", "stackups/two-holes-loop.toml"])
def test_the_articles_two_holes_as_a_formula_and_as_a_loop(name):
    result = analyse(example(name))
    assert result.values["mean"] == pytest.approx(160.258075, abs=1e-6)
    assert result.values["rss"] == pytest.approx(0.238091, abs=1e-6)
    assert worst_case(result) == pytest.approx((159.994394, 160.52093), abs=1e-6)
    json.dumps(result.details, allow_nan=False)


@pytest.mark.parametrize("seed", range(5))
def test_sums_agree_with_dimstack(seed):
    rng = np.random.default_rng(seed)
    rows = rng.uniform([1, 0, 0, 0.5], [90, 0.3, 0.3, 2], (3 + 5 * seed, 4)).round(3).tolist()
    signs = rng.choice([1, -1], len(rows)).tolist()
    ours = analysed(
        " + ".join(
            f"{sign * row[3]} * d{i}" for i, (row, sign) in enumerate(zip(rows, signs, strict=True))
        ),
        {f"d{i}": f"{size} +{plus}/-{minus}" for i, (size, plus, minus, _) in enumerate(rows)},
    )
    stack = dimstack.Stack(
        [
            dimstack.Dim(sign * size, dimstack.tol.Bilateral(plus, -minus), a=factor)
            for (size, plus, minus, factor), sign in zip(rows, signs, strict=True)
        ]
    )
    extremes, rss = dimstack.calc.WC(stack), dimstack.calc.RSS(stack)
    assert worst_case(ours) == pytest.approx((extremes.abs_lower, extremes.abs_upper))
    ends = ours.values["rss_min"], ours.values["rss_max"]
    assert ends == pytest.approx((rss.abs_lower, rss.abs_upper))


def test_rss_and_its_shares_agree_with_uncertainties():
    a, b, c = ufloat(30.05, 0.05, "a"), ufloat(12, 0.02, "b"), ufloat(40, 0.3, "c")
    angle = c * math.pi / 180
    theirs = (
        umath.hypot(a * umath.cos(angle), b - a)
        + umath.sqrt(a * b) * umath.tan(angle)
        + a**3 / b**2 * umath.sin(umath.acos(b / a) + 2 * umath.atan2(b, -a) + umath.atan(a / b))
    )
    ours = analysed(
        "hypot(a*cos(c), b - a) + sqrt(a*b) * tan(c)"
        " + a^3 / b**2 * sin(acos(b/a) + 2*atan2(b, -a) + atan(a/b))",
        {"a": "30 +0.1/-0", "b": "12 ±0.02", "c": "40° ±0.3°"},
    )
    assert (ours.values["mean"], ours.values["rss"]) == pytest.approx((theirs.n, theirs.s))
    shares = {v.tag: (part / theirs.s) ** 2 for v, part in theirs.error_components().items()}
    assert {c["name"]: c["share"] for c in ours.details["contributions"]} == pytest.approx(shares)


def test_a_dimension_used_twice_is_one_variable():
    assert analysed("left + left", BLOCKS).values["rss"] == 1
    cancelled = analysed("left + right - left", BLOCKS)
    assert worst_case(cancelled) == (24.9, 25.1)
    assert cancelled.warnings == ["the result does not depend on left"]


@pytest.mark.parametrize(
    ("distribution", "std", "outside"),
    [
        ("normal", 1 / 3, 2 * norm.sf(1.5)),
        ("uniform", 3**-0.5, 0.5),
        ("triangular", 6**-0.5, 0.25),
    ],
)
def test_distributions(distribution, std, outside):
    own = {"a": {"value": "9 +2/-0", "distribution": distribution}}
    values = analysed("a", own, limits="10 ±0.5", samples=200_000).values
    assert values["monte_carlo_mean"] == pytest.approx(10, abs=0.005)
    assert values["monte_carlo_std"] == pytest.approx(std, rel=0.005)
    assert values["ppm"] == pytest.approx(1e6 * outside, rel=0.02)
    shared = {"limits": "10 ±0.5", "samples": 200_000, "distribution": distribution}
    assert analysed("a", {"a": "9 +2/-0"}, **shared).values == values


def test_samples_follow_the_seed_and_not_the_order():
    first = analysed("left + right", BLOCKS).values
    assert analysed("left + right", dict(reversed(BLOCKS.items()))).values == first
    assert analysed("left + right", BLOCKS, seed=1).values != first


@pytest.mark.parametrize(
    ("limits", "judge_by", "verdict"),
    [
        ("64.4..65.6", "worst-case", "pass"),
        ("64.4000001..65.6", "worst-case", "fail"),
        ("max 65.5999999", "worst-case", "fail"),
        ("min 6.44 cm", "worst-case", "pass"),
        ("65 ±0.51", "worst-case", "fail"),
        ("65 ±0.51", "rss", "pass"),
        ("65 ±0.509", "rss", "fail"),
    ],
)
def test_limits_judge_an_interval(limits, judge_by, verdict):
    assert analysed("left + right", BLOCKS, limits=limits, judge_by=judge_by).verdict == verdict


def test_a_fit_on_its_limits_is_not_failed_by_rounding():
    fit = {"bore": "25 H7", "shaft": "25 g6"}
    assert analysed("bore - shaft", fit, limits="7..41 µm").verdict == "pass"


def test_monte_carlo_passes_only_what_its_samples_show():
    def judged(max_ppm):
        settings = {"judge_by": "monte-carlo", "max_ppm": max_ppm, "samples": 10_000}
        return analysed("left", {"left": "40 ±0.5"}, limits="40 ±0.5", **settings)

    values = judged(5000).values
    exact = binomtest(round(values["ppm"] / 100), 10_000, alternative="less").proportion_ci()
    assert values["ppm_upper"] == pytest.approx(1e6 * exact.high)
    assert judged(values["ppm_upper"] + 1).verdict == "pass"
    assert judged(values["ppm"] + 1).verdict == "fail"


def test_rss_does_not_judge_where_its_slopes_say_nothing():
    position = {"x": "0 ±0.1", "y": "0 ±0.1"}
    assert "far from linear" in analysed("hypot(x, y)", position).warnings[0]
    with pytest.raises(EvaluationError, match="far from linear"):
        analysed("hypot(x, y)", position, limits="max 0.01", judge_by="rss")


def test_undefined_samples_count_as_outside():
    result = analysed("sqrt(a)^2", {"a": "1 ±1"}, limits="max 9", samples=100_000)
    assert result.values["ppm"] == pytest.approx(1e6 * norm.sf(3), rel=0.3)
    assert "undefined for" in result.warnings[0]


def test_a_nominal_outside_the_limits_may_have_no_value():
    result = analysed("1 mm^2 / (25 - shaft)", {"shaft": "25 g6"})
    assert "nominal" not in result.values
    assert worst_case(result) == pytest.approx((1 / 0.02, 1 / 0.007))


def test_measured_values_are_exact_and_in_mm_or_degrees():
    stackup = Stackup(
        unit="in",
        expression="bore * sin(tilt) - pin",
        limits="0..0.02",
        dimensions={
            "bore": {"measured": "top-bore.diameter"},
            "tilt": {"measured": "seat.apex_angle", "quantity": "angle"},
            "pin": "0.49 ±0.005",
        },
    )
    assert stackup.measured_keys() == ["top-bore.diameter", "seat.apex_angle"]
    assert stackup.judged() == {"worst_case_min": (0, 0.02), "worst_case_max": (0, 0.02)}
    result = analyse(stackup, {"top-bore.diameter": np.float64(25.4), "seat.apex_angle": 30})
    assert (worst_case(result), result.verdict) == ((0.005, 0.015), "pass")
    assert set(result.values) == set(stackup.values())
    assert analyse(stackup, {"top-bore.diameter": 25, "seat.apex_angle": 30}).verdict == "fail"
    for absent in ({}, {"seat.apex_angle": math.nan}):
        with pytest.raises(EvaluationError, match="tilt needs seat"):
            analyse(stackup, {"top-bore.diameter": 25.4} | absent)
    assert stackup.check_measured({"top-bore.diameter": Value("", "angle")}) == {
        "bore": 'top-bore.diameter is no length; write quantity = "angle"',
        "tilt": "no earlier feature gives seat.apex_angle",
    }


@pytest.mark.parametrize("name", ["end-play", "bent-tube", "measured-bore"])
def test_a_stackup_survives_being_stored_as_json(name):
    stackup = example(f"stackups/{name}.toml")
    assert Stackup.model_validate_json(stackup.model_dump_json()) == stackup
