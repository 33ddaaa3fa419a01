import numpy as np
import pytest
from matplotlib import pyplot


@pytest.fixture(autouse=True)
def close_figures():
    yield
    pyplot.close("all")


@pytest.fixture(scope="session")
def blobs():
    """Three clusters of 38 units with unequal spreads, and then 6 outliers (5%)."""
    rng = np.random.default_rng(0)
    spreads = np.repeat([0.5, 1, 1.5], 38)[:, None]
    Y = rng.normal(size=(114, 2)) * spreads + np.repeat([[0, 0], [12, 0], [4, 14]], 38, axis=0)
    angles = np.arange(6)
    Y = np.vstack([Y, 45 * np.column_stack([np.cos(angles), np.sin(angles)])])
    Y.flags.writeable = False
    return Y


@pytest.fixture(scope="session")
def lines():
    """Two lines of 57 units with unequal variances, and then 6 outliers (5%)."""
    rng = np.random.default_rng(1)
    x, second = rng.uniform(0, 5, 120), np.arange(120) >= 57
    y = np.where(second, 14 - x, 1 + x) + rng.normal(size=120) * np.where(second, 0.6, 0.25)
    y[114:] = [40, -30, 55, -45, 70, -20]
    x.flags.writeable = y.flags.writeable = False
    return y, x
