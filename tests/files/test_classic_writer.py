import netCDF4
import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from altikit.files.classic_writer import Stored, classic_bytes


@given(st.integers(1, 9), st.lists(st.sampled_from(["i1", "i2", "i4", "f4", "f8"]), max_size=5))
def test_the_bytes_are_those_of_the_netcdf_library(tmp_path, size, dtypes):
    attrs = {"title": "Marée", "cycle": np.int32(7), "limits": np.array([1.5, 2.5])}
    variables = {"time": Stored(np.arange(size, dtype="f8"), {"units": "s"})}
    for i, dtype in enumerate(dtypes):
        # The library pads with the fill value, so with 0 the two can be compared whole.
        own = {"_FillValue": np.dtype(dtype).type(0), "scale_factor": 0.1}
        variables[f"v{i}"] = Stored(np.arange(1, size + 1, dtype=dtype), own)
    with netCDF4.Dataset(tmp_path / "library.nc", "w", format="NETCDF3_CLASSIC") as file:
        file.createDimension("time", size)
        file.setncatts(attrs)
        for name, stored in variables.items():
            own = dict(stored.attrs)
            fill = own.pop("_FillValue", None)
            variable = file.createVariable(name, stored.raw.dtype, "time", fill_value=fill)
            variable.setncatts(own)
        file.set_auto_maskandscale(False)
        for name, stored in variables.items():
            file[name][:] = stored.raw
    assert classic_bytes(attrs, variables) == (tmp_path / "library.nc").read_bytes()


def test_scalars_and_other_types_keep_their_numbers():
    variables = {
        "scalar": Stored(np.array(3, "i1"), dimensions=()),
        "wide": Stored(np.array([[1, 2**40]]), dimensions=("a", "b")),
        "unsigned": Stored(np.array([200, 255], "u1"), dimensions=("b",)),
    }
    with netCDF4.Dataset("memory", memory=classic_bytes({}, variables)) as file:
        found = {name: variable[...].tolist() for name, variable in file.variables.items()}
    assert found == {"scalar": 3, "wide": [[1, 2**40]], "unsigned": [200, 255]}
