"""The simplex search of Nelder and Mead (1965), on the solver's cost.

A row of `simplex` holds a vertex's parameters, and in its last column the cost there.
"""

import math

from altikit.retrack.kernels.jit import kernel
from altikit.retrack.kernels.layout import PARAMETERS, Work
from altikit.retrack.kernels.solver import copy, cost_at, factorise, normal_equations

_COST = PARAMETERS
_MAX_MOVES = 1500
_FIRST_SIZE = 1.5  # standard errors
_SETTLED = 0.004  # spread of the vertices' costs, in units of chi-squared


@kernel
def nelder_mead(w: Work) -> bool:
    """Search from `params` without derivatives. False if the simplex does not close."""
    # A model that does not suit the echo has errors as large as its misfit says.
    unit = max(w.speckle, 1.5 * cost_at(w, w.params) / (w.stop - w.start))
    _first_simplex(w, unit)
    for _ in range(_MAX_MOVES):
        best, next_worst, worst = _rank(w)
        if w.simplex[worst, _COST] - w.simplex[best, _COST] < _SETTLED * unit:
            for k in range(w.count):
                w.params[k] = min(max(w.simplex[best, k], w.lower[k]), w.upper[k])
            w.cost = cost_at(w, w.params)
            normal_equations(w)
            return True
        _move(w, best, next_worst, worst)
    return False


@kernel
def _first_simplex(w: Work, unit: float) -> None:
    """Lay the edges along the axes of the error ellipsoid, where the cost is a round bowl."""
    normal_equations(w)
    factorise(w, 0.01)
    for vertex in range(w.count + 1):
        for k in range(w.count - 1, -1, -1):
            length = _FIRST_SIZE * math.sqrt(unit * w.pivot[k]) if k == vertex else 0.0
            for j in range(k + 1, w.count):
                length -= w.factor[j, k] * w.step[j]
            w.step[k] = length
            w.simplex[vertex, k] = w.params[k] + length
        copy(w.params, w.centre)
        _keep(w, vertex, _probe(w, vertex, 1.0))


@kernel
def _rank(w: Work) -> tuple[int, int, int]:
    best = worst = 0
    for vertex in range(1, w.count + 1):
        best = vertex if w.simplex[vertex, _COST] < w.simplex[best, _COST] else best
        worst = vertex if w.simplex[vertex, _COST] > w.simplex[worst, _COST] else worst
    next_worst = best
    for vertex in range(w.count + 1):
        if vertex != worst and w.simplex[vertex, _COST] > w.simplex[next_worst, _COST]:
            next_worst = vertex
    return best, next_worst, worst


@kernel
def _move(w: Work, best: int, next_worst: int, worst: int) -> None:
    """Reflect, expand or contract the worst vertex, or else shrink towards the best."""
    share = 1 / w.count
    for k in range(w.count):
        others = -w.simplex[worst, k]
        for vertex in range(w.count + 1):
            others += w.simplex[vertex, k]
        w.centre[k] = others * share
    reflected = _probe(w, worst, -1.0)
    if reflected < w.simplex[worst, _COST]:
        _keep(w, worst, reflected)
    if w.simplex[best, _COST] <= reflected < w.simplex[next_worst, _COST]:
        return
    expanding = reflected < w.simplex[best, _COST]
    cost = _probe(w, worst, 2.0 if expanding else 0.5)
    if cost < w.simplex[worst, _COST]:
        _keep(w, worst, cost)
    elif not expanding:
        for k in range(w.count):
            w.centre[k] = w.simplex[best, k]
        for vertex in range(w.count + 1):
            _keep(w, vertex, _probe(w, vertex, 0.5))


@kernel
def _probe(w: Work, vertex: int, reach: float) -> float:
    """The cost at `reach` times the way from `centre` to a vertex; the point goes in `step`."""
    copy(w.params, w.trial)
    outside = 0.0
    for k in range(w.count):
        w.step[k] = w.centre[k] + reach * (w.simplex[vertex, k] - w.centre[k])
        w.trial[k] = min(max(w.step[k], w.lower[k]), w.upper[k])
        outside += w.normal[k, k] * (w.step[k] - w.trial[k]) ** 2
    return cost_at(w, w.trial) + outside


@kernel
def _keep(w: Work, vertex: int, cost: float) -> None:
    for k in range(w.count):
        w.simplex[vertex, k] = w.step[k]
    w.simplex[vertex, _COST] = cost
