"""Optimal truncation of variances (Fritz, Garcia-Escudero and Mayo-Iscar, 2013)."""

import math

import numpy as np

from fsdapy._kernels.jit import block, helper
from fsdapy._kernels.layout import Array
from fsdapy._kernels.simd import at, store

Span = tuple[int, int]


@block
def truncate(values: Array, rows: Span, columns: Span, weights: Array, ratio: float) -> float:
    """Clip a block of `values` (d x K) to the most likely interval [m, ratio * m]; return its top.

    Column j has the weight ``weights[j]``. If the columns of positive weight already keep the
    ratio and the others do not, the others are set to their mean.
    """
    least, most, mean, count = np.inf, 0.0, 0.0, 0.0
    least_of_all, most_of_all = np.inf, 0.0
    for j in range(*columns):
        for r in range(*rows):
            value = at(values, (r, j))
            least_of_all, most_of_all = min(least_of_all, value), max(most_of_all, value)
            if at(weights, (j,)) > 0.0:
                least, most = min(least, value), max(most, value)
                mean, count = mean + value, count + 1.0
    if most_of_all <= ratio * least_of_all or most == 0.0 or ratio == np.inf:
        return most
    if most <= ratio * least:
        for j in range(*columns):
            for r in range(rows[0], rows[0] if at(weights, (j,)) > 0.0 else rows[1]):
                store(values, (r, j), mean / count)
        return most

    # The likelihood equation is piecewise linear and increasing in m, so Newton's method, kept
    # inside a bracket, ends at the exact root. That is quicker than trying every breakpoint.
    low, high, shrink = least, most / ratio, 1.0 / ratio
    m = 0.5 * (low + high)
    for _ in range(200):
        pulled, mass = 0.0, 0.0
        for j in range(*columns):
            weight = at(weights, (j,))
            for r in range(*rows):
                value = at(values, (r, j))
                under, over = weight * (value < m), weight * (value * shrink > m)
                pulled += (under + over * shrink) * value
                mass += under + over
        root = pulled / mass
        if not abs(root - m) > 4e-16 * m:
            break
        low, high = (m, high) if root > m else (low, m)
        m = root if low < root < high else 0.5 * (low + high)
        if high - low <= 4e-16 * m:
            break
    for j in range(*columns):
        for r in range(*rows):
            store(values, (r, j), min(max(at(values, (r, j)), m), ratio * m))
    return ratio * m


@helper
def geometric_mean(values: Array, j: int) -> float:
    """Return the geometric mean of column j, which is 0 if an entry is."""
    logs = 0.0
    for r in range(len(values)):
        logs += math.log(at(values, (r, j))) if at(values, (r, j)) > 0.0 else -np.inf
    return math.exp(logs / len(values))


@block
def truncate_determinants(
    values: Array, k: int, weights: Array, ratio: float, shape: float, work: Array
) -> float:
    """Bound the ratio of eigenvalues within each column by `shape`, and of determinants by `ratio`.

    Returns the largest determinant to the power 1/d. `work` is 1 x K.
    """
    d = len(values)
    for j in range(k):
        store(work, (0, j), 1.0)
        truncate(values, (0, d), (j, j + 1), work[0], shape)
        volume = geometric_mean(values, j)
        for r in range(d):
            store(values, (r, j), at(values, (r, j)) / volume if volume > 0.0 else 1.0)
        store(work, (0, j), volume)
    top = truncate(work, (0, 1), (0, k), weights, ratio ** (1.0 / d))
    for j in range(k):
        for r in range(d):
            store(values, (r, j), at(values, (r, j)) * at(work, (0, j)))
    return top
