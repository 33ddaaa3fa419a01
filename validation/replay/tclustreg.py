"""tclustreg."""

import math
from typing import Any

import numpy as np
from scipy import stats

import fsdapy
from validation.cases import Case
from validation.check import Check, replays
from validation.twins.tclustreg import Twin

_CRITERIA = ("NlogL", "NlogLmixt", "CLACLA", "MIXMIX", "MIXCLA")
_PER_GROUP = ("bopt", "sigma2opt", "muXopt", "sigmaXopt", "postprobopt")
_SEEDS = 9


@replays("tclustreg")
def replay(case: Case, check: Check) -> None:
    if not case.deterministic:
        _replay_random(case, check)
        return
    out = fsdapy.tclustreg(*case.args, **case.options, n_jobs=1)
    recorded = dict(case.expected)
    recorded["fullsol"] = np.array(recorded["fullsol"], ndmin=1)
    if abandoned := case.raw.get("abandoned_starts"):
        recorded["fullsol"][np.array(abandoned) - 1] = np.nan
    expected = _mend_objective(case, recorded, out, check)
    expected = _mend_by_twin(case, expected, out, check)
    if np.isnan(expected["fullsol"]).any():
        check.known("fullsol is NaN for an abandoned start", out.fullsol, expected["fullsol"])

    k = int(case.args[2])
    order = check.partition("idx", out.idx, expected["idx"], k)
    for name in ("obj", "fullsol", *_CRITERIA):
        check.that(f"{name} is in one result only", (name in out) == (name in recorded))
        if name in expected:
            check.close(name, out[name], expected[name])
    for name in _PER_GROUP:
        if name in recorded:
            check.close(name, out[name][..., order], expected[name])
    labels, counts = np.unique(expected["idx"], return_counts=True)
    sizes = np.vstack([out.siz[:-k, 1:], out.siz[-k:, 1:][order]])
    check.equal("siz labels", out.siz[out.siz[:, 1] > 0, 0].size, labels.size)
    check.close("siz", sizes[sizes[:, 0] > 0], np.c_[counts, 100 * counts / counts.sum()])
    _check_winner(case, expected, out, check)
    _check_corrected(case, recorded, out, check)


def _mend_objective(case: Case, recorded: dict[str, Any], out: Any, check: Check) -> dict[str, Any]:
    if not case.options.get("equalweights") or case.options.get("mixt"):
        return recorded
    k = int(case.args[2])
    missing = (np.count_nonzero(recorded["idx"] > 0) - k) * math.log(k)
    check.known("equal weights enter obj once per unit", out.obj, recorded["obj"] - missing)
    return recorded | {name: recorded[name] - missing for name in ("obj", "fullsol")}


def _mend_by_twin(case: Case, recorded: dict[str, Any], out: Any, check: Check) -> dict[str, Any]:
    """Where a fault changes FSDA's path, the twin gives FSDA's result with it, ours without."""
    options = dict(case.options)
    if options.get("commonslope") and options.get("mixt"):
        difference, faults = "common slopes of a mixture use all posteriors", ["largest posterior"]
    elif options.get("wtrim") == 2:
        difference = "wtrim=2 weights small groups, and its criteria use the fit's own weights"
        faults = ["last group", "stale weights"]
    else:
        return recorded
    starts = options.pop("nsamp"), options.pop("RandNumbForNini")
    y, X, k, *levels = case.args
    faulty = Twin(y, X, int(k), *levels, **options, faults=faults).fit(*starts)
    for name in ("obj", "fullsol", *_CRITERIA):
        if name in faulty:
            check.close(f"{name} with FSDA's fault", faulty[name], recorded[name])
    check.partition("idx with FSDA's fault", faulty["idx"], recorded["idx"], int(k))
    mended = Twin(y, X, int(k), *levels, **options).fit(*starts)
    check.known(difference, out.NlogL, mended["NlogL"])
    return mended


def _check_winner(case: Case, expected: dict[str, Any], out: Any, check: Check) -> None:
    """Compare the winning start and step, where no other start ties with it."""
    gaps = np.abs(expected["fullsol"] - expected["obj"])
    ties = np.count_nonzero(gaps < 1e-9 * abs(expected["obj"]))
    if ties > 1 or "cstepopt" in case.raw.get("rounding_sensitive", []):
        return
    check.equal("subsetopt", out.subsetopt, expected["subsetopt"])
    if out.cstepopt == expected["cstepopt"] or case.options.get("mixt"):
        check.equal("cstepopt", out.cstepopt, expected["cstepopt"])
        return
    # FSDA goes on after convergence. Ours is the first step that repeats the labels before it.
    options, winner = dict(case.options), out.subsetopt - 1
    units, draws = options.pop("nsamp")[winner], options.pop("RandNumbForNini")[:, winner]
    y, X, k, *levels = case.args
    twin = Twin(y, X, int(k), *levels, **options)
    path = [state.idx for state in twin.steps(twin.initial(units, draws))]
    repeats = next(i for i in range(1, len(path)) if np.array_equal(path[i], path[i - 1]))
    check.known("a start stops once no unit moves (cstepopt)", out.cstepopt, repeats + 1)


def _check_corrected(case: Case, recorded: dict[str, Any], out: Any, check: Check) -> None:
    """Compare h and sigma2opt_corr."""
    kept = np.count_nonzero(out.idx >= 0)
    if kept == recorded["h"]:
        check.equal("h", out.h, recorded["h"])
    else:
        check.known("h counts the units that are kept", out.h, kept)

    theirs = np.mean(recorded["sigma2opt_corr"] / recorded["sigma2opt"])
    share = np.mean((out.idx > 0) * out.context.get("weights", 1.0))
    if share > 1 - 1e-12:
        check.close("sigma2opt_corr", out.sigma2opt_corr, out.sigma2opt * theirs)
        return
    consistency = 1 / stats.truncnorm(*stats.norm.interval(share)).var()
    predicted = out.sigma2opt * theirs * math.sqrt(consistency)
    check.known("sigma2opt_corr has the factor of a variance", out.sigma2opt_corr, predicted)


def _replay_random(case: Case, check: Check) -> None:
    """Our seeds are not FSDA's, so the median over ours must lie among FSDA's results."""
    fits = [
        fsdapy.tclustreg(*case.args, **case.options, search="fsda", rng=seed, n_jobs=1)
        for seed in range(_SEEDS)
    ]
    expected = case.expected
    _check_among(check, "obj", [out.obj for out in fits], expected["obj_by_seed"])
    slopes = np.sort([out.bopt[-1] for out in fits])
    for j, theirs in enumerate(np.sort(expected["bopt_by_seed"][:, -1]).T):
        _check_among(check, f"slope {j + 1}", slopes[:, j], theirs)
    for code in (-2, -1, 0):
        ours = [out.siz[out.siz[:, 0] == code, 1].sum() for out in fits]
        theirs = [siz[siz[:, 0] == code, 1].sum() for siz in expected["siz_by_seed"]]
        _check_among(check, f"units labelled {code}", ours, theirs)


def _check_among(check: Check, what: str, ours: Any, theirs: Any) -> None:
    """Allow the range of the few recorded seeds, widened by itself on each side."""
    middle, margin = np.median(ours), np.ptp(theirs) + 1e-8 * np.max(np.abs(theirs))
    low, high = np.min(theirs) - margin, np.max(theirs) + margin
    check.that(
        f"{what}: median {middle:.8g} is outside [{low:.8g}, {high:.8g}]", low <= middle <= high
    )
