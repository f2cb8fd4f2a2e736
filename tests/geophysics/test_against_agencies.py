"""The formulas against the values in real agency files, over the ocean."""

import netCDF4
import numpy as np
import pytest

from altikit import geophysics as geo

FILES = {"jason1": "JA1_*.nc", "jason2": "JA2_*.nc", "saral": "saral_*.nc"}


class Product:
    def __init__(self, folder, name, surface=0):
        self.path = next((folder / "agency").glob(FILES[name]))
        with netCDF4.Dataset(self.path) as file:
            self.rows = file["surface_type"][:].filled(-1) == surface
        self.place = self["time"] + 473299200, self["lat"], self["lon"]

    def __getitem__(self, name):
        with netCDF4.Dataset(self.path) as file:
            return file[name][:].astype(float).filled(np.nan)[self.rows]


def largest(difference, records):
    assert np.isfinite(difference).sum() >= records
    return np.nanmax(np.abs(difference))


@pytest.mark.parametrize("name", FILES)
def test_solid_tide(reference_data, name):
    product = Product(reference_data, name)
    assert largest(geo.solid_tide(*product.place) - product["solid_earth_tide"], 1800) < 2.5e-3


@pytest.mark.parametrize("name", ["jason1", "jason2"])
@pytest.mark.parametrize(("surface", "ocean"), [(0, True), (3, False)])
def test_pole_tide_with_both_love_numbers(reference_data, name, surface, ocean):
    product = Product(reference_data, name, surface)
    assert largest(geo.pole_tide(*product.place, ocean) - product["pole_tide"], 200) < 0.1e-3


def test_equilibrium_tide(reference_data):
    product = Product(reference_data, "jason1")
    ours = geo.equilibrium_tide(*product.place[:2])
    assert largest(ours - product["ocean_tide_equil"], 1800) < 1.5e-3


@pytest.mark.parametrize("name", FILES)
def test_inverse_barometer_from_the_dry_correction(reference_data, name):
    product = Product(reference_data, name)
    pressure = geo.surface_pressure(product["model_dry_tropo_corr"], product["lat"])
    difference = geo.inverse_barometer(pressure) - product["inv_bar_corr"]
    assert difference.std() < 5e-3
    assert abs(difference.mean()) < 10e-3


def test_dual_frequency_ionosphere(reference_data):
    p = Product(reference_data, "jason1")
    ours = geo.dual_frequency_ionosphere(
        p["range_ku"] + p["sea_state_bias_ku"], p["range_c"] + p["sea_state_bias_c"]
    )
    assert largest(ours - p["iono_corr_alt_ku"], 1800) < 0.15e-3


def test_compression_follows_the_agencys_own(reference_data):
    p = Product(reference_data, "jason1")
    ranges = np.where(p["range_used_20hz_ku"] == 0, p["range_20hz_ku"], np.nan)
    ours = geo.compress(p["time_20hz"], ranges, p["alt_20hz"], at=p["time"])
    known = np.isfinite(p["range_ku"])
    assert np.array_equal(ours.count[known], p["range_numval_ku"][known])
    # The agency's regression is not ours, so the two differ by a part of the noise.
    difference = (ours.value - p["range_ku"])[known]
    assert abs(difference.mean()) < 3e-3
    assert difference.std() < 15e-3


@pytest.mark.parametrize(
    ("name", "model", "sig0", "bias"),
    [("jason1", geo.wind_abdalla, "sig0_ku", -2.8), ("saral", geo.wind_lillibridge, "sig0", -0.21)],
)
def test_winds_follow_the_agencies_two_parameter_models(reference_data, name, model, sig0, bias):
    p = Product(reference_data, name)
    difference = (model(p[sig0] + bias) - p["wind_speed_alt"])[np.isfinite(p["ssha"])]
    assert abs(np.nanmean(difference)) < 0.2
    assert np.nanstd(difference) < 0.35
