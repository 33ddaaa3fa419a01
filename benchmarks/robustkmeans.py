"""Times robust k-means against the same iteration with its centres solved by cvxpy."""

from functools import partial

import numpy as np

import fsdapy
from benchmarks.common import best_time, report
from fsdapy._core.types import Floats, Ints


def solve_centres(
    Y: Floats, delta: Floats, gamma: int | None, labels: Ints, k: int, **tolerances: float
) -> tuple[Floats, float, float]:
    """Solve problem 24 or 28 of Burgard et al. for fixed labels (from 0) with Clarabel.

    Only the terms of each unit's own group are formed, which makes the problem k times smaller than
    the paper's. Returns the centres, the objective and lambda.
    """
    import cvxpy as cp

    centres, threshold = cp.Variable((k, Y.shape[1])), cp.Variable(nonneg=True)
    residuals = Y - centres[labels]
    excess = delta**2 + 2 * cp.multiply(delta, cp.abs(residuals))
    worst = (
        cp.sum(excess) if gamma is None else gamma * threshold + cp.sum(cp.pos(excess - threshold))
    )
    problem = cp.Problem(cp.Minimize(cp.sum_squares(residuals) + worst))
    problem.solve(solver=cp.CLARABEL, **tolerances)
    lambda_ = 0.0 if gamma is None else float(np.asarray(threshold.value))
    return np.asarray(centres.value), float(problem.value), lambda_


def alternate_by_cvxpy(
    Y: Floats, delta: Floats, gamma: int | None, centres: Floats
) -> tuple[float, int]:
    """Run the alternating directions from `centres`; return the objective and the step count."""
    threshold = 0.0 if gamma is None else delta.max() ** 2
    labels, obj, steps = np.full(len(Y), -1), np.inf, 0
    while True:
        r, d = np.abs(Y[:, None] - centres), delta[:, None]
        cheapest = (r**2 + np.maximum(d * (d + 2 * r) - threshold, 0)).sum(axis=2).argmin(axis=1)
        if np.array_equal(cheapest, labels) or steps == 100:
            return obj, steps
        labels, steps = cheapest, steps + 1
        centres, obj, threshold = solve_centres(Y, delta, gamma, labels, len(centres))


def main() -> None:
    rng = np.random.default_rng(1)
    for n, v, k in [(3000, 2, 20), (5000, 2, 15), (1024, 16, 8)]:
        means = rng.uniform(size=(k, v))
        Y = means[rng.integers(k, size=n)] + 0.03 * rng.normal(size=(n, v))
        start, delta = means + 0.02 * rng.normal(size=(k, v)), np.full((n, v), 0.1)
        for model, gamma in [("strict", None), ("Gamma", int(0.3 * n))]:
            fit = partial(
                fsdapy.robustkmeans, Y, k, 0.1, gamma=gamma, init=start, restart=False, n_jobs=1
            )
            ours, out = best_time(fit, 5)
            alternate_by_cvxpy(Y[:k], delta[:k], gamma, Y[:k])  # loads cvxpy
            theirs, (obj, steps) = best_time(partial(alternate_by_cvxpy, Y, delta, gamma, start), 1)
            report(
                f"robustkmeans against cvxpy, {model}, n={n} v={v} k={k}",
                (theirs / steps) / (ours / len(out.history)),
                at_least=100,
                detail=f"a step; {len(out.history)} and {steps} steps, "
                f"objectives {out.obj:.6f} and {obj:.6f}",
            )


if __name__ == "__main__":
    main()
