"""Tape to database, as a whole process, for one and for ten simulated 35-day ERS cycles.

    python benchmarks/archive.py [--cycles 1 10] [--folder SCRATCH]

Ten cycles need 10 GB of scratch space. The baseline is the same run's time to checksum and copy
the same files in one process, which no ingest can beat by more than its number of cores.
"""

import argparse
import hashlib
import os
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import psutil

from altikit.simulate.ers import Flight, write_opr
from altikit.simulate.tracks import nominal_track, pass_times

FIRST_CYCLE, PASSES, STEP = 84, 1002, 0.980469


def simulate_cycle(folder, cycle):
    """One file a pass's length, cut a third of the way along so that every pass is in two."""
    folder.mkdir(parents=True)
    start = pass_times("e1", cycle, 1)[1000]
    for number, times in enumerate(np.array_split(start + STEP * np.arange(3_084_000), PASSES)):
        flight = Flight(times, *nominal_track("e1", times), 0.1)
        write_opr(folder / f"{cycle}_{number:04d}.opr", flight, oip_version=28)


def measure(*args):
    """Seconds, and the peak of all processes' memory together in MB."""
    began, peak = time.perf_counter(), 0
    process = psutil.Popen(
        [sys.executable, "-m", "altikit", *map(str, args)], stderr=subprocess.DEVNULL
    )
    while True:
        try:
            status = process.wait(0.1)
            break
        except psutil.TimeoutExpired:
            try:
                family = [process, *process.children(recursive=True)]
                peak = max(peak, sum(member.memory_info().rss for member in family))
            except psutil.NoSuchProcess:
                continue
    if status:
        sys.exit(f"altikit {args[0]} ended with status {status}")
    return time.perf_counter() - began, peak / 1e6


def copy_seconds(files, folder):
    began = time.perf_counter()
    folder.mkdir()
    for path in files:
        data = path.read_bytes()
        hashlib.sha256(data)
        (folder / path.name).write_bytes(data)
    seconds = time.perf_counter() - began
    shutil.rmtree(folder)
    return seconds


def join(files, tape):
    with tape.open("wb") as stream:
        stream.writelines(path.read_bytes() for path in files)
    return tape


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--cycles", type=int, nargs="+", default=[1, 10])
    parser.add_argument("--folder", type=Path)
    options = parser.parse_args()
    with tempfile.TemporaryDirectory(dir=options.folder) as scratch:
        root = Path(scratch)
        for cycle in range(FIRST_CYCLE, FIRST_CYCLE + max(options.cycles)):
            simulate_cycle(root / "tapes" / str(cycle), cycle)
        print("| input | MB | seconds | MB/s | peak memory, MB | rerun, s | copy, MB/s |")
        print("| --- | --- | --- | --- | --- | --- | --- |")
        for cycles in options.cycles:
            folders = [root / "tapes" / str(FIRST_CYCLE + i) for i in range(cycles)]
            files = [path for folder in folders for path in sorted(folder.iterdir())]
            size = sum(path.stat().st_size for path in files) / 1e6
            copy = size / copy_seconds(files, root / "copy")
            for whole in (False, True):
                inputs = [join(files, root / "whole")] if whole else folders
                os.sync()
                seconds, peak = measure("ingest", *inputs, "--db", root / "db")
                again, _ = measure("ingest", *inputs, "--db", root / "db")
                shutil.rmtree(root / "db")
                shape = "one file" if whole else f"{len(files)} files"
                print(
                    f"| {cycles} x 35 days, {shape} | {size:.0f} | {seconds:.1f} "
                    f"| {size / seconds:.0f} | {peak:.0f} | {again:.1f} | {copy:.0f} |",
                    flush=True,
                )
            (root / "whole").unlink()


if __name__ == "__main__":
    main()
