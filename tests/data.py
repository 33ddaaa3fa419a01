"""Small simulated data sets."""

import numpy as np


def blobs(seed, n=150, v=2, k=3, separation=8, outliers=0.05):
    """Return elliptical groups followed by scattered outliers, and their labels (0 = outlier)."""
    rng = np.random.default_rng(seed)
    labels = np.arange(n) % k
    centres = separation * (rng.normal(size=(k, v)) / 2 + np.arange(k)[:, None] / np.sqrt(v))
    Y = centres[labels] + rng.normal(size=(n, v)) * rng.uniform(0.6, 1.4, (k, v))[labels]
    first = n - round(n * outliers)
    directions = rng.normal(size=(n - first, v))
    reach = (k + 2) * separation * rng.uniform(1, 2, (n - first, 1))
    Y[first:] = Y.mean(axis=0) + reach * directions / np.linalg.norm(directions, axis=1)[:, None]
    return Y, np.where(np.arange(n) < first, labels + 1, 0)


def same_partition(a, b):
    """Tell whether two labellings have the same groups and the same codes."""
    pairs = set(zip(a.tolist(), b.tolist(), strict=True))
    codes_agree = all(x == y or min(x, y) > 0 for x, y in pairs)
    return codes_agree and len(pairs) == len(set(a.tolist())) == len(set(b.tolist()))
