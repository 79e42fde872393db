import numpy as np
import pytest

from gaugecell_evaluators import EvaluationError, Trace
from gaugecell_evaluators.sample_size import from_scan, from_table
from support.surfaces import lobed, polar, turn

SIZES = 2 ** np.arange(5, 12)


@pytest.mark.parametrize(
    ("errors", "limit", "advised"),
    [
        ([0.1821, 0.1909, 0.1936, 0.1937, 0.1963, 0.1963, 0.1953], 0.19523, 115),
        ([0.1835, 0.1922, 0.1949, 0.1951, 0.1977, 0.1977, 0.1967], 0.19663, 117),
    ],
)
def test_the_papers_limits(errors, limit, advised):
    advice = from_table(SIZES, errors)
    assert advice.limit == pytest.approx(limit, abs=1e-5)
    assert advice.advised == advised


def test_a_whole_boltzmann_curve_comes_back():
    def curve(n):
        return 2 + (0.5 - 2) / (1 + np.exp((n - 150) / 40))

    sizes = np.arange(1000, 0, -50)
    advice = from_table(sizes, curve(sizes), within=0.01)
    assert advice.curve([10, 175, 900]) == pytest.approx(curve(np.array([10, 175, 900])), abs=1e-5)
    assert curve(advice.advised - 1) < 1.98 <= curve(advice.advised)
    assert not advice.warnings


def test_errors_that_are_level_still_rising_or_falling():
    assert from_table(SIZES, [0.2] * 7).advised == 32
    assert from_table(SIZES, [0.0] * 7).advised == 32
    assert "not levelled off" in from_table(SIZES, np.log(SIZES)).warnings[0]
    assert "falls" in from_table(SIZES, 1 + 10 / SIZES).warnings[-1]


@pytest.mark.parametrize("as_trace", [True, False])
def test_thinning_a_scan_finds_what_its_lobes_need(as_trace):
    angles = turn(1024)
    radii = 10 + lobed(angles + 0.123, 7)
    advice = from_scan("roundness", Trace(angles, radii) if as_trace else polar(angles, radii))
    assert advice.sizes == [16, 32, 64, 128, 256, 512, 1024]
    assert advice.limit == pytest.approx(0.004, rel=1e-3)
    advised = turn(advice.advised)
    assert np.ptp(lobed(advised + 0.123, 7)) > 0.995 * 0.004
    assert advice.advised < 128


@pytest.mark.parametrize(
    ("call", "code"),
    [
        (lambda: from_table([1, 2, 3, 4, 4], [1] * 5), "too-few-points"),
        (lambda: from_table(SIZES, [1] * 6), "bad-data"),
        (lambda: from_table(-SIZES, [1] * 7), "bad-data"),
        (lambda: from_table(SIZES, [np.nan] * 7), "not-finite"),
        (lambda: from_table(SIZES, [1] * 7, within=5), "bad-option"),
        (lambda: from_scan("roundness", polar(turn(100), 1)), "too-few-points"),
        (lambda: from_scan("roundness", polar(turn(300), 1), value="form_error"), "bad-option"),
        (lambda: from_scan("roundness", polar(turn(300), 1), upr=15), "bad-option"),
    ],
)
def test_refusals(call, code):
    with pytest.raises(EvaluationError) as refusal:
        call()
    assert refusal.value.code == code
