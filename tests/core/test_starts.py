import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import chisquare

import fsdapy


@given(st.integers(1, 12), st.integers(1, 12), st.integers(0, 300))
def test_subsets_are_distinct_and_in_range(n, p, nsamp):
    p = min(n, p)
    C, count = fsdapy.subsets(nsamp, n, p, msg=False, rng=nsamp)
    rows = {frozenset(row) for row in C.tolist()}
    assert count == len(rows) == min(nsamp or math.inf, math.comb(n, p))
    assert all(len(row) == p and row <= set(range(1, n + 1)) for row in rows)


def test_every_unit_is_equally_likely_in_every_position():
    C = fsdapy.subsets(20_000, 40, 9, rng=0).C
    assert min(chisquare(np.bincount(column)[1:]).pvalue for column in C.T) > 1e-3


def test_weights_steer_the_draw():
    counts = np.bincount(
        fsdapy.subsets(2000, 100, 2, method=[0] + [1] * 98 + [50], rng=0).C.ravel()
    )
    assert counts[1] == 0
    assert counts[100] > 20 * counts[2:100].mean()


def test_too_many_subsets_warn_and_a_wrong_count_is_refused():
    with pytest.warns(fsdapy.FsdapyWarning, match="only 10 subsets"):
        fsdapy.subsets(11, 5, 2)
    with pytest.raises(ValueError, match="ncomb"):
        fsdapy.subsets(3, 5, 2, 11)
