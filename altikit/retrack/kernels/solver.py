"""The one solver: Levenberg-Marquardt within bounds, on squares or on the speckle likelihood."""

import math

from altikit.retrack.kernels.jit import inlined, kernel
from altikit.retrack.kernels.lanes import greatest, load, spread, store, total
from altikit.retrack.kernels.layout import LANES, LIKELIHOOD, PARAMETERS, SPAN, Row, Work
from altikit.retrack.kernels.models import evaluate
from altikit.retrack.kernels.special import log

# A fit ends when its next step is shorter than this share of a standard error.
FINE, COARSE = 0.05, 0.3

_MAX_STEPS = 100
_LEAST_DAMPING = 1e-5
_ROUNDING = 1e-9  # of the cost, in single precision
_PINNED = 1e20


@inlined
def copy(source: Row, target: Row) -> None:
    for k in range(PARAMETERS):
        target[k] = source[k]


@kernel
def cost_at(w: Work, params: Row) -> float:
    """The cost of these parameters. Leaves the rows ready for `normal_equations`.

    Speckle is gamma-distributed, so the likelihood's cost is the deviance 2 (r - 1 - ln r) of
    the ratio r of echo to model. The offset added to both keeps gates of zero counts finite.
    """
    evaluate(w, params, w.start, w.stop)
    costs = spread(0.0)
    for cell in range(w.start, w.stop, LANES):
        echo, model, weight = load(w.echo, cell), load(w.model, cell), load(w.weight, cell)
        residual = echo - model
        if w.loss == LIKELIHOOD:
            inverse = 1.0 / greatest(model + w.offset, 0.1 * w.offset)
            ratio = greatest(echo + w.offset, 0.1 * w.offset) * inverse
            costs += 2.0 * weight * (ratio - 1.0 - log(ratio))
            weight *= inverse * inverse
        else:
            costs += weight * residual * residual
        store(w.precision, cell, weight)
        store(w.pull, cell, weight * residual)
    penalty = 0.0
    for k in range(w.count):
        penalty += w.stiffness[k] * (params[k] - w.prior[k]) ** 2
    return float(total(costs) + w.speckle * penalty)


@kernel
def normal_equations(w: Work) -> None:
    """Fill `gradient` and the lower half of `normal`, at the last point whose cost was taken."""
    start, stop = w.start, w.stop
    for k in range(w.count):
        pull = spread(0.0)
        for cell in range(start, stop, LANES):
            derivative = load(w.jacobian, k * SPAN + cell)
            pull += derivative * load(w.pull, cell)
            store(w.scratch, cell, derivative * load(w.precision, cell))
        for j in range(k + 1):
            product = spread(0.0)
            for cell in range(start, stop, LANES):
                product += load(w.scratch, cell) * load(w.jacobian, j * SPAN + cell)
            w.normal[k, j] = total(product)
        stiffness = w.speckle * w.stiffness[k]
        w.gradient[k] = total(pull) - stiffness * (w.params[k] - w.prior[k])
        w.normal[k, k] += stiffness + _ROUNDING


@kernel
def factorise(w: Work, damping: float) -> None:
    """L D L' of the damped normal matrix: L goes below `factor`'s diagonal, 1 / D in `pivot`."""
    factor = w.factor
    for k in range(w.count):
        diagonal = w.normal[k, k] * (1 + damping) + w.pinned[k]
        for j in range(k):
            value = w.normal[k, j]
            for i in range(j):
                value -= factor[i, k] * factor[j, i]
            factor[j, k], factor[k, j] = value, value * w.pivot[j]
            diagonal -= value * factor[k, j]
        w.pivot[k] = 1 / max(diagonal, 1e-7 * w.normal[k, k])


@kernel
def substitute(w: Work, vector: Row) -> None:
    """Divide `vector` by the factorised matrix, in place."""
    for k in range(w.count):
        value = vector[k]
        for j in range(k):
            value -= w.factor[k, j] * vector[j]
        vector[k] = value
    for k in range(w.count - 1, -1, -1):
        value = vector[k] * w.pivot[k]
        for j in range(k + 1, w.count):
            value -= w.factor[j, k] * vector[j]
        vector[k] = value


@inlined
def _propose(w: Work, damping: float) -> float:
    """Put the next point in `trial`, and return the fall in cost that it promises."""
    factorise(w, damping)
    copy(w.gradient, w.step)
    substitute(w, w.step)
    copy(w.params, w.trial)
    promise = 0.0
    for k in range(w.count):
        w.trial[k] = min(max(w.params[k] + w.step[k], w.lower[k]), w.upper[k])
        promise += w.step[k] * w.gradient[k]
    return promise


@kernel
def solve(w: Work, tolerance: float) -> bool:
    """Move the first `count` of `params` to the least cost. False if they do not settle.

    On success the rows and the normal equations are those of the solution.
    """
    for k in range(w.count):
        w.params[k] = min(max(w.params[k], w.lower[k]), w.upper[k])
    w.cost = cost_at(w, w.params)
    damping, moved, settled = 1e-3, True, False
    for _ in range(_MAX_STEPS if tolerance < COARSE else _MAX_STEPS // 3):
        if moved:
            normal_equations(w)
            for k in range(w.count):
                bound = w.upper[k] if w.gradient[k] > 0 else w.lower[k]
                w.pinned[k] = _PINNED if w.params[k] == bound else 0.0
        promise = _propose(w, damping)
        if promise < tolerance**2 * w.cost / (w.stop - w.start) + _ROUNDING:
            if moved:
                copy(w.trial, w.params)  # too short a step to need checking
            else:
                cost_at(w, w.params)
            settled = math.isfinite(w.cost)
            break
        cost = cost_at(w, w.trial)
        success = (w.cost - cost) / promise
        moved = success > 0
        if moved:
            copy(w.trial, w.params)
            w.cost = cost
        if success > 0.6:
            damping = max(damping / 5, _LEAST_DAMPING)
        elif not success > 0.3:
            damping = max(damping * (3 if moved else 6), 0.02)
    for k in range(w.count):
        w.pinned[k] = 0.0
    return settled
