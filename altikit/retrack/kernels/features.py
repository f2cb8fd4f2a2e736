"""The measures of an echo's shape that the classifier starts from; see layout.FEATURE_NAMES."""

import math

from altikit.retrack.kernels.guess import mean_of
from altikit.retrack.kernels.jit import kernel
from altikit.retrack.kernels.layout import (
    AMPLITUDE,
    AMPLITUDE2,
    DECAY,
    EPOCH,
    EPOCH2,
    FEATURE_NAMES,
    NOISE,
    SEA_AND_NOISE,
    SHAPE2,
    WIDTH,
    WIDTH2,
    Row,
    Work,
)
from altikit.retrack.kernels.peaks import fit_sea_and_peak

_USUAL_TRAIL = 64.0  # usable gates behind the tracking gate; ERS has under half as many

_column = FEATURE_NAMES.index
_FULLNESS, _SPREAD, _ROUGHNESS = map(_column, ("fullness", "spread", "roughness"))
_POWER_AT_START, _SPIKE_AT_START = map(_column, ("power_at_start", "spike_at_start"))
_RISE_AT_END, _SPIKE_AT_END = map(_column, ("rise_at_end", "spike_at_end"))
_CENTRE_AT_END, _SECOND_SUMMIT = map(_column, ("centre_at_end", "second_summit"))
_SEVERAL_SPIKES, _MANY_SPIKES = map(_column, ("several_spikes", "many_spikes"))
_PLATEAU, _PLATEAU_RISES = map(_column, ("plateau", "plateau_rises"))
_PEAK_ON_EDGE, _PEAK_BEHIND_EDGE = map(_column, ("peak_on_edge", "peak_behind_edge"))
_EDGE_OVERSHOOTS = _column("edge_overshoots")


@kernel
def rises_beyond_window(w: Work) -> bool:
    """Whether an echo whose usable gates are all alike has a peak behind them."""
    return bool(_top(w, w.stop, _outline_stop(w)) > 3 * max(w.echo[w.start], 0.0))


@kernel
def _outline_stop(w: Work) -> int:
    """A peak at the very end lies beyond the gates that a fit can use."""
    stop = w.stop
    while w.stop == w.end and w.known[stop] > 0:
        stop += 1
    return int(stop)


@kernel
def describe_outline(w: Work, features: Row) -> None:
    """What any echo has: where its power lies, and in how many spikes."""
    start, stop = w.start, _outline_stop(w)
    gates = stop - start
    sixth = gates // 6
    floor = mean = mean_of(w.echo, start, stop)
    for cell in range(start, stop - 7, 8):
        floor = min(floor, mean_of(w.echo, cell, cell + 8))
    summit, variation, power, moment, square = start, 0.0, 1e-12, 0.0, 0.0
    for cell in range(start, stop):
        summit = cell if w.echo[cell] > w.echo[summit] else summit
        variation += abs(w.echo[cell] - w.echo[max(cell - 1, start)])
        weight, place = (w.echo[cell] - floor) ** 2, (cell - start) / gates
        power, moment, square = power + weight, moment + weight * place, square + weight * place**2
    height = max(w.echo[summit] - floor, 1e-6)
    head, tail = mean_of(w.echo, start, start + sixth), mean_of(w.echo, stop - sixth, stop)
    middle = mean_of(w.echo, start + 3 * sixth, stop - sixth)
    rival = max(_top(w, start, summit - 5), _top(w, summit + 9, stop)) - floor
    spikes = _count_spikes(w, floor, height)
    centre, late = moment / power, (tail - floor) / (max(middle - floor, 0.0) + 0.02 * height)
    features[_FULLNESS] = math.sqrt(max(mean - floor, 0.0) / height)
    features[_POWER_AT_START] = _switch(head / max(mean, 1e-6), 0.45, 0.2)
    features[_RISE_AT_END] = _switch(late, 3.0, 1.0)
    features[_SPIKE_AT_START] = _switch((_top(w, start, start + sixth) - floor) / height, 0.2, 0.1)
    features[_SPIKE_AT_END] = _switch((_top(w, stop - sixth, stop) - floor) / height, 0.2, 0.1)
    features[_CENTRE_AT_END] = _switch(centre, 0.76, 0.04)
    features[_SPREAD] = math.sqrt(max(square / power - centre**2, 0.0))
    features[_SECOND_SUMMIT] = _switch(rival / height, 0.2, 0.08)
    features[_ROUGHNESS] = math.log(variation / height + 1)
    features[_SEVERAL_SPIKES] = 1.0 if spikes > 1 else 0.0
    features[_MANY_SPIKES] = _switch(spikes, 6.5, 2.0)


@kernel
def describe_plateau(w: Work, features: Row) -> None:
    """What an echo with a leading edge has: a plateau, its slope, and perhaps a peak."""
    fit_sea_and_peak(w)
    epoch, width, decay = w.params[EPOCH], w.params[WIDTH], w.params[DECAY]
    amplitude = w.params[AMPLITUDE]
    # A sea fills the gates behind its edge and leaves those ahead empty; a run of spikes does not.
    behind = min(int(epoch + 2 * width), w.stop - 13)
    level = mean_of(w.plateau, behind, min(behind + 30, w.stop - 11)) - w.params[NOISE]
    sea = _switch(level / max(mean_of(w.echo, behind, min(behind + 42, w.stop)), 1e-6), 0.25, 0.08)
    room = min(max(w.end - w.tracking, 8.0) / _USUAL_TRAIL, 1.0)
    sea *= _switch(level, 0.025, 0.012) * _switch((w.stop - epoch) / room, 28.0, 5.0)
    # Nor is a rise at the very end a sea.
    sea *= 1 - features[_RISE_AT_END] * features[_CENTRE_AT_END]
    rising = _switch(-decay, 0.001, 0.002)
    peak = on_edge = 0.0
    if w.count > SEA_AND_NOISE:
        lean = w.params[SHAPE2] * w.params[WIDTH2]
        delay = w.params[EPOCH2] + 0.5 * w.params[WIDTH2] * math.tanh(lean) - epoch
        under = amplitude * math.exp(-decay * max(delay - 2 * width, 0.0) / 2)
        peak = _switch(w.params[AMPLITUDE2] * (1 + 0.5 * math.tanh(abs(lean))) / under, 0.3, 0.1)
        on_edge = 1 - _switch(delay - max(width - 2, 0.0), 3.6, 0.8)
    features[_PLATEAU] = sea
    features[_PLATEAU_RISES] = sea * rising
    features[_PEAK_ON_EDGE] = sea * (1 - rising) * peak * on_edge
    features[_PEAK_BEHIND_EDGE] = sea * (1 - rising) * peak * (1 - on_edge)
    features[_EDGE_OVERSHOOTS] = sea * _switch(_top(w, w.start, behind + 2) / amplitude, 1.4, 0.2)


@kernel
def _switch(value: float, threshold: float, softness: float) -> float:
    """From 0 to 1 as a value passes a threshold, so that no extreme echo weighs more."""
    return 0.5 + 0.5 * math.tanh((value - threshold) / softness)


@kernel
def _top(w: Work, start: int, stop: int) -> float:
    top = 0.0
    for cell in range(start, stop):
        top = max(top, w.echo[cell])
    return top


@kernel
def _count_spikes(w: Work, floor: float, height: float) -> int:
    """How often the echo rises by a sixth of its height, and to twice what it had fallen to."""
    spikes, rising, turn = 0, False, w.echo[w.start]
    for cell in range(w.start + 1, w.stop):
        power = w.echo[cell]
        low, high = (power, turn) if rising else (turn, power)
        if high - low > height / 6 and high - floor > 2 * (low - floor):
            spikes += 0 if rising else 1
            rising, turn = not rising, power
        else:
            turn = max(turn, power) if rising else min(turn, power)
    return spikes
