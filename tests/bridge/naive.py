from pathlib import Path

import numpy as np
import pandas as pd


def assert_same(got, wanted, rtol=1e-9):
    """Compare nested values: their kinds, shapes and, to rounding, their numbers."""
    if isinstance(wanted, dict):
        assert list(got) == list(wanted)
        for key, item in wanted.items():
            assert_same(got[key], item, rtol)
    elif isinstance(wanted, pd.DataFrame):
        assert list(got.columns) == list(wanted.columns)
        assert list(map(str, got.index)) == list(map(str, wanted.index))
        for name in wanted:
            assert_same(got[name].to_numpy(), wanted[name].to_numpy(), rtol)
    elif isinstance(wanted, np.ndarray):
        assert (got.shape, got.dtype.kind) == (wanted.shape, wanted.dtype.kind)
        if wanted.dtype.kind == "O":
            for ours, theirs in zip(got.flat, wanted.flat, strict=True):
                assert_same(ours, theirs, rtol)
        else:
            scale = np.abs(wanted[np.isfinite(wanted)].astype(float)).max(initial=0)
            np.testing.assert_allclose(got, wanted, rtol=0, atol=rtol * scale)
    else:
        assert got == wanted


def documented(page, language):
    """Return the first block of code in this language on a page of the docs."""
    text = (Path(__file__).parents[2] / "docs" / page).read_text("utf-8")
    return text.split(f"```{language}\n")[1].split("```")[0]
