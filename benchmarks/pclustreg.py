"""The default pclustreg call at k = 10 against 1,000 hard steps of R's flexmix at k = 5.

Both run on one thread, with n = 1000 and p = 10.
"""

import functools

import numpy as np

import fsdapy
from benchmarks.common import best_time, r_has, report, run_r
from benchmarks.pclustreg_data import draw, loglikelihood

FLEXMIX = """
suppressMessages(library(flexmix))
control <- list(classify = "hard", iter.max = 1000, tolerance = 0, minprior = 0)
timed <- best_time(function() flexmix(y[, 1] ~ X, cluster = labels[, 1], control = control), 2)
result <- list(seconds = timed$seconds, steps = timed$out@iter)
"""


def main() -> None:
    rng = np.random.default_rng(1)
    five = draw(rng, 5, 10)
    fsdapy.pclustreg(five.y, five.X, 2, node_limit=1, rng=0)  # compiles

    slowest = {}
    for k in (5, 10):
        times, good = [], 0
        for y, X, labels, _ in (draw(rng, k, 10) for _ in range(5)):
            call = functools.partial(fsdapy.pclustreg, y, X, k, rng=0, n_jobs=1)
            seconds, out = best_time(call, 2)
            times.append(seconds)
            good += out.obj >= loglikelihood(y, X, labels) - 1e-6
        slowest[k] = max(times)
        detail = f"median {np.median(times):.2f} s; {good} of 5 as good as the true labels"
        report(f"pclustreg, k={k}: slowest of 5 data sets", slowest[k], "s", detail=detail)

    if not r_has("flexmix"):
        print("R's flexmix is not installed, so there is no ratio.")
        return
    flexmix = run_r(FLEXMIX, y=five.y, X=five.X, labels=five.labels)
    detail = f"flexmix: {flexmix['steps']} steps in {flexmix['seconds']:.2f} s"
    ratio = slowest[10] / (flexmix["seconds"] * 1000 / flexmix["steps"])
    report("pclustreg at k=10 / 1,000 flexmix steps at k=5", ratio, at_most=1, detail=detail)


if __name__ == "__main__":
    main()
