import numpy as np
import pandas as pd

import fsdapy


def assert_same(a, b, where="result"):
    """Require equal types, shapes and values, at every depth."""
    if isinstance(a, pd.DataFrame):
        pd.testing.assert_frame_equal(a, b, check_exact=True, obj=where)
        return
    if isinstance(a, pd.Series):
        pd.testing.assert_series_equal(a, b, check_exact=True, obj=where)
        return
    assert type(a) is type(b), where
    if isinstance(a, fsdapy.Result):
        assert_same(a.context, b.context, f"{where}.context")
    if isinstance(a, dict):
        assert list(a) == list(b), where
        for key in a:
            assert_same(a[key], b[key], f"{where}.{key}")
    elif isinstance(a, list | tuple):
        for x, y in zip(a, b, strict=True):
            assert_same(x, y, where)
    elif isinstance(a, np.ndarray):
        assert (a.shape, a.dtype) == (b.shape, b.dtype), where
        if a.dtype == object:
            assert_same(list(a.flat), list(b.flat), where)
        else:
            assert a.tobytes() == b.tobytes(), where
    else:
        assert repr(a) == repr(b), where
