import json

import numpy as np
import pandas as pd
import pyarrow.parquet as pq
import pytest
import xarray as xr

from altikit.errors import UsageError
from altikit.files.outputs import Column, check_output, open_table, write_table
from altikit.files.packing import Packing

COLUMNS = [Column("height", {"units": "m"}), Column("count"), Column("name")]
READERS = {
    "csv": pd.read_csv,
    "parquet": pd.read_parquet,
    "nc": lambda path: xr.load_dataset(path).to_dataframe(),
    "asc": lambda path: pd.read_csv(path, sep=" ", comment="#", names=["height", "count", "name"]),
}


@pytest.mark.parametrize("extension", READERS)
def test_blocks_come_back_as_one_table(tmp_path, extension):
    height = np.random.default_rng(0).integers(-9999, 9999, 70_000) / 64
    height[5] = np.nan
    data = {"height": height, "count": np.arange(70_000), "name": np.full(70_000, "j1")}
    path = tmp_path / f"table.{extension}"
    with open_table(path, COLUMNS) as table:
        for rows in (slice(10), slice(10, 10), slice(10, 66_000), slice(66_000, None)):
            table.write({name: values[rows] for name, values in data.items()})
    read = READERS[extension](path)
    for name, values in data.items():
        np.testing.assert_array_equal(read[name].to_numpy(), values)


def test_every_kind_carries_the_stamp_and_the_provenance(tmp_path):
    for extension in READERS:
        with open_table(tmp_path / f"t.{extension}", COLUMNS) as table:
            table.provenance["equation"] = "a b SUB"
    assert (tmp_path / "t.csv").read_text() == "height,count,name\n"
    assert "# equation = a b SUB\n" in (tmp_path / "t.asc").read_text()
    metadata = {
        k.decode(): v.decode() for k, v in pq.read_schema(tmp_path / "t.parquet").metadata.items()
    }
    sidecar = json.loads((tmp_path / "t.csv.json").read_text())
    for found in (metadata, sidecar, xr.load_dataset(tmp_path / "t.nc").attrs):
        assert (found["equation"], int(found["altikit_format_version"])) == ("a b SUB", 1)


def test_text_in_a_csv_is_never_a_formula(tmp_path):
    write_table(tmp_path / "t.csv", [Column("=name")], {"=name": np.array(["=1+1", 'a,"b"'])})
    assert (tmp_path / "t.csv").read_text() == '\'=name\n\'=1+1\n"a,""b"""\n'


def test_a_value_beyond_its_packing_is_missing_and_reported(tmp_path, caplog):
    column = Column("sla", packing=Packing("i2", 1e-4))
    write_table(tmp_path / "t.nc", [column], {"sla": np.array([0.5, 4.0])})
    np.testing.assert_allclose(xr.load_dataset(tmp_path / "t.nc")["sla"], [0.5, np.nan])
    assert "sla: 1 values do not fit" in caplog.text


@pytest.mark.parametrize("extension", READERS)
def test_an_interrupted_table_leaves_the_old_file(tmp_path, extension):
    path = tmp_path / f"t.{extension}"
    path.write_text("old")
    with pytest.raises(KeyboardInterrupt), open_table(path, COLUMNS[:1]) as table:
        table.write({"height": np.zeros(70_000)})
        raise KeyboardInterrupt
    assert (list(tmp_path.iterdir()), path.read_text()) == ([path], "old")


def test_inputs_and_misleading_names_are_refused(tmp_path):
    (tmp_path / "in.nc").touch()
    with pytest.raises(UsageError, match="is an input"):
        check_output(tmp_path / "in.nc", [tmp_path / "in.nc"])
    with pytest.raises(UsageError, match="a table is written as"):
        check_output(tmp_path / "table.xlsx")
