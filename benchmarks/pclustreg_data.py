"""The thesis's regression mixtures, and the log-likelihood of their true labels."""

from typing import NamedTuple

import numpy as np

import fsdapy


class Mixture(NamedTuple):
    """A sample, its true labels, and the least true standard deviation. `X` has no ones."""

    y: np.ndarray
    X: np.ndarray
    labels: np.ndarray
    sigmamin: float


def draw(rng: np.random.Generator, k: int, p: int, n: int = 1000) -> Mixture:
    """Draw as in section 3.2.2 of the thesis: mean overlap 0.05, shares of at least 1 / (3k)."""
    model = fsdapy.MixSimreg(k, p, BarOmega=0.05, PiLow=1 / (3 * k), Display="off", rng=rng)
    y, X, labels = fsdapy.simdatasetreg(n, model.Pi, model.Beta, model.S, model.Xdistrib, rng=rng)
    return Mixture(y, X[:, 1:], labels, float(np.sqrt(np.min(model.S))))


def loglikelihood(y: np.ndarray, X: np.ndarray, labels: np.ndarray) -> float:
    """Return the objective of `labels`, computed apart from fsdapy."""
    design, total = np.column_stack([np.ones(len(y)), X]), 0.0
    for label in np.unique(labels):
        rows = labels == label
        residuals = y[rows] - design[rows] @ np.linalg.lstsq(design[rows], y[rows], rcond=None)[0]
        density = -0.5 * (np.log(2 * np.pi * np.mean(residuals**2)) + 1)
        total += rows.sum() * (np.log(rows.mean()) + density)
    return total
