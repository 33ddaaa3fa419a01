"""bclust against R's tclust, which fits the same model when only the shapes are bounded."""

import math

import numpy as np

import fsdapy
from validation.cases import Case
from validation.check import Check, replays


@replays("bclust")
def replay_bclust(case: Case, check: Check) -> None:
    (Y,), options, expected = case.args, case.options, case.expected
    k, c, equal = options["k"], options["cshape"], options["equal.weights"]
    kept = np.count_nonzero(expected["cluster"])
    # R maximises, and under equal weights gives every unit the weight 1 / kept.
    objective = -expected["obj"] - equal * kept * math.log(kept)
    scored = fsdapy.bclust_objective(Y, expected["cluster"], c, equalweights=equal)
    check.close("bclust_objective", scored, objective)

    out = fsdapy.bclust(Y, k, c, alpha=options["alpha"], equalweights=equal, rng=0, n_jobs=1)
    check.close("obj", out.obj, objective)
    order = check.partition("idx", out.idx, expected["cluster"], k)
    check.close("muopt", out.muopt[order], expected["centers"])
    check.close("sigmaopt", out.sigmaopt.T[order], expected["cov"])
