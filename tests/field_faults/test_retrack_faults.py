"""Faults that users of other retrackers have met."""

import numpy as np
import pytest
import xarray as xr

from altikit.retrack import Flag, fit
from support.echoes import GATE, sea


def test_each_reason_for_a_failed_fit_has_its_own_flag():
    echoes = [GATE * 0, GATE * np.nan, GATE * 0 + 5, GATE, np.minimum(sea(51.0, 2.0)[0], 90)]
    flags = fit(echoes)["flag"]
    assert len(set(flags.values.tolist()) - {Flag.GOOD}) == len(echoes)
    assert len(flags.attrs["flag_meanings"].split()) == len(flags.attrs["flag_values"])


@pytest.mark.parametrize(
    ("options", "message"),
    [(["-o", "file/out.nc"], "not a folder"), (["--filter", "gone"], "gone: no such file")],
)
def test_other_files_are_checked_before_the_echoes_are_read(
    run_cli, tmp_path, monkeypatch, options, message
):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "file").write_bytes(b"\x01 not echoes")
    assert message in run_cli("retrack", "file", *options).err


def test_scaled_integers_are_unpacked_to_double_and_the_output_opens(run_cli, tmp_path):
    packing = {"dtype": "i4", "scale_factor": 1e-6, "_FillValue": -1}
    echoes = np.concatenate([sea(51.0, 2.0) + 2, np.full((1, 128), np.nan)])
    dataset = xr.Dataset({"power": (("n", "bin"), echoes)})
    dataset.to_netcdf(tmp_path / "in.nc", encoding={"power": packing})
    assert run_cli("retrack", tmp_path / "in.nc", "-o", tmp_path / "out.nc").code == 0
    amplitude = xr.load_dataset(tmp_path / "out.nc")["amplitude"]
    assert amplitude.dtype == np.float64
    np.testing.assert_allclose(amplitude, [200, np.nan], rtol=1e-3)
