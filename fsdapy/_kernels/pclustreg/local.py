"""Local searches that turn an assignment into a solution, and so into a lower bound."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from fsdapy._core.types import Floats, Ints
from fsdapy._kernels.jit import helper, kernel
from fsdapy._kernels.pclustreg.fits import VARIANCE_FLOOR, cluster_term, exact_value
from fsdapy._kernels.random import State, below

UNASSIGNED = -1
TILE = 128

#: A gain in log-likelihood below this is taken for rounding error.
GAIN = 1e-8

_MAX_PASSES = 300


class Sample(NamedTuple):
    """Whitened units (regressors, then response) in the order of branching."""

    units: Floats
    tiles: Floats
    logs: Floats
    nmin: int


class Clusters(NamedTuple):
    """A working assignment, its fits, and scratch space."""

    labels: Ints
    kept: Ints
    count: Ints
    moments: Floats
    root: Floats
    slopes: Floats
    ssr: Floats
    level: Floats
    precision: Floats
    squares: Floats
    factor: Floats
    row: Floats


class Incumbent(NamedTuple):
    """The best solution so far. `value` has one element."""

    labels: Ints
    value: Floats


@helper
def _shift(clusters: Clusters, j: int, unit: Floats, sign: int) -> None:
    clusters.count[j] += sign
    moments = clusters.moments[j]
    for a in range(len(unit)):
        entry = sign * unit[a]
        for b in range(a + 1):
            moments[a, b] += entry * unit[b]


@helper
def _move(clusters: Clusters, units: Floats, i: int, j: int) -> None:
    if clusters.labels[i] != UNASSIGNED:
        _shift(clusters, clusters.labels[i], units[i], -1)
    _shift(clusters, j, units[i], 1)
    clusters.labels[i] = j


@helper
def _gather(clusters: Clusters, units: Floats) -> None:
    v = units.shape[1]
    for j in range(len(clusters.count)):
        clusters.count[j] = 0
        for a in range(v):
            for b in range(v):
                clusters.moments[j, a, b] = 0.0
    for i in range(len(units)):
        if clusters.labels[i] != UNASSIGNED:
            _shift(clusters, clusters.labels[i], units[i], 1)


@helper
def _refit(sample: Sample, clusters: Clusters, j: int) -> float:
    """Fit cluster j from its moments, and return its term. `root` gets reciprocal pivots."""
    moments, root, slopes = clusters.moments[j], clusters.root[j], clusters.slopes[j]
    p = len(slopes)
    for a in range(p + 1):
        for b in range(a):
            entry = moments[a, b]
            for c in range(b):
                entry -= root[a, c] * root[b, c]
            root[a, b] = entry * root[b, b]
        rest = moments[a, a]
        for c in range(a):
            rest -= root[a, c] * root[a, c]
        root[a, a] = 1.0 / math.sqrt(rest) if rest > 1e-12 * (moments[a, a] + 1.0) else 0.0
        clusters.ssr[j] = max(rest, 0.0)
    for a in range(p - 1, -1, -1):
        entry = root[p, a]
        for c in range(a + 1, p):
            entry -= root[c, a] * slopes[c]
        slopes[a] = entry * root[a, a]
    return cluster_term(clusters.count[j], clusters.ssr[j], sample.logs)


@helper
def _square_residuals(clusters: Clusters, tile: Floats) -> None:
    p = len(tile) - 1
    for j in range(len(clusters.count)):
        squares = clusters.squares[j]
        for i in range(len(squares)):
            squares[i] = tile[p, i]
        for a in range(p):
            slope = clusters.slopes[j, a]
            for i in range(len(squares)):
                squares[i] -= slope * tile[a, i]
        for i in range(len(squares)):
            squares[i] *= squares[i]


@helper
def _reassign(sample: Sample, clusters: Clusters, waiting: int) -> None:
    """Give each unit its best cluster, with the fits and SSRs fixed but the sizes kept current.

    No cluster falls below `nmin`, and the last of the `waiting` unassigned units fill any that is.
    """
    labels, count, nmin = clusters.labels, clusters.count, sample.nmin
    level, precision, squares = clusters.level, clusters.precision, clusters.squares
    k, short = len(count), 0
    for j in range(k):
        ssr = max(clusters.ssr[j], count[j] * VARIANCE_FLOOR)
        level[j] = 1.5 * sample.logs[count[j]] - 0.5 * math.log(ssr)
        precision[j] = 0.5 * count[j] / ssr
        short += max(nmin - count[j], 0)
    for i in range(len(labels)):
        place, old = i % TILE, labels[i]
        if place == 0:
            _square_residuals(clusters, sample.tiles[i // TILE])
        if old != UNASSIGNED and count[old] <= nmin:
            continue
        limit = nmin if old == UNASSIGNED and waiting == short else len(labels) + 1
        new, best = old, -math.inf
        for j in range(k):
            score = level[j] - precision[j] * squares[j, place]
            if score > best and count[j] < limit:
                new, best = j, score
        if new != old:
            waiting -= old == UNASSIGNED
            short -= count[new] < nmin
            _move(clusters, sample.units, i, new)
            _rescale(sample, clusters, new, count[new] - 1)
            if old != UNASSIGNED:
                _rescale(sample, clusters, old, count[old] + 1)


@helper
def _rescale(sample: Sample, clusters: Clusters, j: int, former: int) -> None:
    """Update the share and the variance of cluster j, whose size was `former`."""
    size = clusters.count[j]
    clusters.level[j] += 1.5 * (sample.logs[size] - sample.logs[former])
    clusters.precision[j] *= size / former


@helper
def modified_cem(sample: Sample, clusters: Clusters, state: State, stop: NDArray[np.uint8]) -> float:
    """Complete ``clusters.labels`` and improve them (Fois, sections 2.2.2 and 3.4.2).

    Returns the best value met, whose labels are left in ``clusters.kept``.
    """
    labels, count = clusters.labels, clusters.count
    n, v = sample.units.shape
    _gather(clusters, sample.units)
    waiting = n
    for j in range(len(count)):
        while count[j] < v:
            i = below(state, n)
            if labels[i] == UNASSIGNED:
                _move(clusters, sample.units, i, j)
        waiting -= count[j]

    best = -math.inf
    for _ in range(_MAX_PASSES):
        value = 0.0
        for j in range(len(count)):
            value += _refit(sample, clusters, j)
        if waiting == 0:
            if not value > best + GAIN or stop[0]:
                break
            best = value
            for i in range(n):
                clusters.kept[i] = labels[i]
        _reassign(sample, clusters, waiting)
        waiting = 0
    return best


@helper
def offer(sample: Sample, clusters: Clusters, incumbent: Incumbent) -> None:
    """Make ``clusters.kept`` the incumbent if it is better when its fits are computed exactly."""
    labels, k = clusters.kept, len(clusters.count)
    value = exact_value(sample.units, labels, k, sample.logs, clusters.factor, clusters.row)
    if value > incumbent.value[0]:
        incumbent.value[0] = value
        for i in range(len(labels)):
            incumbent.labels[i] = labels[i]


@helper
def _term_after(sample: Sample, clusters: Clusters, j: int, unit: Floats, sign: int) -> float:
    """Return the term of cluster j, refitted with `unit` added (sign 1) or removed (-1)."""
    root, solved = clusters.root[j], clusters.row
    p = len(unit) - 1
    residual, leverage = unit[p], 0.0
    for a in range(p):
        entry = unit[a]
        for c in range(a):
            entry -= root[a, c] * solved[c]
        solved[a] = entry * root[a, a]
        leverage += solved[a] * solved[a]
        residual -= root[p, a] * solved[a]
    change = sign * residual * residual / max(1.0 + sign * leverage, 1e-9)
    return cluster_term(clusters.count[j] + sign, max(clusters.ssr[j] + change, 0.0), sample.logs)


@helper
def _move_single_units(sample: Sample, clusters: Clusters) -> bool:
    """Make one sweep of the moves that pay once both clusters are refitted; tell if any did."""
    units, terms, moved = sample.units, clusters.level, False
    _gather(clusters, units)
    for j in range(len(terms)):
        terms[j] = _refit(sample, clusters, j)
    for i in range(len(units)):
        old = clusters.labels[i]
        if clusters.count[old] <= sample.nmin:
            continue
        new, best = old, terms[old] - _term_after(sample, clusters, old, units[i], -1) + GAIN
        for j in range(len(terms)):
            if j != old:
                gain = _term_after(sample, clusters, j, units[i], 1) - terms[j]
                if gain > best:
                    new, best = j, gain
        if new != old:
            before = terms[old] + terms[new]
            # The update formulas do not hold where the rank changes, so the move is on trial.
            for target in (new, old):
                _move(clusters, units, i, target)
                terms[old], terms[new] = _refit(sample, clusters, old), _refit(sample, clusters, new)
                if target == new and terms[old] + terms[new] > before + GAIN:
                    moved = True
                    break
    return moved


@kernel
def improve(
    sample: Sample,
    clusters: Clusters,
    incumbent: Incumbent,
    exact_moves: bool,
    state: State,
    stop: NDArray[np.uint8],
) -> None:
    """Improve ``clusters.labels`` by the CEM, then by single moves if asked, and offer them."""
    n = len(clusters.labels)
    modified_cem(sample, clusters, state, stop)
    if exact_moves:
        for i in range(n):
            clusters.labels[i] = clusters.kept[i]
        for _ in range(_MAX_PASSES):
            if stop[0] or not _move_single_units(sample, clusters):
                break
        for i in range(n):
            clusters.kept[i] = clusters.labels[i]
    offer(sample, clusters, incumbent)
