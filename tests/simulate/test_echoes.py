import numpy as np
import pytest

from altikit.simulate import echoes
from support.echoes import METRES, sea


@pytest.mark.parametrize(("swh", "off_nadir"), [(0.5, 0.0), (2.0, 0.2), (8.0, 0.1)])
def test_the_sea_is_the_convolution_that_defines_it(swh, off_nadir):
    ours = echoes.sea_echoes(50.4, swh, 200.0, mispointing=off_nadir**2)
    np.testing.assert_allclose(ours, sea(50.4, swh, 200.0, off_nadir), atol=0.08)


def test_speckle_has_the_variance_of_96_looks():
    seen = echoes.observe(np.full((500, 128), 996.0), np.random.default_rng(0), noise=4.0)
    assert np.array_equal(seen, np.rint(seen))
    assert seen.mean() == pytest.approx(1000, rel=0.002)
    assert seen.std() == pytest.approx(1000 / np.sqrt(96), rel=0.02)


def delay_at(distance):
    """Gates by which a point on a round Earth lies farther than nadir, by the law of cosines."""
    earth, orbit = 6378136.3, 6378136.3 + 800e3
    slant = np.sqrt(earth**2 + orbit**2 - 2 * earth * orbit * np.cos(distance / earth))
    return (slant - 800e3) / METRES


def test_a_target_lies_at_its_slant_range():
    distance = np.array([0.0, 2000.0, 4000.0])
    power = echoes.target_echoes(51.0, distance, 100.0)
    centre = power @ np.arange(128) / power.sum(axis=1)
    np.testing.assert_allclose(centre, 51 + delay_at(distance), atol=0.01)


def test_land_takes_its_share_of_each_ring():
    factor = echoes.land_factor(51.0, [2000.0, 1e5, -1e5], 0.0)
    assert (factor[0, : 52 + int(delay_at(2000.0))] == 1).all()
    # A ring of twice the shore's distance has 120 of its 360 degrees on land.
    assert factor[0, 51 + round(delay_at(4000.0))] == pytest.approx(2 / 3, abs=0.003)
    assert (factor[1] == 1).all()
    assert (factor[2] == 0).all()


def test_waves_blur_the_shore_but_not_the_far_rings():
    sharp, blurred = (echoes.land_factor(51.0, 1000.0, 0.0, swh=swh)[0] for swh in (None, 4.0))
    assert sharp[51] == 1 > blurred[51] + 0.03
    np.testing.assert_allclose(blurred[80:], sharp[80:], atol=0.001)


def test_the_tracker_wanders_smoothly():
    wander = echoes.tracker_wander(50_000, np.random.default_rng(0), 1.5)
    assert wander.std() == pytest.approx(1.5, rel=0.1)
    assert np.diff(wander).std() < 0.15


def test_a_target_moves_through_the_footprint():
    options = {"wander": 0.0, "noise": 0.0, "seed": 3}
    passing = echoes.simulate_echoes(41, scene="target", **options)
    excess = passing["waveforms"].values - echoes.simulate_echoes(41, **options)["waveforms"].values
    gate = excess.argmax(axis=1)
    assert gate[0] > gate[10] > gate[20] < gate[30] < gate[40]
    assert "Simulated" in passing.attrs["title"]
