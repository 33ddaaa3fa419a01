"""tclust and tkmeans, against FSDA and against R's tclust package."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from scipy.stats import chi2

import fsdapy
from validation import naive
from validation.cases import Case
from validation.check import Check, replays
from validation.replay.restrictions import check_common_axes

_EM_TOLERANCE = 1e-6  # R's fixed point of EM is recorded to the accuracy at which it stopped


@replays("tclust")
def tclust(case: Case, check: Check) -> None:
    out, expected, options = fsdapy.tclust(*case.args, **case.options), case.expected, case.options
    k, model = int(case.args[1]), case.args[3] if len(case.args) > 3 else None
    check.equal("h", out.h, expected["h"])
    if isinstance(model, dict) and model["pars"] in ("EVE", "VVE"):
        check_common_axes(check, out.sigmaopt, {"shb": 50} | model, out.obj - expected["obj"])
        return

    emptied = np.isnan(expected["muopt"]).any()
    fault = None
    if options.get("equalweights") and options.get("mixt"):
        fault = "equalweights also holds in the objective of a mixture"
    elif options.get("restrtype") == "deter" and emptied:
        fault = "an empty group leaves the eigenvalues of the others alone"
    if fault:
        faulty = naive.tclust(*case.args, **options, faulty=True)
        check.close("FSDA's fullsol, from its fault", faulty["fullsol"], expected["fullsol"])
        predicted = naive.tclust(*case.args, **options)
        check.known(fault, out.fullsol, predicted["fullsol"])
        check.close("obj", out.obj, predicted["obj"])
        _compare_groups(check, out, predicted, k)
        return

    order = _compare_groups(check, out, expected, k)
    for name in ("obj", "fullsol", "NlogL", "CLACLA", "MIXMIX", "MIXCLA", "notconver"):
        if name in expected:
            check.close(name, out[name], expected[name])
    if np.sum(expected["fullsol"] >= expected["obj"] - 1e-9 * abs(expected["obj"])) == 1:
        check.equal("bs", out.bs, expected["bs"])
    _compare_sizes(check, out, expected, order)
    if "postprob" in expected and emptied:
        sums = out.postprob.sum(axis=1)
        check.known("postprob is not NaN when a group is empty", sums, out.idx > 0)
    elif "postprob" in expected:
        check.close("postprob", out.postprob[:, order], expected["postprob"])


def _compare_groups(check: Check, out: Any, expected: Mapping[str, Any], k: int) -> np.ndarray:
    order = check.partition("idx", out["idx"], expected["idx"], k)
    # A group without weight in a mixture keeps the centre of whichever tied start won.
    occupied = np.isin(np.arange(k) + 1, expected["idx"]) | np.isnan(expected["muopt"][:, 0])
    check.close("muopt", out["muopt"][order][occupied], expected["muopt"][occupied])
    if "sigmaopt" in expected:
        check.close("sigmaopt", out["sigmaopt"][:, :, order], expected["sigmaopt"])
    return order


def _compare_sizes(check: Check, out: Any, expected: Mapping[str, Any], order: np.ndarray) -> None:
    k = len(order)
    ours = np.vstack([out.siz[:-k], out.siz[-k:][order]])[:, 1:]
    theirs = np.atleast_2d(expected["siz"])[:, 1:]
    if len(theirs) < len(ours):
        check.known(
            "siz has a row for an empty group", ours[ours[:, 0] > 0], theirs[theirs[:, 0] > 0]
        )
    else:
        check.close("siz", ours, theirs)
    if not isinstance(expected["emp"], dict):
        check.equal("emp", out.emp, 0)
        return
    emp = expected["emp"]
    order = check.partition("idxemp", out.emp["idxemp"], emp["idxemp"], k)
    check.close("muemp", out.emp["muemp"][order], emp["muemp"])
    check.close("sigmaemp", out.emp["sigmaemp"][:, :, order], emp["sigmaemp"])
    sizes = out.emp["sizemp"][:, 1], emp["sizemp"][:, 1]
    check.close("sizemp", *(np.sort(size[size > 0]) for size in sizes))


@replays("tkmeans")
def tkmeans(case: Case, check: Check) -> None:
    out, expected = fsdapy.tkmeans(*case.args, **case.options), case.expected
    Y, k = case.args[0], int(case.args[1])
    check.equal("h", out.h, expected["h"])
    if len(np.atleast_2d(case.options["nsamp"])) > 1 or case.options.get("weights"):
        faulty = naive.tkmeans(*case.args, **case.options, faulty=True)
        check.close("FSDA's obj, from its faults", faulty["obj"], expected["obj"])
        _compare_groups(check, faulty, {name: expected[name] for name in faulty}, k)
        predicted = naive.tkmeans(*case.args, **case.options)
        fault = "weights=1 uses the group sizes, not the labels"
        if not case.options.get("weights"):
            fault = "every start is refined to its end"
        check.known(fault, out.obj, predicted["obj"])
        _compare_groups(check, out, predicted, k)
        return

    order = _compare_groups(check, out, expected, k)
    _compare_sizes(check, out, expected, order)
    check.equal("bs", out.bs, expected["bs"])
    for name in ("obj", "weights"):
        check.close(name, out[name], expected[name])
    if "D" in expected:
        check.close("D", out.D[:, order], expected["D"])
    first_only = _box_statistic(Y[:, :1], out.idx, k)
    check.close("FSDA's Box test, from its fault", first_only, expected["BoxTest"]["LR"])
    check.known("Box's test uses every variable", out.BoxTest["LR"], _box_statistic(Y, out.idx, k))
    v = Y.shape[1]
    if v == 1:
        check.close("chi-square", out.BoxTest["LRchi2approx"], expected["BoxTest"]["LRchi2approx"])
    tail = chi2.sf(out.BoxTest["LRchi2approx"], v * (v + 1) * (k - 1) / 2)
    check.close("p-value", out.BoxTest["LRchi2approx_pval"], tail)


def _box_statistic(Y: np.ndarray, idx: np.ndarray, k: int) -> float:
    groups = [Y[idx == j + 1] for j in range(k)]
    freedom = np.array([len(group) - 1 for group in groups])
    covariances = np.array([np.atleast_2d(np.cov(group.T)) for group in groups])
    pooled = np.average(covariances, axis=0, weights=freedom)
    return float(freedom @ np.log(np.linalg.det(pooled) / np.linalg.det(covariances)))


@replays("tclust::tclust")
def r_tclust(case: Case, check: Check) -> None:
    """R's starts are not recorded, so our default search must reach R's optimum."""
    options, expected = case.options, case.expected
    mixture = options["opt"] == "MIXT"
    out = fsdapy.tclust(
        case.args[0],
        options["k"],
        options["alpha"],
        options["restr.fact"],
        restrtype=options["restr"],
        cshape=options.get("cshape"),
        equalweights=options["equal.weights"],
        **({"mixt": 2, "refsteps": 400, "reftol": 1e-12, "nsamp": 50} if mixture else {}),
        rng=0,
    )
    if mixture:
        expected = case.derived["standard_em"]
        check.known("R's MIXT is not the trimmed EM that FSDA and we use", out.obj, expected["obj"])
    elif options["equal.weights"]:
        check.known("R's equal weights are 1/h", out.obj, case.derived["obj_without_weights"])
    else:
        for name in ("obj", "NlogL", "CLACLA"):
            check.close(name, out[name], expected[name])
    order = check.partition("cluster", out.idx, expected["cluster"], options["k"])
    tolerance = _EM_TOLERANCE if mixture else 1e-8
    check.close("centers", out.muopt[order], expected["centers"], tolerance)
    check.close("cov", out.sigmaopt.transpose(2, 0, 1)[order], expected["cov"], tolerance)


@replays("tclust::tkmeans")
def r_tkmeans(case: Case, check: Check) -> None:
    out = fsdapy.tkmeans(case.args[0], case.options["k"], case.options["alpha"], rng=0)
    order = check.partition("cluster", out.idx, case.expected["cluster"], case.options["k"])
    check.close("centers", out.muopt[order], case.expected["centers"])
    check.known("obj is half of R's, as in FSDA", out.obj, case.expected["obj"] / 2)
