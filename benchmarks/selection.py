"""Time `altikit select` and `altikit stats` as whole processes, against RADS and a netCDF4 loop.

    python benchmarks/selection.py [PASSES] [--keep FOLDER]

The passes are simulated. With ALTIKIT_REFERENCE_DATA set, a second database of copies of the real
Jason-1 pass is timed too. RADS is used when it is on PATH.
"""

import argparse
import os
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

from altikit.harmonise.config import update_rads_config
from altikit.harmonise.passfile import read_pass, write_pass
from altikit.simulate.database import write_database

PASSES_A_CYCLE = 254
REPEATS = 2
ALTIKIT = [sys.executable, "-m", "altikit"]
# Reads the variables behind the sea level, and does nothing with them.
PLAIN_LOOP = """
import sys, pathlib, netCDF4
for path in sorted(pathlib.Path(sys.argv[1]).glob("??/*/*/*.nc")):
    with netCDF4.Dataset(path) as file:
        for name in sys.argv[2:]:
            file[name][:]
"""
# A child starts with its parent's memory on its account, so a small parent does the measuring.
MEASURE = """
import resource, subprocess, sys
subprocess.run(sys.argv[1:], stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL, check=True)
usage = resource.getrusage(resource.RUSAGE_CHILDREN)
print(usage.ru_utime + usage.ru_stime, usage.ru_maxrss)
"""
REAL_VARIABLES = """time lat lon alt_gdre range_ku dry_tropo_ecmwf wet_tropo_rad iono_gim
inv_bar_mog2d tide_solid tide_ocean_got410 tide_load_got410 tide_pole ssb_cls mss_cnescls11 swh_ku
sig0_ku range_rms_ku range_numval_ku flags"""


def simulated(db, passes):
    if not db.exists():
        write_database(db, "j1", passes, first_cycle=1)
        update_rads_config(db, ["j1"])
    return list(read_pass(next(db.glob("j1/*/*/*.nc"))).variables)


def copies_of_real_pass(db, passes):
    source = Path(os.environ["ALTIKIT_REFERENCE_DATA"], "rads-db")
    if not db.exists():
        (db / "conf").mkdir(parents=True)
        shutil.copyfile(source / "conf/rads.xml", db / "conf/rads.xml")
        content = read_pass(source / "j1/a/c001/j1p0002c001.nc")
        for index in range(passes):
            cycle, number = divmod(index, PASSES_A_CYCLE)
            content.attrs.update(cycle_number=np.int32(cycle + 1), pass_number=np.int32(number + 1))
            write_pass(content.path(db), content)
    return REAL_VARIABLES.split()


def measure(command, db):
    """The least wall time of a few runs, with that run's CPU time and largest process in MB."""
    runs = []
    for _ in range(REPEATS):
        start = time.perf_counter()
        done = subprocess.run(
            [sys.executable, "-S", "-c", MEASURE, *map(str, command)],
            env=os.environ | {"RADSDATAROOT": str(db)},
            capture_output=True,
            check=True,
        )
        cpu, kilobytes = map(float, done.stdout.split())
        runs.append((time.perf_counter() - start, cpu, kilobytes / 1024))
    return min(runs)


def report(title, db, variables, passes):
    cycles = f"1,{-(-passes // PASSES_A_CYCLE)}"
    query = ["-S", "j1", "-A", "iono=iono_gim"]
    export = [*query, "-V", "time,lat,lon,sla", "-o"]
    text = [*export, db / "out.asc", "-C", cycles]
    by_cycle = [*query, "-C", cycles, "-V", "sla", "-c"]
    commands = {
        "rads2asc, text": ["rads2asc", *text],
        "altikit select, text": [*ALTIKIT, "select", *text],
        "altikit select, text, one cycle": [*ALTIKIT, "select", *export, db / "out.asc", "-C", "1"],
        "altikit select, CSV": [*ALTIKIT, "select", *export, db / "out.csv"],
        "altikit select, netCDF": [*ALTIKIT, "select", *export, db / "out.nc"],
        "radsstat -c": ["radsstat", *by_cycle],
        "altikit stats -c": [*ALTIKIT, "stats", *by_cycle],
        f"netCDF4 loop, {len(variables)} variables": [
            sys.executable,
            "-c",
            PLAIN_LOOP,
            db,
            *variables,
        ],
    }
    print(f"\n{passes} {title}\n{'':34}{'wall s':>8}{'CPU s':>8}{'MB':>6}")
    for name, command in commands.items():
        if shutil.which(command[0]):
            print("{:34}{:8.2f}{:8.2f}{:6.0f}".format(name, *measure(command, db)), flush=True)
        else:
            print(f"{name:34}  not on PATH")


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("passes", nargs="?", type=int, default=4 * PASSES_A_CYCLE)
    parser.add_argument("--keep", type=Path, help="build the databases here, and use them again")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        folder = (options.keep or Path(scratch)).absolute()
        db = folder / "simulated"
        report("simulated passes", db, simulated(db, options.passes), options.passes)
        if os.environ.get("ALTIKIT_REFERENCE_DATA"):
            db = folder / "real"
            variables = copies_of_real_pass(db, options.passes)
            report("copies of a real Jason-1 pass", db, variables, options.passes)
        print(f"\naltikit --help starts in {measure([*ALTIKIT, '--help'], folder)[0]:.2f} s")


if __name__ == "__main__":
    main()
