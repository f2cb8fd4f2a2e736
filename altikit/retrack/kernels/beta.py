"""The BETA retrackers: one or two ramps, by iteratively reweighted least squares."""

import math

from altikit.retrack.kernels.jit import kernel
from altikit.retrack.kernels.lanes import greatest, least, load, spread, store, total
from altikit.retrack.kernels.layout import (
    AMPLITUDE,
    AMPLITUDE2,
    DECAY,
    EPOCH,
    EPOCH2,
    LANES,
    LINEAR_RAMP,
    PARAMETERS,
    SEA_AND_NOISE,
    SHAPE2,
    WIDTH,
    WIDTH2,
    Work,
)
from altikit.retrack.kernels.models import evaluate
from altikit.retrack.kernels.solver import COARSE, FINE, copy, solve

_MAX_ROUNDS = 12
_CUTOFF = 4.0  # standard deviations at which a gate's weight has fallen to a quarter
_RAMP_GAIN = 25.0  # fall in chi-squared that a second ramp has to bring
_EVENNESS = 0.3  # of the plateau: added to the power that a gate's noise is taken from


@kernel
def fit_one_ramp(w: Work) -> bool:
    w.count = SEA_AND_NOISE
    copy(w.guess, w.params)
    if w.form == LINEAR_RAMP:  # the straight line that is nearest to the exponential
        length = w.stop - w.guess[EPOCH]
        w.params[DECAY] = (1 - math.exp(-w.guess[DECAY] * length)) / length
    return _reweighted_fit(w)


@kernel
def fit_two_ramps(w: Work) -> bool:
    """Add a second ramp if the echo has one, and put the sea's first."""
    settled = fit_one_ramp(w)
    single = _reweigh(w)
    if single < _expected_misfit(w):
        return settled
    copy(w.params, w.kept)
    for attempt in range(2):
        w.count = SEA_AND_NOISE
        copy(w.guess if attempt == 0 else w.kept, w.params)
        if attempt == 0:
            w.params[DECAY] = w.nadir_decay
        evaluate(w, w.params, w.start, w.stop)
        if not _seed_second_ramp(w):
            continue
        # The ramp is what the robust weights would take for outliers, so they start even.
        for cell in range(w.start, w.stop, LANES):
            level = greatest(load(w.echo, cell), 0.0) + _EVENNESS * w.guess[AMPLITUDE]
            store(w.weight, cell, load(w.usable, cell) / (level * level))
        solve(w, COARSE)
        if _reweighted_fit(w) and _distinct(w) and _reweigh(w) < single - _RAMP_GAIN:
            _put_sea_first(w)
            return True
    w.count = SEA_AND_NOISE
    copy(w.kept, w.params)
    evaluate(w, w.params, w.start, w.stop)
    _reweigh(w)
    return solve(w, FINE)


@kernel
def _reweighted_fit(w: Work) -> bool:
    """Alternate weights and fit until a round no longer moves the epoch."""
    evaluate(w, w.params, w.start, w.stop)
    for done in range(_MAX_ROUNDS):
        _reweigh(w)
        before = w.params[EPOCH]
        solve(w, COARSE)
        if done > 0 and abs(w.params[EPOCH] - before) < 0.01 * w.params[WIDTH]:
            break
    _reweigh(w)
    return solve(w, FINE)


@kernel
def _reweigh(w: Work) -> float:
    """Weigh each gate by its noise, and down where it lies far from the model.

    Returns the sum of the squared residuals in standard deviations, each capped.
    """
    per_variance = 1 / max(w.speckle, 1 / w.looks)
    misfit = spread(0.0)
    for cell in range(w.start, w.stop, LANES):
        model, usable = load(w.model, cell), load(w.usable, cell)
        inverse = 1.0 / (greatest(model, 0.0) + _EVENNESS * w.guess[AMPLITUDE])
        relative = (load(w.echo, cell) - model) * inverse
        square = relative * relative * (per_variance * (1 + _EVENNESS) ** 2)
        far = square * (1 / _CUTOFF**2)
        trust = inverse / (1.0 + far * far)
        store(w.weight, cell, usable * trust * trust)
        misfit += usable * least(square, _CUTOFF**2)
    return float(total(misfit))


@kernel
def _expected_misfit(w: Work) -> float:
    """What speckle alone adds up to in `_reweigh`, on the high side."""
    return float((w.stop - w.params[EPOCH]) * min(w.speckle * w.looks, 1.0))


@kernel
def _seed_second_ramp(w: Work) -> bool:
    """Start a ramp at the residuals' greatest step up, away from the first ramp."""
    rise, position = 0.0, 0
    for cell in range(w.start + 3, w.stop - 3):
        step = 0.0
        for near in range(3):
            step += w.echo[cell + near] - w.model[cell + near]
            step -= w.echo[cell - 1 - near] - w.model[cell - 1 - near]
        step /= w.model[cell] + _EVENNESS * w.guess[AMPLITUDE]
        if step > rise and abs(cell - w.params[EPOCH]) > w.params[WIDTH] + 1:
            rise, position = step, cell
    if rise < 6 * math.sqrt(w.speckle):
        return False
    height = rise / 3 * (w.model[position] + _EVENNESS * w.guess[AMPLITUDE])
    later = min(position + 10, w.stop - 1)
    lasting = w.echo[later] - w.model[later] > 0.3 * height
    w.count = PARAMETERS
    w.params[EPOCH2], w.params[WIDTH2], w.params[AMPLITUDE2] = position - 0.5, 1.0, 1.2 * height
    w.params[SHAPE2] = w.params[DECAY] if lasting or w.form == LINEAR_RAMP else 0.3
    return True


@kernel
def _distinct(w: Work) -> bool:
    """Whether the two ramps are two surfaces, and not one edge cut in two."""
    apart = abs(w.params[EPOCH2] - w.params[EPOCH]) > 1.5 * (w.params[WIDTH] + w.params[WIDTH2])
    return bool(apart and w.params[AMPLITUDE] > 0.3 * w.guess[AMPLITUDE])


@kernel
def _put_sea_first(w: Work) -> None:
    """The sea's ramp is the earlier, unless that is a spike or lies far ahead of the tracker."""
    early, late = (EPOCH, EPOCH2) if w.params[EPOCH] < w.params[EPOCH2] else (EPOCH2, EPOCH)
    ahead = w.tracking - w.params[early]
    on_tracker = ahead > 8 and abs(w.params[late] - w.tracking) < 0.5 * ahead
    sea = late if on_tracker else early
    if w.params[sea + DECAY] > w.nadir_decay + 0.1:
        sea = EPOCH
    if sea == EPOCH2:
        for k in range(4):
            w.params[k], w.params[EPOCH2 + k] = w.params[EPOCH2 + k], w.params[k]
