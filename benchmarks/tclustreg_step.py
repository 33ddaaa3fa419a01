"""A concentration step of tclustreg beside a hard-assignment step of R's flexmix.

Both fit k=5 regressions with p=10 coefficients to the same 1,000 units on one thread. The time of
a whole call, with its checks and starts, is divided by the steps that it completed.
"""

import numpy as np

import fsdapy
from benchmarks.common import best_time, r_has, report, run_r
from fsdapy._kernels.tclustreg.steps import LAST, STEPS
from fsdapy._regression.data import prepare
from fsdapy._regression.tclustreg import engine

N, K, P = 1000, 5, 10

_FLEXMIX = f"""
suppressMessages(library(flexmix))
control <- list(classify = "hard", iter.max = 10, tolerance = 0, minprior = 0)
run <- function() {{
  set.seed(1)
  sum(replicate(10, flexmix(y ~ X, k = {K}, control = control)@iter))
}}
timed <- best_time(run)
result <- list(step = timed$seconds / timed$out)
"""


def completed_steps(y: np.ndarray, X: np.ndarray, C: np.ndarray, draws: np.ndarray) -> int:
    """Count the steps from these starts, without those in which a start was abandoned."""
    data, rng = prepare(y, X), np.random.default_rng(0)
    settings = engine.check_settings(data, K, 100, 0, 0)
    sample = engine.make_sample(data, settings, rng)
    starts = engine.make_starts(sample, K, C, draws, rng)
    table = engine.refine_starts(sample, settings, starts, 1, None)
    return int(table[:, STEPS].sum() - np.isnan(table[:, LAST]).sum())


def main() -> None:
    model = fsdapy.MixSimreg(K, P, BarOmega=0.05, PiLow=1 / (3 * K), Display="off", rng=1)
    y, design, _ = fsdapy.simdatasetreg(N, model.Pi, model.Beta, model.S, model.Xdistrib, rng=1)
    X = design[:, 1:]
    C, draws = fsdapy.subsets(300, N, K * P, rng=1).C, np.ones((K, 300))
    steps = completed_steps(y, X, C, draws)
    seconds, _ = best_time(
        lambda: fsdapy.tclustreg(y, X, K, 100, 0, 0, nsamp=C, RandNumbForNini=draws, n_jobs=1), 10
    )
    report("tclustreg, one step", 1e6 * seconds / steps, "us", detail=f"{steps} steps")
    if not r_has("flexmix"):
        print("R's flexmix is not installed, so there is nothing to compare with.")
        return
    theirs = run_r(_FLEXMIX, y=y[:, None], X=X)["step"]
    report(
        f"tclustreg step against flexmix (n={N}, k={K}, p={P})",
        theirs * steps / seconds,
        at_least=100,
        detail=f"flexmix {1e3 * theirs:.2f} ms",
    )


if __name__ == "__main__":
    main()
