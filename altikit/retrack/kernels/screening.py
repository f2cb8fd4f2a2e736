"""Taking an echo in: what is wrong with it, or else a first guess that no spike can sway."""

import math

from altikit.retrack.flags import Flag
from altikit.retrack.kernels.jit import kernel
from altikit.retrack.kernels.lanes import (
    counting,
    greatest,
    highest,
    highest_double,
    if_less,
    least,
    load,
    load_scaled,
    magnitude,
    spread,
    store,
    total,
)
from altikit.retrack.kernels.layout import (
    AMPLITUDE,
    DECAY,
    EPOCH,
    LANES,
    NOISE,
    PARAMETERS,
    WIDTH,
    Row,
    Work,
)
from altikit.retrack.kernels.special import DENSITY_AT_ZERO

EROSION = 12  # gates; whatever is narrower is a spike and not a plateau
NOISE_GATES = 6  # the fewest that a noise floor is averaged over
_CLIPPED_GATES = 5
_WILD = 100.0  # times the usable gates' maximum
_OFFSET = 0.015  # of the plateau: the least power that the likelihood takes at its word


@kernel
def take_in(w: Work, echo: Row) -> Flag:
    """Scale an echo into its row, and see that it holds a measurement."""
    # The last vector of a row overlaps the one before, so as not to read beyond the echo.
    top, last = 0.0, w.stop - w.shift - LANES
    for gate in range(w.start - w.shift, w.stop - w.shift, LANES):
        top = max(top, highest_double(echo, min(gate, last)))
    w.scale, last = top, w.gates - LANES
    per_top = 1 / top if top > 0 else 1.0
    for gate in range(0, w.gates, LANES):
        at = min(gate, last)
        store(w.scratch, at + w.shift, load_scaled(echo, at, per_top))
    present, clipped, step = spread(0.0), spread(0.0), spread(1.0)
    for cell in range(w.shift - w.shift % LANES, w.shift + w.gates, LANES):
        raw, usable = load(w.scratch, cell), load(w.usable, cell)
        # Outside the usable gates an echo may hold anything, NaN included.
        known = if_less(magnitude(raw), _WILD, load(w.recorded, cell), 0.0)
        store(w.known, cell, known)
        store(w.echo, cell, if_less(0.0, known, raw * load(w.gain, cell), 0.0))
        present += if_less(-0.25, raw, usable, 0.0)
        clipped += if_less(0.999999, raw, usable, 0.0)
        change = magnitude(load(w.scratch, cell + 1) - raw) * usable * load(w.usable, cell + 1)
        step = least(step, if_less(1e-6, change, change, 1.0))
    if total(present) < w.stop - w.start or top == w.fill:
        return Flag.FILL
    if top <= 0:
        return Flag.NO_ECHO
    if total(clipped) == w.stop - w.start:
        return Flag.NO_LEADING_EDGE
    # The least step between neighbours is one count, whatever the counts were multiplied by.
    w.quantum = min(-highest(0.0 - step), 0.1)
    # With few counts, some gates share the maximum by chance.
    if total(clipped) >= _CLIPPED_GATES + 60 * w.quantum:
        return Flag.SATURATED
    return Flag.GOOD


@kernel
def mean_of(row: Row, start: int, stop: int) -> float:
    sums = spread(0.0)
    for cell in range(start, stop, LANES):
        sums += if_less(counting(cell), stop, load(row, cell), 0.0)
    return float(total(sums) / max(stop - start, 1))


@kernel
def _erode(w: Work) -> float:
    """Put the least of each gate and the next 11 in `plateau`, and return the greatest."""
    top = spread(0.0)
    for cell in range(w.start, w.stop, LANES):
        lowest = load(w.echo, cell)
        for ahead in range(1, EROSION):
            lowest = least(lowest, load(w.echo, cell + ahead))
        lowest = if_less(0.5, load(w.usable, cell + EROSION - 1), lowest, 0.0)
        store(w.plateau, cell, lowest)
        top = greatest(top, lowest)
    return float(highest(top))


@kernel
def first_guess(w: Work) -> Flag:
    """Fill `guess`, `offset` and `speckle` from the echo's first plateau."""
    for k in range(PARAMETERS):
        w.guess[k] = 0.0
    top = _erode(w)
    floor = min(
        mean_of(w.echo, w.start, w.start + NOISE_GATES),
        mean_of(w.echo, w.start + NOISE_GATES, w.start + 2 * NOISE_GATES),
    )
    if top < max(1.3 * floor, floor + 0.01):
        return Flag.NO_LEADING_EDGE
    base = floor
    foot, shoulder = _next_rise(w, w.start, base, top)
    # A weak return far ahead of the tracker is land above the sea, whose edge is still to come.
    shelf = w.plateau[shoulder]
    if shoulder < w.tracking - 8 and shelf - floor < 0.42 * (
        w.plateau[int(w.tracking) + 4] - floor
    ):
        base = shelf
        foot, shoulder = _next_rise(w, shoulder, base, top)
    _guess_plateau(w, base, foot, shoulder)
    _guess_edge(w, base, foot)
    quiet = quiet_gates(w)
    w.guess[NOISE] = mean_of(w.echo, w.start, w.start + quiet) if quiet >= NOISE_GATES else floor
    w.offset = least_offset(w)
    w.speckle = _speckle(w, shoulder + 2)
    return Flag.GOOD


@kernel
def least_offset(w: Work) -> float:
    """The power below which rounding or the model's own error outweighs the speckle."""
    return float(max(_OFFSET * w.guess[AMPLITUDE], 2 * w.quantum))


@kernel
def quiet_gates(w: Work) -> int:
    """How many usable gates lie well ahead of the guessed leading edge."""
    return int(w.guess[EPOCH] - 4 * w.guess[WIDTH] - 2 - w.start)


@kernel
def _next_rise(w: Work, start: int, floor: float, top: float) -> tuple[int, int]:
    """The cells where the eroded echo leaves the floor, and where it stops rising."""
    foot = start
    while w.plateau[foot] < floor + 0.15 * (top - floor):
        foot += 1
    shoulder = foot
    while w.plateau[shoulder + 3] - floor > 1.12 * (w.plateau[shoulder] - floor):
        shoulder += 1
        if shoulder + EROSION >= w.stop:
            break
    return foot, shoulder


@kernel
def _guess_plateau(w: Work, floor: float, foot: int, shoulder: int) -> None:
    """Amplitude and decay, from the two halves of the eroded trailing edge."""
    half = (w.stop - EROSION + 1 - shoulder) // 2
    near = mean_of(w.plateau, shoulder, shoulder + half) - 0.9 * floor
    far = mean_of(w.plateau, shoulder + half, shoulder + 2 * half) - 0.9 * floor
    level, decay = w.plateau[shoulder] - floor, w.nadir_decay
    if half >= 6 and min(near, far) > 0:
        decay = min(max(math.log(near / far) / half, -0.02), 0.15)
        level = min(1.05 * level, near * math.exp(0.45 * decay * half))
    # Erosion reads a falling plateau some gates late, and low by the depth of the speckle.
    late = 0.5 * (shoulder - foot) + 0.7 * EROSION
    w.guess[AMPLITUDE] = 1.15 * level * math.exp(min(max(decay, 0.0) * late, 1.0))
    w.guess[DECAY] = decay


@kernel
def _guess_edge(w: Work, floor: float, foot: int) -> None:
    """The epoch from the half-power point, and the width from the area ahead of it."""
    half = floor + min(0.5 * w.guess[AMPLITUDE], 0.9 * (1 - floor))
    above = max(foot - 1, w.start + 1)
    while w.echo[above] < half and above < w.stop - 1:
        above += 1
    before, after = w.echo[above - 1], w.echo[above]
    share = min(max((half - before) / max(after - before, 1e-6), 0.0), 1.0)
    start = max(foot - 2 * (above - foot) - 4, w.start)
    area = (mean_of(w.echo, start, above) - floor) * (above - start)
    area += 0.5 * (before - floor) * (share - 1) + 0.5 * (half - floor) * share
    w.guess[EPOCH] = above - 1 + share
    w.guess[WIDTH] = min(max(area / (DENSITY_AT_ZERO * w.guess[AMPLITUDE]), 0.6), 12.0)


@kernel
def _speckle(w: Work, start: int) -> float:
    """A gate's relative variance: 1 / looks, unless the trailing edge is clearly otherwise."""
    nominal = 1 / w.looks
    sums, cap = spread(0.0), 4 * math.sqrt(nominal)
    for cell in range(start, w.stop - 1, LANES):
        middle, sides = load(w.echo, cell), 0.5 * (load(w.echo, cell - 1) + load(w.echo, cell + 1))
        bend = magnitude(middle - sides) / (magnitude(middle + sides) * 0.5 + w.offset)
        sums += if_less(counting(cell), w.stop - 1, least(bend, cap), 0.0)
    # For normal noise the mean absolute bend is sqrt(3 / pi) standard deviations.
    measured = (total(sums) / max(w.stop - 1 - start, 1)) ** 2 * (math.pi / 3)
    return float(min(max(nominal, measured / 1.4), max(6 * measured, 0.003 * nominal)))
