import csv

import netCDF4
import pytest
import xarray as xr

from altikit.decoders.agency import open_agency
from altikit.errors import UsageError
from altikit.products.coastal import Region
from altikit.simulate.saral import write_saral
from altikit.simulate.saral_sigdr import write_sigdr
from altikit.simulate.tracks import nominal_track, pass_times

REMOVED = """range iono_corr_gim model_dry_tropo_corr rad_wet_tropo_corr sea_state_bias
    solid_earth_tide pole_tide inv_bar_corr hf_fluctuations_corr""".split()  # noqa: SIM905
GOA = Region(68, 90, 15, 16)


@pytest.mark.parametrize("dataset", ["reduced", "standard"])
@pytest.mark.parametrize(
    ("baseline", "product", "tide", "surface"),
    [
        ("T", "IGDR", "ocean_tide_sol1", "mean_sea_surface"),
        ("F", "OGDR", "ocean_tide_sol2", "mean_sea_surface_sol1"),
    ],
)
def test_the_agencys_equation_gives_the_anomaly(
    tmp_path, dataset, baseline, product, tide, surface
):
    time = pass_times("sa", 31, 610)
    kind = {"dataset": dataset, "baseline": baseline, "product": product}
    path = write_saral(
        tmp_path / "a.nc", time, *nominal_track("sa", time), anomaly=0.2, range_offset=0.05, **kind
    )
    ds = xr.load_dataset(path)
    assert abs(ds.alt - sum(ds[name] for name in [*REMOVED, tide, surface]) - 0.15).max() < 1e-4
    assert (ds.cycle_number, ds.pass_number) == (31, 610) and "simulated" in ds.title
    with open_agency(path) as file:
        assert {key: getattr(file.description, key) for key in kind} == kind


def test_sigdr_is_packed_as_the_agency_lists_it(tmp_path, reference_data):
    listing = reference_data.parent / "specs" / "saral-variables.csv"
    if not listing.exists():
        pytest.skip("the agency's list of variables does not lie beside the reference data")
    rows = {row["name"]: row for row in csv.DictReader(listing.read_text().splitlines())}
    types = {"byte": "i1", "short": "i2", "int": "i4", "double": "f8"}
    write_sigdr(tmp_path / "a.nc", region=GOA)
    with netCDF4.Dataset(tmp_path / "a.nc") as file:
        for name, variable in file.variables.items():
            row = rows[name]
            assert (variable.dtype, " ".join(variable.dimensions)) == (
                types[row["type"]],
                row["dimensions"],
            )
            for key in ("scale_factor", "add_offset"):
                assert variable.__dict__.get(key) == (float(row[key]) if row[key] else None), name
            if "instr_corr" in name or name.endswith("_corr"):
                assert abs(variable[:]).max() > 0, name


def test_a_pass_that_misses_the_region_is_refused(tmp_path):
    with pytest.raises(UsageError, match="does not cross"):
        write_sigdr(tmp_path / "a.nc", 31, 1)
