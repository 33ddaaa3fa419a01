"""Counts of labels."""

import numpy as np

from fsdapy._core.data import DROPPED
from fsdapy._core.types import Floats, Ints


def size_table(idx: Ints, k: int) -> Floats:
    """Return the field ``siz``: label, count and percent of the usable rows.

    There is a row for each code that occurs, and then for each of the k groups, even if empty.
    """
    counts = np.bincount(idx - DROPPED, minlength=k + 1 - DROPPED)[1:]
    labels = np.arange(DROPPED + 1, len(counts) + DROPPED + 1)
    shown = (labels > 0) | (counts > 0)
    return np.column_stack([labels, counts, 100 * counts / counts.sum()])[shown]
