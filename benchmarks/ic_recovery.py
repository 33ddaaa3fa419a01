"""How often each criterion finds the true number of groups, under each search.

Each family has 50 data sets, 25 of an easier and 25 of a harder design, with 5% of uniform
outliers. The grid trims 5%, and runs over k from 2 below the truth to 2 above it.
"""

import argparse
import functools
import warnings
from typing import Any, NamedTuple

import numpy as np

import fsdapy
from benchmarks.common import RESULTS

CRITERIA = ("MIXMIX", "MIXCLA", "CLACLA")
FACTORS = (1, 4, 16, 64)
OUTLIERS = 0.05
SCENARIOS = [
    {"family": "MixSim", "k": 3, "size": 2, "n": 200},
    {"family": "MixSim", "k": 5, "size": 5, "n": 400},
    {"family": "MixSimreg", "k": 3, "size": 2, "n": 200},
    {"family": "MixSimreg", "k": 5, "size": 6, "n": 400},
]


class Data(NamedTuple):
    arguments: tuple[np.ndarray, ...]
    labels: np.ndarray
    k: int


def simulate(rng: np.random.Generator, family: str, k: int, size: int, n: int) -> Data:
    """Draw n units in k groups, with `size` variables or coefficients."""
    design: dict[str, Any] = {"BarOmega": 0.01, "PiLow": 0.5 / k, "Display": "off", "rng": rng}
    outliers = round(n * OUTLIERS)
    if family == "MixSim":
        m = fsdapy.MixSim(k, size, **design)
        Y, labels = fsdapy.simdataset(n - outliers, m.Pi, m.Mu, m.S, noiseunits=outliers, rng=rng)
        return Data((Y,), labels, k)
    m = fsdapy.MixSimreg(k, size, **design)
    y, X, labels = fsdapy.simdatasetreg(
        n - outliers, m.Pi, m.Beta, m.S, m.Xdistrib, noiseunits=outliers, rng=rng
    )
    return Data((y, X[:, 1:]), labels, k)


def select(data: Data, rng: np.random.Generator, search: str) -> Any:
    grid: dict[str, Any] = {"kk": range(data.k - 2, data.k + 3), "cc": FACTORS, "search": search}
    if len(data.arguments) == 1:
        return fsdapy.tclustIC(*data.arguments, alpha=OUTLIERS, rng=rng, **grid)
    return fsdapy.tclustregIC(*data.arguments, alphaLik=OUTLIERS, alphaX=0, rng=rng, **grid)


def score(out: Any, data: Data) -> dict[str, float]:
    regular = data.labels > 0
    found = {criterion: out.best(criterion) for criterion in CRITERIA}
    return {
        **{criterion: float(best.k == data.k) for criterion, best in found.items()},
        "larger": float(found["MIXMIX"].k > data.k),
        "ARI": fsdapy.RandIndexFS(data.labels[regular], found["MIXMIX"].idx[regular]).AR,
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true", help="one data set of each design")
    parser.add_argument("--resume", action="store_true", help="keep the scores of an earlier run")
    parser.add_argument("--jobs", type=int, default=-1)
    args = parser.parse_args()
    RESULTS.mkdir(exist_ok=True)
    checkpoint = RESULTS / "ic_recovery.jsonl"
    if not (args.resume or args.quick):
        checkpoint.unlink(missing_ok=True)

    warnings.simplefilter("ignore", fsdapy.FsdapyWarning)  # of cells that random starts cannot fit
    table = fsdapy.study(
        simulate,
        {search: functools.partial(select, search=search) for search in ("fsda", "anneal")},
        score,
        scenarios=SCENARIOS,
        repeats=1 if args.quick else 25,
        rng=1,
        n_jobs=args.jobs,
        checkpoint=None if args.quick else checkpoint,
        errors="raise",
    )
    counts = {name: (name, "sum") for name in (*CRITERIA, "larger")}
    totals = {"sets": ("ARI", "size"), **counts, "ARI": ("ARI", "mean")}
    print("Data sets on which the true k is chosen; for MIXMIX, a larger k and the mean ARI")
    for keys in (["family", "k", "size", "method"], ["family", "method"]):
        print(table.groupby(keys, sort=False).agg(**totals).to_string(float_format="{:.3g}".format))


if __name__ == "__main__":
    main()
