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
        check_common_axes(check, out, pa, gain)
        return
    for name in ("Sigma", "lmd", "GAM"):
        check.close(name, getattr(out, name), expected[name])
    check.close("OMG, up to sign", np.abs(out.OMG), np.abs(expected["OMG"]))


def deviance(sigma: np.ndarray, raw: np.ndarray, sizes: np.ndarray) -> float:
    """Return minus twice the log-likelihood of `sigma`, up to a constant."""
    fitted, observed = sigma.transpose(2, 0, 1), raw.transpose(2, 0, 1)
    traces = np.trace(np.linalg.solve(fitted, observed), axis1=1, axis2=2)
    return float(sizes @ (np.linalg.slogdet(fitted)[1] + traces))


def check_common_axes(check: Check, out: Any, pa: dict[str, Any], gain: float) -> None:
    """FSDA's axes depend on the signs that its SVD happened to give, so no number can be matched.

    What the explanation predicts is a fit that obeys the same model and is at least as likely.
    """
    check.known(ROTATION, min(gain, 0.0), 0.0, absolute=True)
    axes, shapes = out.OMG[:, :, 0], np.sort(out.GAM, axis=0)
    v = len(axes)
    check.close("orthogonal axes", axes.T @ axes, np.eye(v))
    check.close("common axes", np.einsum("ra,aj,ca->rcj", axes, out.lmd * out.GAM, axes), out.Sigma)
    cdet = 1 if pa["pars"][0] == "E" else pa.get("cdet", 100)
    bounds = {
        "cdet": (out.lmd.max() / out.lmd.min()) ** v / cdet,
        "shw": (shapes[-1] / shapes[0]).max() / pa.get("shw", 100),
        "shb": (shapes.max(axis=1) / shapes.min(axis=1)).max() / pa.get("shb", 100),
    }
    for name, share in bounds.items():
        check.close(f"excess over {name}", max(share, 1.0), 1.0)
