"""How closely MixSim attains its targets over a seeded grid, and whether simulation agrees.

Usage: python -m benchmarks.mixsim_grid [--quick]
"""

import argparse
import itertools
from typing import Any

import numpy as np
from scipy import stats

import fsdapy
from benchmarks.common import report

UNITS = 4000  # drawn from each group


def simulated_errors(mixture: fsdapy.Result, rng: np.random.Generator) -> np.ndarray:
    """Count the units of each group that would rather go to each other group."""
    k = len(mixture.Pi)
    laws = [stats.multivariate_normal(mixture.Mu[j], mixture.S[:, :, j]) for j in range(k)]
    counts = np.empty((k, k))
    for i in range(k):
        sample = laws[i].rvs(UNITS, random_state=rng)
        scores = np.log(mixture.Pi)[:, None] + [law.logpdf(sample) for law in laws]
        counts[i] = (scores > scores[i]).sum(axis=1)
    return counts


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true", help="a corner of the grid")
    quick = parser.parse_args().quick
    ks, vs = ([2, 4], [1, 3]) if quick else (list(range(2, 11)), [1, 2, 3, 5, 10, 15, 20])
    grid = list(itertools.product(ks, vs, [0.001, 0.01, 0.05, 0.2], ["BarOmega", "MaxOmega"]))

    rng = np.random.default_rng(0)
    failures, misses, levels = 0, [], []
    for k, v, omega, name in grid:
        target: dict[str, Any] = {name: omega}
        mixture = fsdapy.MixSim(k, v, **target, Display="off", rng=rng)
        failures += mixture.fail
        exact = fsdapy.overlap(k, v, mixture.Pi, mixture.Mu, mixture.S, tol=1e-11)
        misses.append(abs(getattr(exact, name) - omega))
        others = ~np.eye(k, dtype=bool)
        law = stats.binom(UNITS, mixture.OmegaMap[others])
        counts = simulated_errors(mixture, rng)[others]
        levels.extend(2 * np.minimum(law.cdf(counts), law.sf(counts - 1)))

    report(f"failures in {len(grid)} requests", failures, "", at_most=0)
    report("largest miss of the target", max(misses), "", at_most=1e-6)
    report(
        f"simulated rates outside their 99% interval, of {len(levels)}",
        100 * np.mean(np.array(levels) < 0.01).item(),
        "%",
        at_most=1,
    )


if __name__ == "__main__":
    main()
