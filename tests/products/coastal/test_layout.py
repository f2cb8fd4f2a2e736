"""The product as a file: the handbook's Appendix C, CF, and the readers."""

import json
import re
import runpy
from pathlib import Path

import netCDF4
import numpy as np
import pytest
import xarray as xr

import altikit
from altikit.files.classic import read_classic
from altikit.files.classic_writer import Stored, classic_bytes

ROOT = Path(__file__).parents[3]
TYPES = {"byte": "i1", "short": "i2", "int": "i4", "double": "f8"}


def test_every_variable_is_as_appendix_c_declares_it(goa, reference_data):
    handbook = reference_data.parent / "specs" / "saral-coastal-handbook.txt"
    if not handbook.exists():
        pytest.skip("the handbook's text does not lie beside the reference data")
    text = handbook.read_text()
    declared = re.findall(r"\b(byte|short|int|double) (\w+)\(([\w, ]+)\) ;", text)
    assert len(declared) == 58
    with netCDF4.Dataset(goa.path) as file:
        assert [len(file.dimensions[name]) for name in ("meas_ind", "wvf_ind")] == [40, 128]
        for kind, name, dimensions in declared:
            variable = file[name]
            assert (variable.dtype, ", ".join(variable.dimensions)) == (TYPES[kind], dimensions)
            for key in ("scale_factor", "add_offset", "_FillValue"):
                stated = re.search(rf"\b{name}:{key} = ([-+.\de]+)[bs]? ;", text)
                # The appendix gives geoid_sac no fill value, and ours needs one.
                if (name, key) != ("geoid_sac", "_FillValue"):
                    assert variable.__dict__.get(key) == (stated and float(stated[1])), (name, key)


def test_name_and_attributes_are_true(goa):
    name = re.fullmatch(
        r"SRL_031_0610_(\d{14})_(\d{14})_INDIANCOAST_SIGDR_VER1\.1\.nc", goa.path.name
    )
    ds = xr.load_dataset(goa.path)
    assert list(name.groups()) == ds.time.dt.strftime("%Y%m%d%H%M%S")[[0, -1]].values.tolist()
    assert (ds.cycle_number, ds.pass_number, ds.input_file) == ("031", "0610", "in.nc")
    assert ds.altikit_version == altikit.__version__
    assert json.loads(ds.options)["max_distance"] == 50
    assert not re.search("isro|mosdac|Space Applications", str(ds.attrs), re.IGNORECASE)
    assert ds.geoid_sac.isnull().all() and "--geoid" in ds.geoid_sac.comment


@pytest.mark.filterwarnings("ignore:The ioos_sos checker is deprecated")
def test_the_compliance_checker_finds_only_what_the_manual_explains(goa, tmp_path):
    from compliance_checker.runner import CheckSuite

    suite = CheckSuite()
    suite.load_all_available_checkers()
    # Its time grows with the square of the variables, and four retrackers' are as adaptive's.
    file = read_classic(goa.path)
    kept = {n: v for n, v in file.variables.items() if not re.search("beta|bagp", n)}
    stored = {n: Stored(file.raw(n), dict(v.attrs), v.dimensions) for n, v in kept.items()}
    (tmp_path / "part.nc").write_bytes(classic_bytes(file.attrs, stored))
    with netCDF4.Dataset(tmp_path / "part.nc") as file:
        groups, crashes = suite.run_all(file, ["cf:1.8"])["cf:1.8"]
    failed = [group for group in groups if group.value[0] < group.value[1]]
    assert not crashes and len(groups) > 15
    assert [group.name for group in failed] == ["§2.4 Dimensions"]
    assert all("time (T), meas_ind (U)" in message for message in failed[0].msgs)


def test_altikit_open_gives_what_netcdf4_does(goa):
    ds = altikit.open(goa.path)
    np.testing.assert_allclose(ds["ssha_bagp_40hz"], goa.values["ssha_bagp_40hz"], atol=1e-9)
    assert ds["time_40hz"].dtype.kind == "M"


def test_reference_page_is_current():
    page = runpy.run_path(str(ROOT / "docs/generate/coastal.py"))["page"]()
    assert (ROOT / "docs/reference/coastal-product.md").read_text("utf-8") == page
