import numpy as np
import pytest

from gaugecell_evaluators import Trace, evaluate
from support.surfaces import lobed, polar, turn

RNG = np.random.default_rng(0)
SAMPLINGS = {
    "even": turn(3600),
    "backwards": 17 - turn(3600),
    "jittered": turn(3600) + RNG.uniform(-0.05, 0.05, 3600),
    "random": RNG.uniform(0, 360, 20000),
    "three turns": np.arange(10800) / 10,
    "with its end repeated": np.linspace(0, 360, 3601),
    "with a dwell": np.concatenate([turn(3600), np.full(3000, 12.3)]),
    "at two speeds": np.concatenate([np.arange(0, 180, 0.02), np.arange(180, 360, 0.2)]),
}


def filtered(angles, readings, upr, **options):
    return evaluate("roundness", Trace(angles, readings), upr=upr, **options)


@pytest.mark.parametrize("sampling", SAMPLINGS)
@pytest.mark.parametrize(("lobes", "gain"), [(10, 0.9727), (25, 0.8409), (50, 0.5), (100, 0.0625)])
def test_the_gains_of_the_standard(sampling, lobes, gain):
    angles = SAMPLINGS[sampling]
    result = filtered(angles, lobed(angles, lobes, zone=2, eccentricity=100), 50)
    expected = gain * np.cos(lobes * np.radians(angles))
    assert result.profile["deviation"] == pytest.approx(
        expected, abs=1e-4 if sampling == "even" else 0.02
    )
    assert result.values["eccentricity"] == pytest.approx(100, abs=0.005)
    assert not result.doubts


def test_coordinates_in_any_plane_are_filtered_like_a_trace():
    points = polar(turn(720), 10 + lobed(turn(720), 15), 0.0)[:, [2, 0, 1]] + [5, 6, 7]
    values = evaluate("roundness", points, upr=15).values
    assert (values["zone"], values["diameter"]) == pytest.approx((0.002, 20), abs=1e-9)


@pytest.mark.parametrize("start", [0.05, 123.456, 359.9])
@pytest.mark.parametrize("sampling", ["even", "jittered"])
def test_the_start_angle_does_not_matter(sampling, start):
    angles = SAMPLINGS[sampling]
    readings = lobed(angles, eccentricity=0.1) + np.random.default_rng(1).normal(0, 1e-3, 3600)
    zones = [filtered(angles + turned, readings, 50).values["zone"] for turned in (0, start)]
    assert zones[1] == pytest.approx(zones[0], rel=1e-9)


def test_an_arc_keeps_its_form_to_its_ends():
    angles = np.arange(-50, 150, 0.1)
    form = lobed(angles, eccentricity=0.5)
    smooth = filtered(angles, form + lobed(angles, 400, zone=0.001), 50, arc=200)
    plain = filtered(angles, form, "none", arc=200)
    assert smooth.profile["deviation"] == pytest.approx(plain.profile["deviation"], abs=1.5e-4)
    assert not smooth.doubts


def test_a_masked_keyway_does_not_leak_into_the_profile():
    angles = turn(3600)
    readings = lobed(angles, eccentricity=0.1) - 3.0 * (np.abs(angles - 100) < 10)
    zone = filtered(angles, readings, 50, masks=["89..111"]).values["zone"]
    assert zone == pytest.approx(0.004 * 2 ** -((3 / 50) ** 2), abs=2e-6)


@pytest.mark.parametrize("sampling", ["backwards", "jittered", "three turns", "with a dwell"])
def test_harmonics_give_amplitude_and_phase_before_the_filter(sampling):
    theta = np.radians(SAMPLINGS[sampling])
    readings = 9 * np.sin(theta) + 2 * np.cos(2 * theta - 1) + 0.5 * np.cos(37 * theta + 2)
    found = filtered(SAMPLINGS[sampling], readings, 15).details["harmonics"]
    assert found["upr"] == list(range(2, 51))
    expected = [{2: 2, 37: 0.5}.get(upr, 0) for upr in found["upr"]]
    assert found["amplitude"] == pytest.approx(expected, abs=0.002)
    assert np.radians([found["phase"][0], found["phase"][35]]) == pytest.approx([1, -2], abs=0.002)


@pytest.mark.parametrize("masks", [["125..145"], ["350..10"], ["10..20", "200..215"]])
def test_a_mask_raises_no_floor_under_the_harmonics(masks):
    def floor(seed):
        trace = Trace(turn(3600), np.random.default_rng(seed).normal(size=3600))
        return np.square(
            evaluate("roundness", trace, masks=masks).details["harmonics"]["amplitude"]
        )

    # White noise of unit variance gives each harmonic a mean square of 4 / n. The bridges keep
    # a little of the noise at their ends.
    assert np.mean([floor(seed) for seed in range(20)]) == pytest.approx(4 / 3600, rel=0.3)


def test_lobes_leak_little_across_a_mask():
    trace = Trace(turn(3600), lobed(turn(3600), zone=2))
    amplitudes = evaluate("roundness", trace, masks=["125..145"]).details["harmonics"]["amplitude"]
    assert amplitudes[1] == pytest.approx(1, abs=0.01)
    assert max(amplitudes[20:]) < 0.003


def test_sparse_samples_beside_dense_ones_are_no_gaps():
    angles = np.concatenate([np.arange(0, 180, 0.1), np.arange(180, 360, 2.0)])
    found = evaluate("roundness", Trace(angles, lobed(angles, 30, zone=2))).details["harmonics"]
    assert found["amplitude"][28] == pytest.approx(1, abs=0.01)


def test_harmonics_stop_where_the_sampling_does_and_an_arc_has_none():
    twelve = polar(turn(12), 10 + lobed(turn(12)))
    assert evaluate("roundness", twelve).details["harmonics"]["upr"] == [2, 3, 4, 5]
    assert "harmonics" not in evaluate("roundness", twelve[:7]).details
