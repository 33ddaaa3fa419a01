"""Indices that count the pairs of units on which two partitions agree.

Pairs are counted in Python's integers and combined as fractions, so nothing overflows or cancels.
"""

import math
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from fsdapy._core.options import public
from fsdapy._core.types import Ints
from fsdapy._metrics.contingency import as_contingency


class RandIndices(NamedTuple):
    """The outputs of `RandIndexFS`."""

    AR: float
    RI: float
    MI: float
    HI: float


class FowlkesMallows(NamedTuple):
    """The outputs of `FowlkesMallowsIndex`."""

    ABk: float
    Bk: float
    EBk: float
    VarBk: float


@public("index")
def RandIndexFS(
    c1: ArrayLike, c2: ArrayLike | None = None, noisecluster: Any = None
) -> RandIndices:
    """Compare two partitions by the Rand index and its relatives.

    Parameters
    ----------
    c1 : array-like of shape (n,) or (r, c)
        Labels of the first partition, numbers or text; or, alone, a contingency table.
    c2 : array-like of shape (n,), optional
        Labels of the second partition. A unit whose label is missing in either partition is
        left out, with a warning.
    noisecluster : label or list of labels, optional
        A unit that has this label in either partition is left out. By default every code is one
        more group: ``[0, -9]`` leaves out the units that `tclust` trims and those that it drops.

    Returns
    -------
    AR : float
        Adjusted Rand index: 1 for equal partitions, 0 on average for unrelated ones. As in FSDA
        it is 0 when both partitions are one group, or both are all singletons.
    RI : float
        Rand index, the share of pairs on which the partitions agree.
    MI : float
        Mirkin's index, ``1 - RI``.
    HI : float
        Hubert's index, ``RI - MI``.

    References
    ----------
    Hubert, L. and Arabie, P. (1985). Comparing partitions. Journal of Classification 2, 193-218.

    Examples
    --------
    >>> import fsdapy
    >>> AR, RI, MI, HI = fsdapy.RandIndexFS([1, 1, 2, 2, 2], ["a", "a", "a", "b", "b"])
    >>> round(AR, 4), RI
    (0.1667, 0.6)
    >>> fsdapy.RandIndexFS([1, 1, 2, 2, 2], [2, 2, 0, 1, 1], noisecluster=0).AR
    1.0
    """
    table = as_contingency(c1, c2, noisecluster)
    pairs = math.perm(table.n, 2)
    both, first, second = (
        _tuples_within(sizes, 2) for sizes in (table.counts, table.row_totals, table.column_totals)
    )
    disagreement = Fraction(first + second - 2 * both, pairs)
    by_chance = Fraction(first + second, pairs) - Fraction(2 * first * second, pairs**2)
    adjusted = 1 - disagreement / by_chance if by_chance else 0
    return RandIndices(
        float(adjusted), float(1 - disagreement), float(disagreement), float(1 - 2 * disagreement)
    )


@public("index")
def FowlkesMallowsIndex(
    c1: ArrayLike, c2: ArrayLike | None = None, noisecluster: Any = None
) -> FowlkesMallows:
    """Compare two partitions by the index of Fowlkes and Mallows.

    Parameters
    ----------
    c1 : array-like of shape (n,) or (r, c)
        Labels of the first partition, numbers or text; or, alone, a contingency table.
    c2 : array-like of shape (n,), optional
        Labels of the second partition. A unit whose label is missing in either partition is
        left out, with a warning.
    noisecluster : label or list of labels, optional
        A unit that has this label in either partition is left out.

    Returns
    -------
    ABk : float
        The index adjusted for chance, ``(Bk - EBk) / (1 - EBk)``. NaN if both partitions are one
        group.
    Bk : float
        The index, between 0 and 1. NaN, like `ABk` and `VarBk`, if a partition is all singletons.
    EBk, VarBk : float
        Mean and variance of `Bk` over unrelated partitions with these group sizes.

    References
    ----------
    Fowlkes, E. B. and Mallows, C. L. (1983). A method for comparing two hierarchical clusterings.
    Journal of the American Statistical Association 78, 553-569.

    Examples
    --------
    >>> import fsdapy
    >>> ABk, Bk, EBk, VarBk = fsdapy.FowlkesMallowsIndex([1, 1, 2, 2, 2], [1, 1, 1, 2, 2])
    >>> Bk, EBk
    (0.5, 0.4)
    """
    table = as_contingency(c1, c2, noisecluster)
    first, second = _pairs_of_pairs(table.row_totals), _pairs_of_pairs(table.column_totals)
    product = first[0] * second[0]
    if product == 0:
        return FowlkesMallows(math.nan, math.nan, 0.0, math.nan)
    pairs = math.perm(table.n, 2)
    index = math.sqrt(Fraction(_tuples_within(table.counts, 2) ** 2, product))
    mean = math.sqrt(Fraction(product, pairs**2))
    # Two pairs cover 2, 3 or 4 units, and can be laid over one another in 2, 4 or 1 ways.
    second_moment = sum(
        Fraction(ways * a * b, math.perm(table.n, units) * product)
        for units, ways, a, b in zip((2, 3, 4), (2, 4, 1), first, second, strict=True)
        if units <= table.n
    )
    variance = float(second_moment - Fraction(product, pairs**2))
    return FowlkesMallows(
        (index - mean) / (1 - mean) if mean < 1 else math.nan, index, mean, variance
    )


def _tuples_within(sizes: Ints, length: int) -> int:
    """Count the ordered tuples of distinct units that share a group."""
    distinct, repeats = np.unique(sizes, return_counts=True)
    return sum(
        times * math.perm(size, length)
        for size, times in zip(distinct.tolist(), repeats.tolist(), strict=True)
    )


def _pairs_of_pairs(sizes: Ints) -> tuple[int, int, int]:
    """Count the ordered pairs within groups, the triples, and the disjoint pairs of pairs."""
    pairs, triples = _tuples_within(sizes, 2), _tuples_within(sizes, 3)
    return pairs, triples, pairs * (pairs - 2) - 4 * triples
