"""The experiments of Fois's thesis, chapter 1, beside the published figures.

    python -m benchmarks.bclust_tables            # 100 data sets a row, and table 1.5
    python -m benchmarks.bclust_tables --quick    # 2 data sets a row

Finished fits are kept in benchmarks/results, so a run resumes where it stopped; delete
bclust_tables.jsonl there to start afresh. Objectives are those of the unsquared norm, as in the
thesis, whichever loss found the labels.
"""

import argparse
import functools
import itertools
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

import fsdapy
from benchmarks.common import DATA, RESULTS, report


class Row(NamedTuple):
    """A simulated design, with the published mean ARI and mean objective above the true labels'."""

    p: int
    k: int
    c: int
    overlap: float
    tclust_ari: float
    bclust_ari: float
    bclust_gap: float

    @property
    def design(self) -> dict[str, Any]:
        return {"p": self.p, "k": self.k, "c": self.c, "overlap": self.overlap}


class Real(NamedTuple):
    """The published objectives and ARI of a real data set."""

    oracle: float
    bclust: float
    ari: float


_BASE = Row(8, 4, 10, 0.01, 0.8791, 0.9166, -6.32)
_P10 = Row(10, 4, 10, 0.01, 0.6972, 0.8101, 7.12)
_K6 = Row(8, 6, 10, 0.01, 0.6102, 0.6714, 25.13)
_C30 = Row(8, 4, 30, 0.01, 0.6551, 0.7638, 18.26)
TARGETS = {_P10: 0.90, _K6: 0.82, _C30: 0.88}
SCENARIOS = {
    "1: variables": [
        Row(2, 4, 10, 0.01, 0.9521, 0.9512, -4.64),
        Row(4, 4, 10, 0.01, 0.9474, 0.9467, -5.79),
        Row(6, 4, 10, 0.01, 0.9378, 0.9358, -6.29),
        _BASE,
        _P10,
    ],
    "2: clusters": [
        Row(8, 2, 10, 0.01, 0.9668, 0.9674, -2.39),
        Row(8, 3, 10, 0.01, 0.9444, 0.9482, -5.01),
        _BASE,
        Row(8, 5, 10, 0.01, 0.7246, 0.7930, 5.06),
        _K6,
    ],
    "3: restriction": [
        Row(8, 4, 1, 0.01, 0.8896, 0.8898, -17.29),
        Row(8, 4, 4, 0.01, 0.9262, 0.9296, -7.40),
        Row(8, 4, 6, 0.01, 0.9213, 0.9283, -6.92),
        _BASE,
        _C30,
    ],
    "4: overlap": [
        Row(8, 4, 10, 0.001, 0.9927, 0.9918, -0.89),
        Row(8, 4, 10, 0.005, 0.9506, 0.9603, -3.87),
        _BASE,
        Row(8, 4, 10, 0.05, 0.4624, 0.5111, -7.33),
        Row(8, 4, 10, 0.1, 0.2630, 0.2807, -34.65),
    ],
}
REAL = {
    "wine": Real(-3326.1, -3326.2, 0.9817),
    "seeds": Real(-2349.6, -2377.1, 0.8486),
    "iris": Real(-653.8608, -658.8447, 0.9039),
    "algerian": Real(-1854.2, -1884.3, 0.6965),
    "stars": Real(-1909.5, -1828.9, 0.6524),
}


class Sample(NamedTuple):
    """A data set, its generating labels, and the restriction under which it was drawn."""

    Y: np.ndarray
    labels: np.ndarray
    k: int
    c: int


def simulate(rng: Any, p: int, k: int, c: int, overlap: float, n: int = 200) -> Sample:
    """Draw a mixture with the given mean overlap and eigenvalue ratio, and a sample from it."""
    shapes = {"pars": "VVV", "shw": c}
    mixture = fsdapy.MixSim(k, p, BarOmega=overlap, sph=shapes, Display="off", rng=rng)
    Y, labels = fsdapy.simdataset(n, mixture.Pi, mixture.Mu, mixture.S, rng=rng)
    return Sample(Y, labels, k, c)


def _bclust(data: Sample, rng: np.random.Generator, **options: Any) -> Any:
    return fsdapy.bclust(data.Y, data.k, data.c, rng=rng, msg=False, **options)


METHODS: dict[str, Callable[..., Any]] = {
    "paper": functools.partial(_bclust, loss="norm", search="paper"),
    "default": _bclust,
    "norm": functools.partial(_bclust, loss="norm"),
}


def _score(out: Any, data: Sample) -> dict[str, float]:
    found, true = (
        fsdapy.bclust_objective(data.Y, labels, data.c, loss="norm")
        for labels in (out.idx, data.labels)
    )
    own = fsdapy.bclust_objective(data.Y, data.labels, data.c, loss=out.loss)
    ari = fsdapy.RandIndexFS(out.idx, data.labels).AR
    return {"ARI": ari, "obj": found, "gap": found - true, "beats": out.obj <= own + 1e-6}


def simulations(repeats: int, methods: list[str], targets_only: bool, n_jobs: int | None) -> None:
    """Print the four scenarios, and the three rows that have a target."""
    rows = dict.fromkeys(itertools.chain(TARGETS, *([] if targets_only else SCENARIOS.values())))
    RESULTS.mkdir(exist_ok=True)
    table = fsdapy.study(
        simulate,
        {name: METHODS[name] for name in methods},
        _score,
        scenarios=[row.design for row in rows],
        repeats=repeats,
        rng=1,
        n_jobs=n_jobs,
        checkpoint=RESULTS / "bclust_tables.jsonl",
        errors="raise",
    )
    fits = table.set_index([*_BASE.design, "method"]).sort_index()
    print(f"Means over {repeats} data sets. gap: objective less that of the true labels.")
    print("beats: share of fits as good as the true labels, under the fit's own loss.")
    for title, scenario in SCENARIOS.items():
        lines = [line for row in scenario if row in rows for line in _lines(row, fits, methods)]
        if lines:
            text = pd.DataFrame(lines).to_string(index=False, na_rep="", float_format="%.3f")
            print(f"\nScenario {title}\n{text}")
    print()
    for row, target in TARGETS.items() if "default" in methods else ():
        ari = fits.loc[(*row.design.values(), "default"), "ARI"]
        what = f"mean ARI at p={row.p}, k={row.k}, c={row.c}"
        detail = f"standard error {ari.sem():.3f}, published {row.bclust_ari:.2f}"
        report(what, ari.mean(), "", at_least=target, detail=detail)


def _lines(row: Row, fits: pd.DataFrame, methods: list[str]) -> list[dict[str, Any]]:
    lines = [
        {"method": "published tclust", "ARI": row.tclust_ari},
        {"method": "published bclust", "ARI": row.bclust_ari, "gap": row.bclust_gap},
    ]
    for name in methods:
        scores = fits.loc[[(*row.design.values(), name)], ["ARI", "gap", "obj", "beats", "seconds"]]
        lines.append({"method": name, **scores.mean(), "ARI sd": scores["ARI"].std()})
    return [{**row.design, **line} for line in lines]


def real_data(name: str, folder: Path = DATA) -> tuple[np.ndarray, np.ndarray]:
    """Return a data set of table 1.5, standardised, and its classes."""
    table = pd.read_csv(folder / "datasets" / "uci" / f"{name}.csv")
    if name == "algerian":
        table = table[table["region"] == 1].drop(columns=["region", "day", "month", "year"])
    labels = table.pop("label")
    return ((table - table.mean()) / table.std()).to_numpy(), labels.to_numpy()


def applications(n_jobs: int | None) -> None:
    """Print table 1.5."""
    if not (DATA / "datasets" / "uci").is_dir():
        print("\nTable 1.5 needs the external data sets: set FSDAPY_DATA to their folder.")
        return
    lines = []
    for name, published in REAL.items():
        Y, labels = real_data(name)
        oracle = fsdapy.bclust_objective(Y, labels, loss="norm")
        lines.append((name, "true labels", oracle, published.oracle, 1.0, 1.0))
        for search in ("paper", "anneal"):
            out = fsdapy.bclust(Y, labels.max(), loss="norm", search=search, rng=1, n_jobs=n_jobs)
            ari = fsdapy.RandIndexFS(out.idx, labels).AR
            lines.append((name, search, out.obj, published.bclust, ari, published.ari))
    table = pd.DataFrame(lines, columns=["data", "labels", "obj", "published", "ARI", "published"])
    print(f"\nTable 1.5\n{table.to_string(index=False, float_format='%.4f')}")


def main() -> None:
    """Run what the command line asks for."""
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("--quick", action="store_true", help="2 data sets a row")
    parser.add_argument("--repeats", type=int, default=100, help="data sets a row")
    parser.add_argument("--targets", action="store_true", help="only the rows that have a target")
    parser.add_argument("--methods", nargs="+", choices=METHODS, default=list(METHODS))
    parser.add_argument("--n-jobs", type=int, help="threads; all cores by default")
    args = parser.parse_args()
    simulations(2 if args.quick else args.repeats, args.methods, args.targets, args.n_jobs)
    applications(args.n_jobs)


if __name__ == "__main__":
    main()
