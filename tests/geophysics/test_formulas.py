"""Each formula against a value worked by hand from its manual, or another library's."""

import numpy as np
import pyproj
import pytest
from numpy.testing import assert_allclose

from altikit import geophysics as geo
from altikit.errors import UsageError
from support.model_files import seconds

NAN = np.nan


@pytest.mark.parametrize(
    ("function", "arguments", "expected"),
    [
        (geo.dry_troposphere, (1000, [0, 45, 90]), [-2.2829202, -2.277, -2.2710798]),
        (geo.surface_pressure, (-2.2829202, 0), 1000),
        (geo.inverse_barometer, ([1021, NAN],), [-0.09948, NAN]),
        (geo.inverse_barometer, (1000, 1010), 0.09948),
        (geo.mok2d, (0.1, "e2"), 0.09835),
        (geo.mok2d, (0.1, "gs"), 0.0952),
        (geo.mok2d, (0.1, "j1"), 0.09353),
        (geo.wet_troposphere, (40, 300), -0.2444903),  # Tm = 287.1 K
        (geo.ers_radiometer_wet, (180, 160, 9, "2.5"), -0.2418635),
        (geo.ers_radiometer_wet, ([180, 280, 290], 160, 9), [-0.2748620, NAN, NAN]),
        (geo.cloud_attenuation, (0.5,), 0.12),
        (geo.ionosphere_from_tec, (100, 13.8e9), -0.2113527),
        (geo.barrick_lipa, ([1, 4, 0, -0.2, NAN],), [-0.03125, -0.0847878, 0, 0, NAN]),
        (geo.ssb_fraction, (2,), -0.07),
        (geo.ssb_parametric, (2, 10, (-0.047, -0.0035, 0.00016)), -0.132),
        (geo.ssb_parametric, (2, 10, (-0.019, 0.0027, -0.0037, 0.00014)), -0.0732),
        (geo.wind_witter_chelton, ([6.9, 7, 10.1, 19.6, 19.7],), [NAN, 20.154, 9.9675, 0.011, 0]),
        (geo.permanent_tide_term, ([0, 90],), [-0.060291, 0.120582]),
        (geo.tide_system_offset, ([0, 90], "zero-tide"), [0.099, -0.198]),
        (geo.tide_system_offset, (90, "tide free", "MEAN"), -0.257796),
        (geo.tide_system_offset, (90, "tide-free", "mean-tide", "crust"), -0.120582),
        (geo.tide_system_offset, (90, "zero-tide", "mean-tide", "crust"), 0),
    ],
)
def test_worked_values(function, arguments, expected):
    assert_allclose(function(*arguments), expected, atol=2e-6)


def test_masked_values_are_missing():
    pressure = np.ma.array([1011.0, 9e36], mask=[False, True])
    assert_allclose(geo.inverse_barometer(pressure), [0, NAN])


def test_the_whole_wind_table(reference_data):
    table = reference_data.parent / "specs" / "witter-chelton-wind.csv"
    if not table.exists():
        pytest.skip("the published wind table is not beside the reference data")
    sig0, wind = np.loadtxt(table, delimiter=",", skiprows=1).T
    assert_allclose(geo.wind_witter_chelton(sig0), wind, atol=1e-12)


@pytest.mark.parametrize("model", [geo.wind_abdalla, geo.wind_lillibridge])
def test_wind_falls_with_backscatter_and_its_branches_join(model):
    steps = np.diff(model(np.arange(5, 25, 0.001)))
    assert -0.004 < steps.min() < steps.max() < 0


def test_pressure_follows_the_standard_atmosphere():
    # The U.S. Standard Atmosphere has 898.76 hPa at 1000 m.
    assert geo.pressure_at_height(1013.25, 288.15, 45, 1000) == pytest.approx(898.76, abs=0.35)


def test_wet_correction_from_levels_is_the_integral():
    levels = np.array([1000.0, 850, 500, 300])
    humidity = 2e-5 * (levels - 300)  # so q/T is linear, and the integral is a triangle
    wet = geo.wet_troposphere_from_levels(levels, [humidity] * 4, 280.0, [1000, 900, 1020, NAN])
    areas = np.array([700**2 / 2, 600**2 / 2, 700**2 / 2 + 700 * 20, NAN])
    assert_allclose(wet, -17.616 * 2e-5 / 280 * areas)


def test_a_missing_level_counts_only_above_ground():
    wet = geo.wet_troposphere_from_levels(
        [300, 850, 1000], [[0.01, 0.01, NAN]] * 2, 250, [900, 1005]
    )
    assert_allclose(wet, [-17.616 * 0.01 / 250 * 600, NAN])


def test_two_frequencies_give_back_the_delay():
    ku, c = (1336e3 + 40.25 * 5e17 / frequency**2 for frequency in (13.575e9, 5.3e9))
    assert geo.dual_frequency_ionosphere(ku, c) == pytest.approx(1336e3 - ku, abs=1e-8)


def test_smoothing_spans_35_seconds_and_no_gap():
    time = np.append(np.arange(100.0), [200, 201, 300])
    iono = np.append(np.arange(100) == 50, [4, 6, NAN])
    smooth = geo.smooth_ionosphere(time[::-1], iono[::-1])[::-1]
    assert_allclose(smooth[[32, 33, 67, 68, 100, 102]], [0, 1 / 35, 1 / 35, 0, 5, NAN], atol=1e-12)


def test_compression_is_a_line_through_range_minus_orbit():
    time = 3e8 + np.arange(2)[:, None] + (np.arange(20) - 9.5) * 0.05
    offset = time - time.mean(axis=1, keepdims=True)
    orbit = 8e5 + 20 * offset + 3 * offset**2
    noise = np.random.default_rng(1).normal(0, 0.1, time.shape)
    noise[1, :6] = NAN
    result = geo.compress(time, orbit - 30 + noise, orbit)
    for row, valid in enumerate(np.isfinite(noise)):
        line, squares, *_ = np.polyfit(offset[row, valid], noise[row, valid], 1, full=True)
        assert result.value[row] == pytest.approx(8e5 - 30 + line[1], abs=1e-5)
        assert result.rms[row] == pytest.approx(np.sqrt(squares[0] / (valid.sum() - 2)))
    assert list(result.count) == [20, 14]


def test_compression_of_few_values_and_of_outliers():
    values = np.full((4, 20), NAN)
    values[1, 3], values[2, [0, 19]] = 5.0, [1.0, 3.0]
    values[3] = np.tile([0.01, -0.01], 10) + 10 * (np.arange(20) == 7)
    result = geo.compress(np.arange(20.0), values, reject=3)
    assert_allclose(result.value, [NAN, 5, 2, 0], atol=1e-3)
    assert list(result.count) == [0, 1, 2, 19]
    assert np.isnan(result.rms[:3]).all()


def test_ellipsoids_against_proj():
    lat = np.array([-90.0, -30, 0, 45, 81])
    pipeline = "+proj=pipeline +step +proj=cart +ellps=WGS84"
    pipeline += " +step +inv +proj=cart +a=6378136.3 +rf=298.257"
    height = pyproj.Transformer.from_pipeline(pipeline).transform(0 * lat, lat, 0 * lat)[2]
    assert_allclose(geo.ellipsoid_offset(lat, "WGS 84"), height, atol=1e-6)
    position = pyproj.Transformer.from_pipeline("+proj=cart +ellps=WGS84").transform(10, 81, 8e5)
    assert_allclose(geo.WGS84.cartesian(81, 10, 8e5), position, atol=1e-6, rtol=0)
    assert_allclose(geo.WGS84.geodetic(np.array(position)), (81, 10, 8e5), atol=1e-6, rtol=0)


@pytest.mark.parametrize("name", ["clarke", "6378.137,298.257", "6378137", "nan,nan"])
def test_an_unknown_ellipsoid_is_refused(name):
    with pytest.raises(UsageError, match="unknown ellipsoid"):
        geo.find_ellipsoid(name)


def test_leap_seconds():
    times = [seconds(text) for text in ("1985-01-01", "1994-06-30T23:59:59", "1994-07-01")]
    assert_allclose(geo.tai_minus_utc([*times, NAN]), [22, 28, 29, NAN])
