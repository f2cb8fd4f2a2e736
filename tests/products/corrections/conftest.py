from types import SimpleNamespace

import numpy as np
import pytest

from support.model_files import circling, seconds, stored, write_simulated_pass

LAKE, LAND = 32, 48


@pytest.fixture
def ers(tmp_path, run_cli):
    """A simulated ERS-1 pass that crosses midnight and both seams, then a lake and land.

    `ers.run(...)` corrects it; `ers.get(recipe, ...)` also insists on success and gives the values.
    """
    elapsed = np.arange(-1400.0, 1400, 7)
    time = seconds("1995-02-22") + elapsed
    lat, _, alt = circling(elapsed)
    lon = (np.linspace(200, -20, time.size) + 180) % 360 - 180
    flags = np.zeros(time.size, dtype=int)
    flags[-20:-10], flags[-10:] = LAKE, LAND
    height = np.where(flags == 0, 0.0, 1000.0)
    variables = {
        "flags": flags,
        "alt_gfz": alt,
        "range_ku": alt - 30 - height + 2.3,
        "geoid_egm2008": 30.0,
        "dry_tropo_ecmwf": -2.277 * 1.021 * (1 + 0.0026 * np.cos(np.radians(2 * lat))),
        "swh_ku": np.linspace(0.5, 9, time.size),
        "sig0_ku": 10.1,
        "wind_speed_alt": 9.0,
        "tb_238": 180.0,
        "tb_365": 160.0,
        "liquid_water_rad": 0.5,
        "tide_solid": 0.25,
    }
    db = tmp_path / "db"
    path = write_simulated_pass(db, time, lat, lon, **variables)

    def run(*args):
        return run_cli("correct", *args, "--db", db, "-S", "e1")

    def get(*args):
        done = run(*args, "--as", "new")
        assert done.code == 0, done.err
        return stored(path, "new")

    place = {"time": time, "lat": lat, "lon": lon, "height": height}
    surface = {"ocean": flags == 0, "lake": flags == LAKE, "land": flags == LAND}
    return SimpleNamespace(db=db, path=path, run=run, get=get, **place, **surface, **variables)
