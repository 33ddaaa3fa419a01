"""The experiments of Fois's sections 3.2 and 3.3, and the largest problem that can be certified.

On each data set tclustreg(search="fsda") runs its `nsamp` starts, without trimming or restriction.
Each variant of pclustreg then gets the same time, on one thread. Run it on an idle machine. Tables
and plots go to benchmarks/results, from where an interrupted run resumes.
"""

import argparse
import contextlib
import functools
import time
import warnings
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

import fsdapy
from benchmarks.common import DATA, RESULTS, report
from benchmarks.pclustreg_data import Mixture, draw, loglikelihood

TCLUSTREG = "tclustreg, fsda"
SIMULATED = {"pclustreg, paper": {"search": "paper"}, "pclustreg, anneal": {"search": "anneal"}}
REAL = {
    "pclustreg, paper": {"search": "paper", "sigmamin": 1},
    "pclustreg, anneal": {"search": "anneal", "sigmamin": 1},
    "pclustreg, paper, chi2": {"search": "paper", "sigmamin": 1, "bound": "chi2"},
}
SCENARIOS = {
    "k": list(range(2, 11)),
    "p": list(range(2, 11)),
    "nsamp": [100, 200, 400, 800, 1600, 3200],
}
GIRDLES = DATA / "datasets" / "fsda" / "girdles.csv"
AXES = {
    "gain": "log-likelihood less the true labels'",
    "obj": "log-likelihood",
    "ARI": "adjusted Rand index",
    "time": "seconds",
}


class Task(NamedTuple):
    y: np.ndarray
    X: np.ndarray
    labels: np.ndarray | None
    k: int
    nsamp: int


def simulated(rng: np.random.Generator, k: int, p: int, nsamp: int) -> Task:
    y, X, labels, _ = draw(rng, k, p)
    return Task(y, X, labels, k, nsamp)


def girdles(rng: np.random.Generator, k: int, nsamp: int) -> Task:
    quantity, value = np.loadtxt(GIRDLES, delimiter=",").T
    return Task(value, quantity, None, k, nsamp)


def race(variants: dict[str, Any], task: Task, rng: np.random.Generator) -> dict[str, Any]:
    """Return each method's result and time. tclustreg has none if all its starts lose a group."""
    y, X, _, k, nsamp = task
    out, began = None, time.perf_counter()
    with contextlib.suppress(ValueError):
        out = fsdapy.tclustreg(y, X, k, 1e10, 0, 0, nsamp=nsamp, search="fsda", msg=False, rng=rng)
    budget = time.perf_counter() - began
    runs: dict[str, Any] = {TCLUSTREG: (out, budget)}
    for name, options in variants.items():
        began = time.perf_counter()
        fit = fsdapy.pclustreg(y, X, k, node_limit=None, time_limit=budget, rng=rng, **options)
        runs[name] = (fit, time.perf_counter() - began)
    return runs


def score(runs: dict[str, Any], task: Task) -> dict[str, float]:
    scores = {}
    for name, (out, seconds) in runs.items():
        obj = np.nan if out is None else out.obj
        if task.labels is None:
            scores[f"obj/{name}"] = obj
        else:
            scores[f"gain/{name}"] = obj - loglikelihood(task.y, task.X, task.labels)
            agreement = np.nan if out is None else fsdapy.RandIndexFS(task.labels, out.idx).AR
            scores[f"ARI/{name}"] = agreement
        scores[f"time/{name}"] = seconds
    return scores


def compare(source: Any, variants: dict[str, Any], path: Path, **design: Any) -> pd.DataFrame:
    """Run the races, and return and save one row for each method on each data set."""
    methods = {"race": functools.partial(race, variants)}
    checkpoint = path.with_suffix(".jsonl")
    wide = fsdapy.study(
        source, methods, score, rng=1, checkpoint=checkpoint, errors="raise", **design
    )
    wide = wide.drop(columns=["method", "seconds", "error"])
    keys = [column for column in wide if "/" not in column]
    stubs = [measure for measure in AXES if f"{measure}/{TCLUSTREG}" in wide]
    table = pd.wide_to_long(wide, stubs, keys, "method", sep="/", suffix=".+").reset_index()
    table.to_csv(path.with_suffix(".csv"), index=False)
    return table


def show(table: pd.DataFrame, varying: str, title: str, path: Path) -> None:
    """Print the medians, and plot every run with a line through them."""
    measures = [measure for measure in AXES if measure in table]
    medians = table.groupby([varying, "method"], sort=False)[measures].median()
    print(f"\n{title}: medians\n{medians.to_string(float_format='{:.2f}'.format)}")

    levels = sorted(table[varying].unique())
    figure = Figure(figsize=(4.2 * len(measures), 4), layout="constrained")
    for ax, measure in zip(figure.subplots(1, len(measures)), measures, strict=True):
        for i, (method, runs) in enumerate(table.groupby("method", sort=False)):
            shift, middle = 0.1 * (i - 1), runs.groupby(varying)[measure].median()
            places = np.searchsorted(levels, runs[varying]) + shift
            ax.scatter(places, runs[measure], s=12, color=f"C{i}", alpha=0.5)
            ax.plot(np.arange(len(levels)) + shift, middle, color=f"C{i}", label=method)
        if measure == "gain":
            ax.axhline(0, color="black", linewidth=0.8)
            ax.set_yscale("symlog", linthresh=100)
        ax.set_xticks(range(len(levels)), [str(level) for level in levels])
        ax.set(xlabel=varying, ylabel=AXES[measure])
    figure.legend(*ax.get_legend_handles_labels(), loc="outside lower center", ncols=4)
    figure.suptitle(title)
    figure.savefig(path, dpi=110)


def climb(bound: str, seconds: float, data: Mixture, rng: np.random.Generator) -> dict[str, float]:
    """Certify ever more of the units, until `seconds` no longer suffice."""
    largest, n = {"n": 0.0, "nodes": 0.0, "time": 0.0}, 20
    options: dict[str, Any] = {
        "sigmamin": data.sigmamin,
        "bound": bound,
        "node_limit": None,
        "rng": 1,
    }
    while n <= len(data.y):
        began = time.perf_counter()
        out = fsdapy.pclustreg(data.y[:n], data.X[:n], 2, time_limit=seconds, **options)
        taken = time.perf_counter() - began
        if not out.certified:
            break
        largest = {"n": n, "nodes": out.nodes, "time": taken}
        n += 4
    return largest


def two_lines(rng: np.random.Generator) -> Mixture:
    y, X, labels, sigmamin = draw(rng, 2, 2)
    order = rng.permutation(len(y))
    return Mixture(y[order], X[order], labels[order], sigmamin)


def certify(seconds: float, folder: Path, jobs: int | None) -> None:
    table = fsdapy.study(
        two_lines,
        {bound: functools.partial(climb, bound, seconds) for bound in ("chi2", "F")},
        lambda largest, data: largest,
        repeats=1,
        rng=1,
        n_jobs=jobs,
        checkpoint=folder / "certified.jsonl",
        errors="raise",
    )
    print("\nCertified with the true sigmamin at k=2, p=2, overlap 0.05, prob=0.999")
    for row in table.itertuples():
        detail = f"{row.nodes:.0f} nodes in {row.time:.1f} s"
        report(f"largest n within {seconds:g} s, bound={row.method}", row.n, "units", detail=detail)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true", help="a few small cases of each part")
    parser.add_argument("--repeats", type=int, default=3, help="runs of each case (default: 3)")
    parser.add_argument("--jobs", type=int, help="threads (default: all cores)")
    options = parser.parse_args()
    warnings.filterwarnings("ignore", "Every start was abandoned")  # shows in the scores
    quick, folder = options.quick, RESULTS / ("pclustreg_quick" if options.quick else "pclustreg")
    folder.mkdir(parents=True, exist_ok=True)
    design = {"repeats": 2 if quick else options.repeats, "n_jobs": options.jobs}
    rng = np.random.default_rng(0)
    race(SIMULATED, simulated(rng, 2, 2, 10), rng)  # compiles
    fsdapy.pclustreg(*draw(rng, 2, 2)[:2], 2)

    fixed = {"k": 10, "p": 10, "nsamp": 200 if quick else 3200}
    cases = {
        name: [{**fixed, name: level} for level in (levels[:2] if quick else levels)]
        for name, levels in SCENARIOS.items()
    }
    distinct = pd.DataFrame([case for group in cases.values() for case in group]).drop_duplicates()
    scenarios = distinct.to_dict("records")
    table = compare(simulated, SIMULATED, folder / "scenarios", scenarios=scenarios, **design)
    for number, (name, group) in enumerate(cases.items(), 1):
        others = ", ".join(f"{key}={value}" for key, value in fixed.items() if key != name)
        title = f"Scenario {number}: n=1000, {others}"
        show(table.merge(pd.DataFrame(group)), name, title, folder / f"scenario{number}.png")

    if GIRDLES.exists():
        grid = {"k": [3, 4], "nsamp": [300, 3000] if quick else [300, 3000, 60000]}
        table = compare(girdles, REAL, folder / "girdles", scenarios=grid, **design)
        for k, runs in table.groupby("k"):
            show(runs, "nsamp", f"Girdles, k={k}", folder / f"girdles_k{k}.png")
    else:
        print(f"\nNo girdles experiment: FSDA's data are not at {GIRDLES} (set FSDAPY_DATA).")

    certify(1 if quick else 60, folder, options.jobs)
    print(f"\nTables and plots are in {folder}")


if __name__ == "__main__":
    main()
