"""The simulated database, read with netCDF4 and by the manual's equation."""

import netCDF4
import numpy as np
import pytest

from altikit.errors import UsageError
from altikit.simulate.database import write_database
from altikit.simulate.ocean import Ocean


def test_the_terms_add_up_to_the_ocean(tmp_path):
    ocean = Ocean(noise=0)
    (path,) = write_database(tmp_path, "sa", 1, ocean=ocean, offset=0.25)
    with netCDF4.Dataset(path) as file:
        assert len(file.variables) == 20
        assert "simulated" in file.source
        values = {name: variable[:] for name, variable in file.variables.items()}
    subtracted = ("range_ka", "dry", "wet", "iono", "inv_bar", "tide", "ssb", "mss")
    sla = values["alt_gdrd"] - sum(v for name, v in values.items() if name.startswith(subtracted))
    truth = ocean.anomaly(values["time"], values["lat"], values["lon"]) + 0.25
    np.testing.assert_allclose(sla, truth, atol=1.1e-4)


def test_passes_run_on_into_the_next_cycle(tmp_path):
    paths = write_database(tmp_path, "e1", 88, first_cycle=7, step=600)
    assert [path.name for path in paths[85:87]] == ["e1p0086c007.nc", "e1p0001c008.nc"]


def test_a_real_pass_is_never_overwritten(tmp_path):
    (path,) = write_database(tmp_path, "j2", 1)
    path.write_bytes(b"CDF\x01 somebody's real pass")
    with pytest.raises(UsageError, match="not simulated"):
        write_database(tmp_path, "j2", 1)
