"""What is reported of a finished fit: its verdict, formal errors and mean quadratic error."""

import math

from altikit.retrack.flags import Flag
from altikit.retrack.kernels.jit import kernel
from altikit.retrack.kernels.lanes import (
    counting,
    greatest,
    highest,
    if_less,
    least,
    load,
    magnitude,
    spread,
    store,
    total,
)
from altikit.retrack.kernels.layout import (
    AMPLITUDE,
    AMPLITUDE2,
    DECAY,
    EPOCH,
    EPOCH2,
    EPOCH_ERROR,
    GATES_USED,
    LANES,
    MQE,
    NOISE,
    PARAMETERS,
    SEA_AND_NOISE,
    SPAN,
    WIDTH,
    WIDTH_ERROR,
    Row,
    Work,
)
from altikit.retrack.kernels.models import evaluate
from altikit.retrack.kernels.solver import factorise, normal_equations, substitute


@kernel
def report(w: Work, result: Row) -> Flag:
    """Write the fit into a row of results, in the echo's own gates and units."""
    for k in (EPOCH, AMPLITUDE, DECAY):
        if not w.lower[k] < w.params[k] < w.upper[k]:
            return Flag.OUT_OF_BOUNDS
    # An edge as steep as its bound is a calm sea, so only the upper one counts.
    if w.params[WIDTH] >= w.upper[WIDTH] or w.params[EPOCH] - w.params[WIDTH] < w.start + 1:
        return Flag.OUT_OF_BOUNDS
    if w.params[AMPLITUDE] < 0.5 * w.params[NOISE]:
        return Flag.NO_LEADING_EDGE
    normal_equations(w)
    factorise(w, 1e-6)
    result[GATES_USED] = _gate_variances(w)
    result[EPOCH_ERROR], result[WIDTH_ERROR] = _error(w, EPOCH), _error(w, WIDTH)
    result[MQE] = _mean_quadratic_error(w)
    for k in range(PARAMETERS):
        result[k] = w.params[k] if k < SEA_AND_NOISE or w.count > SEA_AND_NOISE else math.nan
    if w.count <= SEA_AND_NOISE:
        result[AMPLITUDE2] = 0.0
    for k in (EPOCH, EPOCH2):
        result[k] -= w.shift
    for k in (AMPLITUDE, NOISE, AMPLITUDE2):
        result[k] *= w.scale
    return Flag.GOOD


@kernel
def _gate_variances(w: Work) -> float:
    """Put each gate's variance in `scratch`, and count the gates in the fit.

    Speckle and rounding give the variances' shape, and the residuals their level.
    """
    rounding = w.looks * w.quantum**2 / 12
    seen, expected, trusted, used = spread(0.0), spread(0.0), spread(0.0), spread(0.0)
    for cell in range(w.start, w.stop, LANES):
        model, weight = load(w.model, cell), load(w.weight, cell)
        variance = model * model + rounding
        store(w.scratch, cell, variance)
        # The plateau sets the level; so do the weights, which leave out what the fit left out.
        level = greatest(model, 0.0) + 0.1 * w.params[AMPLITUDE]
        share = least(weight, 1.0) / (level * level)
        residual = load(w.echo, cell) - model
        seen += share * residual * residual
        expected += share * variance
        trusted += share * variance
        used += if_less(0.0, weight, 1.0, 0.0)
    gates = total(trusted)
    level = total(seen) / total(expected) * (gates + w.count - 1) / gates
    for cell in range(w.start, w.stop, LANES):
        store(w.scratch, cell, load(w.scratch, cell) * level)
    return float(total(used))


@kernel
def _error(w: Work, parameter: int) -> float:
    """A standard error, from how far each gate's noise moves the parameter.

    This sandwich form holds for any weights; the inverse normal matrix only for the best ones.
    """
    for k in range(w.count):
        w.step[k] = 1.0 if k == parameter else 0.0
    substitute(w, w.step)
    variance = spread(0.0)
    for cell in range(w.start, w.stop, LANES):
        influence = spread(0.0)
        for k in range(w.count):
            influence += w.step[k] * load(w.jacobian, k * SPAN + cell)
        influence *= load(w.precision, cell)
        variance += influence * influence * load(w.scratch, cell)
    from_priors = 0.0
    for k in range(w.count):
        from_priors += w.stiffness[k] * (w.speckle * w.step[k]) ** 2
    return math.sqrt(total(variance) + from_priors)


@kernel
def _mean_quadratic_error(w: Work) -> float:
    """Equation 3.13 of the handbook, over all the gates that the echo has."""
    start, stop = w.shift - w.shift % LANES, w.shift + w.gates
    evaluate(w, w.params, start, stop)
    squares, gates, top = spread(0.0), spread(0.0), spread(0.0)
    for cell in range(start, stop, LANES):
        echo = load(w.echo, cell)
        present = if_less(magnitude(echo), 1e6, 1.0, 0.0)
        present = if_less(
            magnitude(counting(cell - 0.5 * (w.shift + stop - 1))), 0.5 * w.gates, present, 0.0
        )
        residual = if_less(0.0, present, echo - load(w.model, cell), 0.0)
        squares += residual * residual
        gates += present
        top = greatest(if_less(0.0, present, echo, 0.0), top)
    return float(total(squares) / total(gates) / highest(top) ** 2)
