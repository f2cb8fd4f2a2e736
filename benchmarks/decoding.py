"""ERS decoding against Construct, and the time and memory of whole tapes. All on simulated files.

python benchmarks/decoding.py [--cycles 0.1 1]
"""

import argparse
import os
import subprocess
import sys
import tempfile
import time
from functools import partial
from pathlib import Path

from altikit.decoders.ers.oip import OIP
from altikit.decoders.ers.opr import OPR
from altikit.decoders.ers.tape import Tape
from altikit.simulate.ers import Flight, write_oip, write_opr
from altikit.simulate.tracks import nominal_track, pass_times

PASSES_PER_WEEK, PASSES_PER_CYCLE = 200, 1002


def best(works, rounds=5):
    """The least CPU time of each, in s. They take turns, so that a busy spell hurts all alike."""
    times = dict.fromkeys(works, float("inf"))
    for _ in range(rounds):
        for key, work in works.items():
            for _ in range(2):
                start = time.process_time()
                work()
                times[key] = min(times[key], time.process_time() - start)
    return times


def with_construct(path, kind):
    data, record = path.read_bytes(), kind.record.struct()
    for start in range(0, len(data), kind.size):
        for at in range(start + kind.header_size, start + kind.size, kind.record.size):
            record.parse(data[at : at + kind.record.size])


def framed(path):
    for _ in Tape(path):
        pass


def as_integers(path):
    """What Construct gives, every field as stored, after framing and all the checks."""
    for block in Tape(path):
        for name in block.layout.fields:
            block.raw(name)


def in_units(path):
    for block in Tape(path):
        for name in block.layout.fields:
            block.values(name)


def repeated(source, target, copies):
    data = source.read_bytes()
    with target.open("wb") as stream:
        for _ in range(copies):
            stream.write(data)
    return target


def against_construct(folder, flight):
    print("| Tape | Work | ms a pass | MB/s | times Construct |\n| --- | --- | --- | --- | --- |")
    for kind, write in ((OPR, write_opr), (OIP, write_oip)):
        one = write(folder / "one", flight)
        week = repeated(one, folder / "week", PASSES_PER_WEEK)
        ceos = repeated(
            write(folder / "c", flight, wrapping="ceos"), folder / "ceos", PASSES_PER_WEEK
        )
        works = {
            ("one pass", "Construct, a record at a time"): partial(with_construct, one, kind),
            ("one week", "every field as stored"): partial(as_integers, week),
            ("one week", "every field in its unit"): partial(in_units, week),
            ("one week, CEOS", "every field as stored"): partial(as_integers, ceos),
            ("one pass", "framed and checked"): partial(framed, one),
            ("one pass", "every field as stored"): partial(as_integers, one),
        }
        times = best(works)
        baseline = next(iter(times.values()))
        for (label, what), seconds in times.items():
            seconds /= PASSES_PER_WEEK if "week" in label else 1
            rate = one.stat().st_size / seconds / 1e6
            figures = f"{1000 * seconds:.2f} | {rate:.0f} | {baseline / seconds:.0f}"
            print(f"| {kind.name}, {label} | {what} | {figures} |")


def command(*args):
    """The CPU seconds and peak MB of one whole process."""
    quiet = subprocess.DEVNULL
    process = subprocess.Popen([sys.executable, "-m", "altikit", *args], stdout=quiet, stderr=quiet)
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        raise SystemExit(f"altikit {args[0]} failed")
    return usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1024


def whole_tapes(folder, flight, cycles):
    print("\n| Cycles | MB | Command | CPU s | MB/s | Peak MB |\n" + "| --- " * 6 + "|")
    one, netcdf = write_opr(folder / "one", flight), folder / "tape.nc"
    for count in cycles:
        tape = repeated(one, folder / "tape", round(count * PASSES_PER_CYCLE))
        size = tape.stat().st_size / 1e6
        for label, args in (
            ("info", ("info", tape)),
            ("convert", ("convert", tape, "-o", netcdf)),
            ("convert --rebuild", ("convert", "--rebuild", netcdf, "-o", tape)),
        ):
            seconds, peak = command(*args)
            figures = f"{seconds:.1f} | {size / seconds:.0f} | {peak:.0f}"
            print(f"| {count:g} | {size:.0f} | `{label}` | {figures} |", flush=True)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--cycles", type=float, nargs="*", default=[0.1, 1], help="of 35 days")
    cycles = parser.parse_args().cycles
    times = pass_times("e1", 85, 10)
    flight = Flight(times, *nominal_track("e1", times))
    with tempfile.TemporaryDirectory() as folder:
        against_construct(Path(folder), flight)
        whole_tapes(Path(folder), flight, cycles)


if __name__ == "__main__":
    main()
