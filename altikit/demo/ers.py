"""The demonstration's archive part: a damaged tape, converted, rebuilt and made a sea level."""

from pathlib import Path

import numpy as np

from altikit.files.atomic import write_bytes
from altikit.harmonise.ingest import ingest
from altikit.harmonise.selection import select
from altikit.products.convert import convert, rebuild
from altikit.products.info import info, render
from altikit.simulate.ers import Flight, write_opr
from altikit.simulate.tracks import nominal_track, pass_times

_ANOMALY = 0.25  # m
_DROPPED = slice(30_000, 30_007)


def run(folder: Path) -> list[Path]:
    """Prints what `info` sees, and two checks. Returns the tape, its netCDF and the database."""
    tape, netcdf, again = (folder / name for name in ("tape.opr", "tape.nc", "rebuilt.opr"))
    time = pass_times("e1", 90, 1)
    flight = Flight(time, *nominal_track("e1", time), _ANOMALY)
    data = write_opr(tape, flight, oip_version=28, wrapping="ceos").read_bytes()
    write_bytes(tape, data[: _DROPPED.start] + data[_DROPPED.stop :])
    print(render(info(tape)[0]))

    convert(tape, netcdf)
    rebuild(netcdf, again)
    same = again.read_bytes() == tape.read_bytes()
    print(f"rebuilt from its netCDF: {'the same, byte for byte' if same else 'DIFFERENT'}")

    ingest(tape, folder / "db")
    sla = select(folder / "db", "e1", ["sla"])["sla"].values
    error = 1e3 * np.abs(sla - _ANOMALY).max()
    print(f"sea level: {len(sla)} records, within {error:.1f} mm of what was put in")
    return [tape, netcdf, folder / "db"]
