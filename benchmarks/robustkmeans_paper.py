"""Repeats Tables 1 and 3 of Burgard, Moreira Costa and Schmidt (2022) on the SIPU data sets.

Usage: python -m benchmarks.robustkmeans_paper [--quick] [--table {1,3}] [--repeats N] [--fresh]

The paper does not say how a point is "perturbed by 10%". Here it is multiplied by 0.9 or 1.1, on
data scaled to [0, 1], and delta is 0.1: of the readings tried, that comes closest to the published
nominal columns. Silhouettes are those of 1500 points. Table 3 resumes from benchmarks/results/.
"""

import argparse
import functools
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

import fsdapy
from benchmarks.common import DATA, RESULTS, report
from fsdapy._core.types import Floats, Ints

#: Table 1: the sum of squares of Algorithm 5, a mean of five runs.
PUBLISHED_OBJECTIVE = {
    "a1": 6.747, "a2": 7.544, "a3": 6.992, "s1": 10.287, "s2": 14.929, "s3": 21.656, "s4": 20.125,
    "unbalance": 4.247, "dim032": 7.158, "g2-2-30": 41.479, "g2-2-50": 46.556, "g2-2-70": 49.540,
}  # fmt: skip

_MODELS = ("nominal", "strict", "gamma")
_PERCENTS = (5, 30, 50)
_DELTA = 0.1

#: Table 3: for each percentage of perturbed points, the three models' silhouettes and their ARIs.
_PUBLISHED_RECOVERY = """
5  a1         0.5592 0.5567 0.5511 0.9609 0.9520 0.9256
5  a2         0.5684 0.5683 0.5665 0.9583 0.9597 0.9491
5  a3         0.5776 0.5726 0.5791 0.9364 0.9261 0.9375
5  s1         0.6934 0.6934 0.6918 0.9905 0.9899 0.9866
5  s2         0.6119 0.6120 0.6096 0.9785 0.9779 0.9612
5  s3         0.4662 0.4645 0.4432 0.8956 0.8813 0.8059
5  s4         0.4556 0.4612 0.4326 0.7898 0.7734 0.6875
5  unbalance  0.8026 0.8026 0.8002 0.9741 0.9744 0.9723
5  dim032     0.9332 0.9332 0.9332 1.0000 1.0000 1.0000
5  g2-2-30    0.6266 0.6266 0.6147 0.9926 0.9926 0.9116
5  g2-2-50    0.4810 0.4810 0.4710 0.9794 0.9746 0.8699
5  g2-2-70    0.3968 0.3971 0.3892 0.9627 0.9398 0.7993
30 a1         0.4964 0.4977 0.4584 0.7937 0.7999 0.7141
30 a2         0.4846 0.4874 0.4741 0.7379 0.7538 0.7180
30 a3         0.4894 0.4882 0.4867 0.6928 0.6914 0.6910
30 s1         0.6075 0.6075 0.5734 0.9407 0.9425 0.8783
30 s2         0.5371 0.5403 0.5163 0.8583 0.8684 0.8105
30 s3         0.4267 0.4264 0.3830 0.7514 0.7541 0.6204
30 s4         0.4218 0.4225 0.3477 0.6362 0.6465 0.5070
30 unbalance  0.5815 0.5822 0.5455 0.6063 0.6123 0.4885
30 dim032     0.8831 0.8831 0.8831 1.0000 1.0000 1.0000
30 g2-2-30    0.6117 0.6117 0.5566 0.9617 0.9613 0.7324
30 g2-2-50    0.4732 0.4732 0.3625 0.8777 0.8758 0.3362
30 g2-2-70    0.4002 0.4002 0.3506 0.8199 0.8128 0.4087
50 a1         0.4435 0.4461 0.4091 0.6621 0.6709 0.5993
50 a2         0.4367 0.4360 0.4106 0.6147 0.6150 0.5665
50 a3         0.4386 0.4386 0.4237 0.5492 0.5526 0.5362
50 s1         0.5469 0.5469 0.5110 0.9020 0.9059 0.8311
50 s2         0.4795 0.4868 0.4429 0.7504 0.7745 0.6832
50 s3         0.3977 0.4009 0.3575 0.6337 0.6546 0.5333
50 s4         0.3958 0.3984 0.3676 0.5650 0.5798 0.5111
50 unbalance  0.5082 0.5352 0.4599 0.5056 0.6041 0.4870
50 dim032     0.8479 0.8479 0.8479 1.0000 1.0000 1.0000
50 g2-2-30    0.6013 0.6013 0.5519 0.9353 0.9351 0.7221
50 g2-2-50    0.4695 0.4695 0.3596 0.8095 0.8084 0.2724
50 g2-2-70    0.4035 0.4036 0.2797 0.7179 0.7138 0.1496
"""


@functools.cache
def load(name: str) -> tuple[Floats, int]:
    """Return a SIPU data set scaled to [0, 1], and its number of groups."""
    table = np.loadtxt(DATA / "datasets" / "sipu" / f"{name}.csv", delimiter=",", skiprows=1)
    Y = table[:, :-1]
    return (Y - Y.min(axis=0)) / np.ptp(Y, axis=0), int(table[:, -1].max())


class Perturbed(NamedTuple):
    """Perturbed data, the seed that all models start from, and the labels of the clean data."""

    Y: Floats
    k: int
    moved: int
    seed: int
    clean: Ints


@functools.cache
def _clean_labels(name: str) -> Ints:
    return fsdapy.robustkmeans(*load(name), rng=0, msg=False).idx


def _perturb(rng: np.random.Generator, data: str, percent: int) -> Perturbed:
    clean, k = load(data)
    Y, count = clean.copy(), round(len(clean) * percent / 100)
    moved = rng.choice(len(Y), count, replace=False)
    Y[moved] *= rng.choice([1 - _DELTA, 1 + _DELTA], size=(count, 1))
    return Perturbed(Y, k, count, int(rng.integers(2**31)), _clean_labels(data))


def _fit(model: str, data: Perturbed, rng: np.random.Generator) -> fsdapy.Result:
    gamma = {"nominal": 0, "strict": None, "gamma": data.moved}[model]
    return fsdapy.robustkmeans(
        data.Y, data.k, _DELTA, gamma=gamma, restart="paper", nsamp=1, rng=data.seed, msg=False
    )


def _score(out: Any, data: Perturbed) -> dict[str, float]:
    sample = np.random.default_rng(data.seed).permutation(len(data.Y))[:1500]
    return {
        "silhouette": fsdapy.silhouette(data.Y[sample], out.idx[sample]).mean,
        "ARI": fsdapy.RandIndexFS(out.idx, data.clean).AR,
    }


def table_1(names: list[str], repeats: int) -> None:
    print(f"Table 1: the default call's worst sum of squares in {repeats} seeds")
    for name in names:
        fits = [fsdapy.robustkmeans(*load(name), rng=seed, msg=False) for seed in range(repeats)]
        worst = max(fit.obj for fit in fits)
        report(name, round(worst, 3), "", at_most=PUBLISHED_OBJECTIVE[name], detail=f"{worst:.5f}")


def table_3(names: list[str], repeats: int, fresh: bool) -> None:
    RESULTS.mkdir(exist_ok=True)
    checkpoint = RESULTS / "robustkmeans_table3.jsonl"
    if fresh:
        checkpoint.unlink(missing_ok=True)
    runs = fsdapy.study(
        _perturb,
        {model: functools.partial(_fit, model) for model in _MODELS},
        _score,
        scenarios={"percent": _PERCENTS, "data": names},
        repeats=repeats,
        rng=1,
        checkpoint=checkpoint,
        errors="raise",
    )
    columns = pd.MultiIndex.from_product([["silhouette", "ARI"], _MODELS])
    ours = runs.pivot_table(["silhouette", "ARI"], ["percent", "data"], "method")[columns]
    lines = [line.split() for line in _PUBLISHED_RECOVERY.strip().splitlines()]
    figures = {(int(percent), name): list(map(float, rest)) for percent, name, *rest in lines}
    published = pd.DataFrame([figures[key] for key in ours.index], ours.index, columns)
    both = pd.concat({"fsdapy": ours, "published": published}, axis=1)
    print(f"\nTable 3: means of {repeats} perturbations; ARI against k-means on the clean data")
    print(both.to_string(float_format="{:.3f}".format))
    print("\nMeans over the data sets")
    print(both.groupby("percent").mean().to_string(float_format="{:.3f}".format))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true", help="three data sets, two repeats")
    parser.add_argument("--table", type=int, choices=[1, 3], help="only this table")
    parser.add_argument("--repeats", type=int, help="seeds or perturbations; 10 by default")
    parser.add_argument("--fresh", action="store_true", help="discard the saved runs")
    args = parser.parse_args()
    if not (DATA / "datasets" / "sipu").is_dir():
        parser.error("needs the SIPU data sets: set FSDAPY_DATA to the folder of datasets/sipu")
    names = ["a1", "unbalance", "g2-2-50"] if args.quick else list(PUBLISHED_OBJECTIVE)
    repeats = args.repeats or (2 if args.quick else 10)
    if args.table != 3:
        table_1(names, repeats)
    if args.table != 1:
        table_3(names, repeats, args.fresh)


if __name__ == "__main__":
    main()
