"""What the annealed search gains in tclustreg, and what it costs.

Each data set is fitted without trimming and with restrfact=100. A fit is as good as the true labels
if its objective reaches theirs. Usage: python -m benchmarks.tclustreg_search [--quick]
"""

import argparse
import time
from collections.abc import Iterator

import numpy as np

import fsdapy
from benchmarks.common import DATA, report

Dataset = tuple[np.ndarray, np.ndarray, np.ndarray]
RESTRFACT = 100


def simulated(k: int, count: int) -> Iterator[Dataset]:
    for seed in range(count):
        model = fsdapy.MixSimreg(k, 10, BarOmega=0.05, PiLow=1 / (3 * k), Display="off", rng=seed)
        parameters = (model.Pi, model.Beta, model.S, model.Xdistrib)
        y, design, labels = fsdapy.simdatasetreg(1000, *parameters, rng=seed)
        yield y, design[:, 1:], labels


def recorded(k: int) -> Iterator[Dataset]:
    for path in sorted((DATA / "scenarios" / "regression").glob(f"k{k}_*.csv")):
        table = np.loadtxt(path, delimiter=",", skiprows=1)
        yield table[:, -2], table[:, :-2], table[:, -1]


def objective_of(y: np.ndarray, X: np.ndarray, labels: np.ndarray) -> float:
    """Return the restricted classification log-likelihood of a partition."""
    design = np.column_stack([np.ones(len(y)), X])
    groups = [labels == label for label in np.unique(labels)]
    sizes = np.sum(groups, axis=1)
    fits = [design[g] @ np.linalg.lstsq(design[g], y[g], rcond=None)[0] for g in groups]
    free = np.array([np.mean((y[g] - fit) ** 2) for g, fit in zip(groups, fits, strict=True)])
    bound = np.ravel(fsdapy.restreigen(free[None], sizes, RESTRFACT))
    return float(sizes @ (np.log(sizes / len(y)) - (np.log(2 * np.pi * bound) + free / bound) / 2))


def compare(name: str, k: int, datasets: list[Dataset], seeds: int) -> None:
    if not datasets:
        print(f"{name}: the data are absent (set FSDAPY_DATA).")
        return
    seconds = {}
    for search in ("fsda", "anneal"):
        fsdapy.tclustreg(*datasets[0][:2], 2, RESTRFACT, 0, 0, nsamp=20, search=search, rng=0)
        reached, agreement, seconds[search] = [], [], 0.0
        for y, X, labels in datasets:
            truth = objective_of(y, X, labels)
            for seed in range(seeds):
                start = time.process_time()
                try:
                    out = fsdapy.tclustreg(
                        y, X, k, RESTRFACT, 0, 0, search=search, rng=seed, n_jobs=1, msg=0
                    )
                except ValueError:  # every start was abandoned
                    out = None
                seconds[search] += time.process_time() - start
                reached.append(out is not None and out.obj >= truth - 1e-6)
                agreement.append(0.0 if out is None else fsdapy.RandIndexFS(out.idx, labels).AR)
        target = 100 if (name, search) == ("k=5 scenarios", "anneal") else None
        detail = f"{sum(reached)} of {len(reached)} fits, mean ARI {np.mean(agreement):.2f}"
        what = f"{name}, {search}: as good as the true labels"
        report(what, 100 * float(np.mean(reached)), "%", at_least=target, detail=detail)
    report(f"{name}: cost of anneal against fsda", seconds["anneal"] / seconds["fsda"], at_most=5)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true", help="fewer data sets and seeds")
    quick = parser.parse_args().quick
    for k in (5, 10):
        compare(f"k={k} scenarios", k, list(recorded(k)), 1 if quick else 10)
        compare(f"k={k} simulated", k, list(simulated(k, 3 if quick else 30)), 1)


if __name__ == "__main__":
    main()
