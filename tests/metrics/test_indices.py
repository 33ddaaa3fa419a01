import itertools

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from sklearn import metrics

from fsdapy import FowlkesMallowsIndex, FsdapyWarning, RandIndexFS

label_pairs = st.lists(st.tuples(st.integers(-1, 3), st.integers(0, 4)), min_size=7, max_size=40)


@given(label_pairs)
def test_indices_agree_with_scikit_learn(pairs):
    a, b = np.array(pairs).T
    out = RandIndexFS(a, b)
    rand = metrics.rand_score(a, b)
    assert out[1:] == pytest.approx((rand, 1 - rand, 2 * rand - 1))
    both_one_group = len(set(pairs)) == 1
    assert out[0] == pytest.approx(0 if both_one_group else metrics.adjusted_rand_score(a, b))
    assert FowlkesMallowsIndex(a, b).Bk == pytest.approx(metrics.fowlkes_mallows_score(a, b))
    assert RandIndexFS(b, a) == out


@pytest.mark.parametrize(
    ("a", "b"), [([1, 1, 1, 2, 2, 3], [1, 1, 2, 2, 2, 2]), ([1, 1, 2], [1, 2, 2])]
)
def test_fowlkes_mallows_moments_are_those_over_all_permutations(a, b):
    values = [FowlkesMallowsIndex(a, order).Bk for order in itertools.permutations(b)]
    out = FowlkesMallowsIndex(a, b)
    assert (out.EBk, out.VarBk) == pytest.approx((np.mean(values), np.var(values)))
    assert out.ABk == pytest.approx((out.Bk - out.EBk) / (1 - out.EBk))


@pytest.mark.parametrize("index", [RandIndexFS, FowlkesMallowsIndex])
def test_every_form_of_input_gives_the_same(index):
    a, b = np.random.default_rng(0).integers(1, 4, (2, 50))
    text = np.array(["", "x", "y", "z"])[a]
    expected = index(a, b)
    assert index(pd.crosstab(a, b)) == expected
    for form in [a[:, None], a[None] * 1.0, text, list(text), "".join(text), pd.Categorical(text)]:
        assert index(form, b) == expected
    assert index([*a, 0, 1], [*b, 2, 0], 0) == expected
    assert index([*text, "out", "x"], [*b, 2, -1], "noisecluster", ["out", -1]) == expected
    for missing in [[*a, np.nan], [*text, None], [*text, np.nan], np.ma.masked_equal([*a, 7], 7)]:
        with pytest.warns(FsdapyWarning, match="1 of the 51 units"):
            assert index(missing, [*b, 1]) == expected


def test_a_million_labels():
    rng = np.random.default_rng(1)
    a = rng.integers(3, size=10**6)
    b = np.where(rng.random(10**6) < 0.8, a, 0)
    assert RandIndexFS(a, b)[0] == pytest.approx(metrics.adjusted_rand_score(a, b), rel=1e-12)
    assert 0 < FowlkesMallowsIndex(a, b).VarBk < 1e-6


def test_a_million_distinct_labels():
    n = 10**6
    units = np.arange(n)
    assert RandIndexFS(units, units[::-1]) == (0, 1, 0, 1)
    assert RandIndexFS(units // 2, -(units // 2)).AR == 1
    assert RandIndexFS(units, units // 2)[2] == pytest.approx(1 / (n - 1), rel=1e-14)
    assert FowlkesMallowsIndex(units // 2, units // 4).Bk == pytest.approx(3**-0.5)


def test_counts_beyond_the_range_of_int64():
    assert RandIndexFS([[3e12, 1e12], [1e12, 3e12]])[0] == pytest.approx(0.25)


def test_undefined_fowlkes_mallows_is_nan():
    assert np.isnan(FowlkesMallowsIndex([1, 2, 3], [1, 1, 2]).Bk)
    np.testing.assert_equal(tuple(FowlkesMallowsIndex([1] * 5, [2] * 5)), (np.nan, 1, 1, 0))


@pytest.mark.parametrize(
    ("args", "message"),
    [
        (([1, 2, 3], [1, 2]), "c1 has 3 labels and c2 has 2"),
        (([1, 2, 3],), "contingency table"),
        (([[1, -2], [3, 4]],), "at least 0"),
        (([[1, 0.5], [3, 4]],), "whole numbers"),
        ((np.eye(2), [1, 2]), "c1 must be a vector"),
        (([0, 0, 1], [1, 1, 1], 0), "at least 2 units"),
        ((np.eye(2), None, 0), "noisecluster"),
        (({"idx": [1, 2]}, [1, 2]), "out.idx"),
    ],
)
def test_bad_input_is_named(args, message):
    with pytest.raises((TypeError, ValueError), match=message):
        RandIndexFS(*args)
