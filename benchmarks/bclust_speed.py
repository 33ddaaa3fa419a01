"""bclust against the same search through Clarabel, against R's tclust, and as n grows."""

import functools
import importlib.util
import tracemalloc

import numpy as np

import fsdapy
from benchmarks.bclust_tables import simulate
from benchmarks.common import best_time, r_has, report, run_r

_DESIGN = {"p": 8, "k": 4, "c": 10, "overlap": 0.01}


def against_clarabel(Y: np.ndarray) -> None:
    """Time Algorithm 1 from a start like the default one, with and without the conic solver."""
    shapes = {"restrtype": "deter", "cshape": 10, "equalweights": True}
    start = fsdapy.tclust(Y, 4, 0, 1e16, search="fsda", rng=1, **shapes)  # type: ignore[arg-type]
    for loss in ("gaussian", "norm"):
        paper = functools.partial(fsdapy.bclust, Y, 4, init=start, loss=loss, search="paper")
        fsdapy.bclust_objective(Y, start.idx, loss=loss, solver="CLARABEL")
        fast, ours = best_time(paper, 5)
        slow, conic = best_time(functools.partial(paper, solver="CLARABEL"), 1)
        detail = f"{fast:.4f} s and {slow:.1f} s, {len(ours.history) - 1} improvements"
        report(
            f"paper search, {loss} loss, over Clarabel", slow / fast, at_least=100, detail=detail
        )
        report(
            "  relative difference in objective", abs(ours.obj / conic.obj - 1), "", at_most=1e-6
        )


def against_r(Y: np.ndarray) -> None:
    """Time both default calls on one core."""
    code = "library(tclust); result <- best_time(function() tclust(Y, 4))['seconds']"
    theirs = run_r(code, Y=Y)["seconds"]
    ours, _ = best_time(lambda: fsdapy.bclust(Y, 4, rng=1, n_jobs=1))
    detail = f"{ours:.2f} s and {theirs:.2f} s"
    report(
        "cost of the default call, in R's default tclusts", ours / theirs, at_most=2, detail=detail
    )


def growth() -> None:
    """Trace the memory that NumPy allocates at two sizes, and time the larger."""
    peaks = []
    for n in (25_000, 100_000):
        Y, labels, k, c = simulate(np.random.default_rng(1), 5, 4, 10, 0.01, n)
        fit = functools.partial(fsdapy.bclust, Y, k, c, rng=1, n_jobs=1, msg=False)
        tracemalloc.start()
        fit()
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    detail = f"{peaks[0] / 1e6:.0f} MB and {peaks[1] / 1e6:.0f} MB"
    report("peak memory, n=100,000 over n=25,000", peaks[1] / peaks[0], at_most=4.5, detail=detail)
    for loss in ("gaussian", "norm"):
        seconds, out = best_time(functools.partial(fit, loss=loss), 1)
        gain = fsdapy.bclust_objective(Y, labels, c, loss=loss) - out.obj
        report(
            f"n=100,000, v=5, k=4, {loss} loss", seconds, "s", detail=f"{gain:.0f} below the truth"
        )


def main() -> None:
    """Run each comparison whose peer is installed."""
    Y = simulate(np.random.default_rng(1), **_DESIGN).Y  # type: ignore[arg-type]
    fsdapy.bclust(Y, 4, rng=1)
    if importlib.util.find_spec("cvxpy"):
        against_clarabel(Y)
    else:
        print('The comparison with Clarabel needs pip install "fsdapy[conic]".')
    if r_has("tclust"):
        against_r(Y)
    else:
        print("The comparison with R needs its package tclust.")
    growth()


if __name__ == "__main__":
    main()
