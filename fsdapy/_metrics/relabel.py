"""Labels that mean the same across many partitions of the same units."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from fsdapy._core.checks import as_array, as_integers, as_vector
from fsdapy._core.options import is_empty, public
from fsdapy._core.types import Ints


class Relabelled(NamedTuple):
    """The outputs of `ClusterRelabel`."""

    IDXrelabelled: Any
    idxMapping: Ints


@public("utility")
def ClusterRelabel(IDX: Any, pivotunits: ArrayLike) -> Relabelled:
    """Renumber groups so that chosen units have the same label in every partition.

    Parameters
    ----------
    IDX : label vector, or a collection of them
        Nested lists or an object array of label vectors (a MATLAB cell, such as ``IDXCLA``), or a
        numeric array whose last axis runs over the units.
    pivotunits : array-like of int
        Unit numbers, from 1. The group of the r-th unit gets the label r, unless it already has a
        smaller one or the unit is in no group.

    Returns
    -------
    IDXrelabelled : same layout as `IDX`
        Groups are numbered from 1 without gaps. Labels below 1, which mark trimmed units, are kept.
    idxMapping : ndarray of shape (r, 2)
        The pairs of labels that were swapped in the first partition, in order, once its gaps
        were closed.

    Examples
    --------
    >>> import fsdapy
    >>> IDX, swaps = fsdapy.ClusterRelabel([[2, 2, 1, 0, 3], [3, 3, 2, 1, 0]], [1, 3])
    >>> IDX
    [array([1, 1, 2, 0, 3]), array([1, 1, 2, 3, 0])]
    >>> swaps
    array([[2, 1]])
    """
    pivots = as_integers(as_vector(pivotunits, "pivotunits"), "pivotunits", 1) - 1
    swaps: list[Ints] = []

    def relabel(item: Any) -> Any:
        if is_empty(item):
            return item
        if isinstance(item, list | tuple) and not all(map(np.isscalar, item)):
            return [relabel(part) for part in item]
        if isinstance(item, np.ndarray) and item.dtype == object and not np.isscalar(item.flat[0]):
            cell = np.empty(item.shape, dtype=object)
            for index in np.ndindex(item.shape):
                cell[index] = relabel(item[index])
            return cell
        labels = as_integers(np.atleast_1d(as_array(item, "IDX")), "IDX")
        n = labels.size if labels.shape[1:] == (1,) else labels.shape[-1]
        partitions = np.ascontiguousarray(labels).reshape(-1, n)
        swaps.extend([_pin_groups(partition, pivots) for partition in partitions])
        return partitions.reshape(labels.shape)

    relabelled = relabel(IDX)
    if not swaps:
        raise ValueError("IDX holds no labels.")
    return Relabelled(relabelled, swaps[0])


def _pin_groups(labels: Ints, pivots: Ints) -> Ints:
    """Relabel one partition in place, and return the swaps."""
    if pivots.size and pivots.max() >= len(labels):
        raise ValueError(
            f"pivotunits names unit {pivots.max() + 1}, but IDX has {len(labels)} units."
        )
    grouped = labels > 0
    names, codes = np.unique(labels[grouped], return_inverse=True)
    k = len(names)
    # The largest labels move into the gaps, so that the others need not change.
    names[names > k] = np.setdiff1d(np.arange(1, k + 1), names, assume_unique=True)[::-1]
    group_of = np.full(len(labels), -1)
    group_of[grouped] = codes
    holders, swaps = np.argsort(names), []
    for wanted, group in enumerate(group_of[pivots[:k]].tolist(), start=1):
        if group >= 0 and names[group] > wanted:
            old, displaced = names[group], holders[wanted - 1]
            names[group], names[displaced] = wanted, old
            holders[wanted - 1], holders[old - 1] = group, displaced
            swaps.append((old, wanted))
    labels[grouped] = names[codes]
    return np.array(swaps, dtype=np.int64).reshape(-1, 2)
