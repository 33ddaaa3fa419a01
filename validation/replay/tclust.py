"""tclust and tkmeans, against FSDA and against R's tclust package."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from scipy.stats import chi2

import fsdapy
from validation.cases import Case
from validation.check import Check, replays
from validation.replay.restrictions import check_common_axes
from validation.twins import tclust as naive

_CONVERGED_EM: dict[str, Any] = {"mixt": 2, "refsteps": 400, "reftol": 1e-12, "nsamp": 50}


@replays("tclust")
def tclust(case: Case, check: Check) -> None:
    out, expected, options = fsdapy.tclust(*case.args, **case.options), case.expected, case.options
    k, model = int(case.args[1]), case.args[3] if len(case.args) > 3 else None
    check.equal("h", out.h, expected["h"])
    if isinstance(model, dict) and model["pars"] in ("EVE", "VVE"):
        _compare_common_axes(check, case, out)
        return
    if options.get("equalweights") and options.get("mixt"):
        expected = _without_fault(check, case, out, "equalweights holds in a mixture's obj too")
        check.close("obj", out.obj, expected["obj"])
        _compare_groups(check, out, expected, k)
        return

    agree = np.isclose(out.fullsol, expected["fullsol"], rtol=1e-8, atol=0)
    if not agree.all() and options.get("restrtype") == "deter":
        predicted = _without_fault(
            check, case, out, "an empty group changes no other's eigenvalues"
        )
        check.that("only starts that empty a group differ", predicted["emptied"][~agree].all())
    elif not agree.all() and isinstance(model, dict):
        predicted = naive.tclust(*case.args, **options)
        check.known("GPCM: a singular group is restricted too", out.fullsol, predicted["fullsol"])
        check.that("only starts with a singular group differ", predicted["singular"][~agree].all())
    else:
        agree[:] = True
        check.close("notconver", out.notconver, expected["notconver"])
    check.close("fullsol", out.fullsol[agree], expected["fullsol"][agree])
    if not agree[[np.argmax(out.fullsol), np.argmax(expected["fullsol"])]].all():
        check.close("obj", out.obj, predicted["obj"])
        _compare_groups(check, out, predicted, k)
        return

    order = _compare_groups(check, out, expected, k)
    for name in ("obj", "NlogL", "CLACLA", "MIXMIX", "MIXCLA"):
        if name in expected:
            check.close(name, out[name], expected[name])
    if np.sum(expected["fullsol"] >= expected["obj"] - 1e-9 * abs(expected["obj"])) == 1:
        check.equal("bs", out.bs, expected["bs"])
    _compare_sizes(check, out, expected, order)
    if "postprob" in expected and np.isnan(expected["muopt"]).any():
        sums = out.postprob.sum(axis=1)
        check.known("postprob is not NaN when a group is empty", sums, out.idx > 0)
    elif "postprob" in expected:
        check.close("postprob", out.postprob[:, order], expected["postprob"])


def _without_fault(check: Check, case: Case, out: Any, difference: str) -> dict[str, Any]:
    """Confirm that the fault explains FSDA's numbers, and that ours are those without it."""
    faulty = naive.tclust(*case.args, **case.options, faulty=True)
    check.close("FSDA's fullsol, from its fault", faulty["fullsol"], case.expected["fullsol"])
    predicted = naive.tclust(*case.args, **case.options)
    check.known(difference, out.fullsol, predicted["fullsol"])
    return predicted


def _compare_common_axes(check: Check, case: Case, out: Any) -> None:
    Y, k, _, model = case.args
    groups, pa = [Y[out.idx == j + 1] for j in range(k)], {"shb": 50} | model
    raw = np.dstack([np.cov(group.T, ddof=0) for group in groups])
    fitted = fsdapy.restrSigmaGPCM(raw, [len(group) for group in groups], pa)
    check.close("sigmaopt", out.sigmaopt, fitted.Sigma)
    check_common_axes(check, fitted, pa, out.obj - case.expected["obj"])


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
    if "MIXMIX" in expected:
        kept = emp["idxemp"] * (expected["idx"] > 0)
        order = check.partition("idxemp", out.emp["idxemp"], kept, k)
        means = [out.context["Y"][kept == j + 1].mean(axis=0) for j in range(int(kept.max()))]
        ours = out.emp["muemp"][order][: len(means)]
        check.known("emp of a mixture leaves the trimmed units out", ours, means)
        return
    order = check.partition("idxemp", out.emp["idxemp"], emp["idxemp"], k)
    check.close("muemp", out.emp["muemp"][order], emp["muemp"])
    check.close("sigmaemp", out.emp["sigmaemp"][:, :, order], emp["sigmaemp"])
    ours, theirs = out.emp["sizemp"][:, 1], emp["sizemp"][:, 1]
    check.close("sizemp", np.sort(ours[ours > 0]), np.sort(theirs[theirs > 0]))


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
        cshape=options.get("cshape", 1e10),
        equalweights=options["equal.weights"],
        **(_CONVERGED_EM if mixture else {}),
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
    check.close("centers", out.muopt[order], expected["centers"])
    check.close("cov", out.sigmaopt.transpose(2, 0, 1)[order], expected["cov"])


@replays("tclust::tkmeans")
def r_tkmeans(case: Case, check: Check) -> None:
    out = fsdapy.tkmeans(case.args[0], case.options["k"], case.options["alpha"], rng=0)
    order = check.partition("cluster", out.idx, case.expected["cluster"], case.options["k"])
    check.close("centers", out.muopt[order], case.expected["centers"])
    check.known("obj is half of R's, as in FSDA", out.obj, case.expected["obj"] / 2)
