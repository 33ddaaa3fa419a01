"""The cross-tabulation of two partitions, kept sparse so that any number of labels fits."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from fsdapy._core.checks import as_array, as_integers
from fsdapy._core.messages import warn
from fsdapy._core.types import Bools, Floats, Ints


class Contingency(NamedTuple):
    """The occupied cells of a contingency table, and its margins."""

    rows: Ints
    columns: Ints
    counts: Ints
    row_totals: Ints
    column_totals: Ints

    @property
    def n(self) -> int:
        return int(self.row_totals.sum())


def cross_tabulate(first: Ints, second: Ints) -> Contingency:
    """Count the units by their two codes, which start at 0."""
    row_totals, column_totals = np.bincount(first), np.bincount(second)
    width = max(len(column_totals), 1)
    cells, counts = np.unique(first * width + second, return_counts=True)
    return Contingency(cells // width, cells % width, counts, row_totals, column_totals)


def as_contingency(c1: Any, c2: Any = None, noisecluster: Any = None) -> Contingency:
    """Read two label vectors, or a table alone, as FSDA's agreement indices do."""
    if c2 is None:
        if noisecluster is not None:
            raise ValueError(
                "noisecluster needs two label vectors; from a table, remove its row and column."
            )
        table = _from_table(c1)
    else:
        table = _from_labels(c1, c2, noisecluster)
    if table.n < 2:
        raise ValueError(f"Comparing partitions takes at least 2 units, but there are {table.n}.")
    return table


def variation_of_information(table: Contingency) -> float:
    """Return Meila's distance between the two partitions, in natural logarithms."""
    shares: Floats = table.counts / table.row_totals[table.rows]
    shares *= table.counts / table.column_totals[table.columns]
    return float(-(table.counts @ np.log(shares)) / table.n)


def _from_table(value: Any) -> Contingency:
    if np.ndim(value) != 2 or np.shape(value)[1] < 2:
        raise ValueError(
            "c1 alone must be a contingency table with at least two columns; "
            "to compare label vectors, give c2 too."
        )
    table = as_integers(as_array(value, "c1"), "the contingency table c1", 0)
    rows, columns = np.nonzero(table)
    return Contingency(rows, columns, table[rows, columns], table.sum(axis=1), table.sum(axis=0))


def _from_labels(c1: Any, c2: Any, noisecluster: Any) -> Contingency:
    noise = set() if noisecluster is None else set(np.array(noisecluster, dtype=object).flat)
    first, missing1, noise1 = _encode(c1, "c1", noise)
    second, missing2, noise2 = _encode(c2, "c2", noise)
    if len(first) != len(second):
        raise ValueError(f"c1 has {len(first)} labels and c2 has {len(second)}; they must match.")
    missing = missing1 | missing2
    if missing.any():
        warn(f"{missing.sum()} of the {len(first)} units lack a label and are left out.")
    kept = ~(missing | noise1 | noise2)
    return cross_tabulate(first[kept], second[kept])


def _encode(value: Any, name: str, noise: set[Any]) -> tuple[Ints, Bools, Bools]:
    """Number the labels from 0, and mark those that are missing and those that are noise."""
    if isinstance(value, Mapping):
        raise TypeError(f"{name} must be a vector of labels, such as out.idx, not a whole result.")
    labels = np.asarray(list(value) if isinstance(value, str) else value)
    if labels.dtype.kind in "US" and not isinstance(value, np.ndarray | str):
        labels = np.array(value, dtype=object)  # keeps numbers and NaN among text as they are
    if sum(size != 1 for size in labels.shape) > 1:
        raise ValueError(f"{name} must be a vector of labels, but has shape {labels.shape}.")
    if labels.dtype.kind == "O":
        import pandas as pd

        codes, distinct = pd.factorize(labels.ravel())
        missing = codes < 0
    else:
        distinct, codes = np.unique(labels.ravel(), return_inverse=True)
        missing = (distinct != distinct)[codes]
    if isinstance(value, np.ma.MaskedArray):
        missing |= np.ma.getmaskarray(value).ravel()
    noisy = (
        [code for code, label in enumerate(distinct.tolist()) if label in noise] if noise else []
    )
    return codes.astype(np.int64), missing, np.isin(codes, noisy)
