"""Simulated ERS flights and what became of them, for the tests of ingest."""

import numpy as np

import altikit
from altikit.files.times import to_seconds
from altikit.simulate.ers import Flight
from altikit.simulate.tracks import nominal_track, pass_times

STEP = 0.980469


def times(number=1, passes=1, cycle=90):
    """Whole passes of ERS-1, without a break."""
    start, end = (
        pass_times("e1", cycle, number)[0],
        pass_times("e1", cycle, number + passes - 1)[-1],
    )
    return np.arange(start, end, STEP)


def flight(time, anomaly=0.1, sat="e1", **more):
    return Flight(time, *nominal_track(sat, time), anomaly, **more)


def sea_level(db, sat="e1", name="sla"):
    selected = altikit.select(db, sat=sat, variables=["time", name], reject=name)
    return to_seconds(selected["time"].values), selected[name].values


def pass_files(db):
    return {path.name: path.read_bytes() for path in sorted(db.rglob("*.nc"))}
