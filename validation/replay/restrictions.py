"""restreigen, restrdeter and restrSigmaGPCM."""

from typing import Any

import numpy as np

import fsdapy
from validation.cases import Case
from validation.check import Check, replays

ROTATION = "EVE and VVE: FSDA's rotation is not optimal; ours keeps the model and is more likely"


@replays("restreigen", "restrdeter")
def eigenvalues(case: Case, check: Check) -> None:
    function = getattr(fsdapy, case.function)
    values, *rest = case.args
    if np.max(values) <= 1e-8 and len(rest) < 3:
        rescaled = function(values * 1e12, *rest) / 1e12
        check.known(
            "tiny eigenvalues are restricted like any others", function(*case.args), rescaled
        )
        rest.append(1e-8)
    check.close("out", function(values, *rest), case.expected["out"])


@replays("restrSigmaGPCM")
def parsimonious(case: Case, check: Check) -> None:
    out, expected = fsdapy.restrSigmaGPCM(*case.args), case.expected
    raw, sizes, pa = case.args[:3]
    if pa["pars"] in ("EVE", "VVE"):
        gain = deviance(expected["Sigma"], raw, sizes) - deviance(out.Sigma, raw, sizes)
        check_common_axes(check, out.Sigma, pa, gain)
        return
    for name in ("Sigma", "lmd", "GAM"):
        check.close(name, getattr(out, name), expected[name])
    check.close("OMG, up to sign", np.abs(out.OMG), np.abs(expected["OMG"]))


def deviance(sigma: np.ndarray, raw: np.ndarray, sizes: np.ndarray) -> float:
    """Return minus twice the log-likelihood of `sigma`, up to a constant."""
    fitted, observed = sigma.transpose(2, 0, 1), raw.transpose(2, 0, 1)
    traces = np.trace(np.linalg.solve(fitted, observed), axis1=1, axis2=2)
    return float(sizes @ (np.linalg.slogdet(fitted)[1] + traces))


def check_common_axes(check: Check, sigma: np.ndarray, pa: dict[str, Any], gain: float) -> None:
    """FSDA's axes depend on the signs that its SVD happened to give, so no number can be matched.

    What the explanation predicts is a fit that obeys the same model and is at least as likely.
    """
    matrices = sigma.transpose(2, 0, 1)
    v, values = len(sigma), np.linalg.eigvalsh(matrices)
    check.known(ROTATION, min(gain, 0.0), 0.0, absolute=True)
    check.close("common axes", matrices @ matrices[0], matrices[0] @ matrices)
    volumes = values.prod(axis=1) ** (1 / v)
    shapes = values / volumes[:, None]
    bounds = {
        "cdet": (
            volumes.max() / volumes.min(),
            1 if pa["pars"][0] == "E" else pa.get("cdet", 100) ** (1 / v),
        ),
        "shw": ((shapes[:, -1] / shapes[:, 0]).max(), pa.get("shw", 100)),
        "shb": ((shapes.max(axis=0) / shapes.min(axis=0)).max(), pa.get("shb", 100)),
    }
    slack = 1 + np.sqrt(pa.get("tolS", 1e-5))  # tolS bounds a squared relative change
    for name, (ratio, bound) in bounds.items():
        check.that(f"{name}: the ratio {ratio:.6g} exceeds {bound:.6g}", ratio <= bound * slack)
