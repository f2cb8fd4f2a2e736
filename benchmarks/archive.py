"""Tape to database, as a whole process, for one and for ten simulated 35-day ERS cycles.

    python benchmarks/archive.py [--cycles 1 10] [--folder SCRATCH]

Ten cycles need 20 GB of scratch space. The baseline is the same run's time to checksum and copy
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

import psutil

from altikit.simulate.ers import Flight, write_opr
from altikit.simulate.tracks import nominal_track, pass_times

FIRST_CYCLE, PASSES, PRODUCT = 84, 1002, 9025
LAYOUTS = ("a file a day", "a file a pass", "every pass in two files")


def simulate_cycle(root, cycle):
    """One cycle's products as a file a pass, and the same bytes cut in two other ways."""
    folders = {layout: root / layout / str(cycle) for layout in LAYOUTS}
    for folder in folders.values():
        folder.mkdir(parents=True)
    rest = b""
    for number in range(1, PASSES + 1):
        times, name = pass_times("e1", cycle, number), f"{cycle}_{number:04d}.opr"
        flight = Flight(times, *nominal_track("e1", times), 0.1)
        data = write_opr(folders["a file a pass"] / name, flight, oip_version=28).read_bytes()
        cut = len(data) if number == PASSES else 13 * PRODUCT
        (folders["every pass in two files"] / name).write_bytes(rest + data[:cut])
        rest = data[cut:]
        with (folders["a file a day"] / f"{cycle}_{number * 35 // 1003:02d}.opr").open("ab") as day:
            day.write(data)


def measure(*args):
    """Seconds, and the peak of all processes' memory together in MB."""
    began, peak = time.perf_counter(), 0
    process = psutil.Popen(
        [sys.executable, "-m", "altikit", *map(str, args)], stderr=subprocess.DEVNULL
    )
    while True:
        try:
            status = process.wait(0.25)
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


def report(root, cycles):
    for layout in (*LAYOUTS, "one file"):
        source = root / (layout if layout in LAYOUTS else LAYOUTS[0])
        inputs = [source / str(FIRST_CYCLE + i) for i in range(cycles)]
        files = [path for folder in inputs for path in sorted(folder.iterdir())]
        size = sum(path.stat().st_size for path in files) / 1e6
        copy = size / copy_seconds(files, root / "copy")
        if layout not in LAYOUTS:
            inputs = [join(files, root / "whole")]
        os.sync()
        seconds, peak = measure("ingest", *inputs, "--db", root / "db")
        again, _ = measure("ingest", *inputs, "--db", root / "db")
        shutil.rmtree(root / "db")
        figures = f"{seconds:.1f} | {size / seconds:.0f} | {peak:.0f} | {again:.1f} | {copy:.0f}"
        print(f"| {cycles} | {size:.0f} | {layout} | {figures} |", flush=True)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--cycles", type=int, nargs="+", default=[1, 10])
    parser.add_argument("--folder", type=Path)
    options = parser.parse_args()
    with tempfile.TemporaryDirectory(dir=options.folder) as scratch:
        for cycle in range(FIRST_CYCLE, FIRST_CYCLE + max(options.cycles)):
            simulate_cycle(Path(scratch), cycle)
        print("| cycles | MB | input | seconds | MB/s | peak MB | rerun, s | copy, MB/s |")
        print("| --- " * 8 + "|")
        for cycles in options.cycles:
            report(Path(scratch), cycles)


if __name__ == "__main__":
    main()
