import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from fsdapy import ClusterRelabel


def naive_relabel(labels, pivots):
    labels, swaps = np.array(labels), []
    k = len(set(labels[labels > 0]))
    for gap in sorted(set(range(1, k + 1)) - set(labels)):
        labels[labels == labels.max()] = gap
    for wanted, unit in enumerate(pivots, start=1):
        old = labels[unit - 1]
        if old > wanted:
            labels = np.select([labels == old, labels == wanted], [wanted, old], labels)
            swaps.append([old, wanted])
    return labels.tolist(), swaps


@given(st.lists(st.integers(-2, 9), min_size=8, max_size=20), st.lists(st.integers(1, 8)))
def test_agrees_with_swapping_one_pair_at_a_time(labels, pivots):
    out = ClusterRelabel(labels, pivots)
    assert (out.IDXrelabelled.tolist(), out.idxMapping.tolist()) == naive_relabel(labels, pivots)


def test_layout_is_kept_and_input_is_untouched():
    grid = np.asfortranarray(np.random.default_rng(0).integers(0, 4, (2, 3, 12)))
    before = grid.copy()
    expected = [[naive_relabel(labels, [2, 5])[0] for labels in row] for row in grid]
    assert ClusterRelabel(grid, [2, 5])[0].tolist() == expected
    assert np.array_equal(ClusterRelabel(grid.tolist(), [2.0, 5.0])[0], expected)
    cell = np.empty((2, 3), dtype=object)
    for index in np.ndindex(2, 3):
        cell[index] = grid[index][:, None]
    out = ClusterRelabel(cell, [2, 5])[0]
    assert out.shape == (2, 3)
    assert out[1, 2].tolist() == [[label] for label in expected[1][2]]
    assert np.array_equal(grid, before)


def test_a_million_distinct_labels():
    labels = ClusterRelabel(3 * np.arange(1, 10**6 + 1), [7, 10**6])[0]
    assert labels[[6, -1]].tolist() == [1, 2]
    assert np.array_equal(np.sort(labels), np.arange(1, 10**6 + 1))


@pytest.mark.parametrize(
    ("IDX", "pivots", "message"),
    [([1, 2], [0], "at least 1"), ([1, 2], [3], "unit 3"), ([1.5], [1], "whole"), ([], [1], "no")],
)
def test_bad_input_is_named(IDX, pivots, message):
    with pytest.raises(ValueError, match=message):
        ClusterRelabel(IDX, pivots)
