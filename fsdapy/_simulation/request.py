"""What MixSim and MixSimreg are asked for, and how they report that they missed it."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from fsdapy._core.checks import as_choice, as_int, as_vector
from fsdapy._core.types import Floats
from fsdapy._simulation.pairwise import STATISTICS
from fsdapy._simulation.parameters import as_positive, is_unset


@dataclass(frozen=True)
class Request:
    """One or two targets by name, of which the first is met by scaling the covariances."""

    targets: dict[str, float]
    tolerance: float
    integration_tolerance: float
    lim: int
    draws: int
    display: str

    @property
    def names(self) -> list[str]:
        return list(self.targets)


def as_request(
    k: int, targets: tuple[Any, Any, Any], tol: Any, lim: Any, resN: Any, Display: Any
) -> Request:
    """Check the options. `targets` holds BarOmega, MaxOmega and StdOmega, in this order."""
    given = {
        name: as_positive(value, name, 1)
        for name, value in zip(STATISTICS, targets, strict=True)
        if not is_unset(value)
    } or {"MaxOmega": 0.15}
    if len(given) == 3:
        raise ValueError("Give at most two of BarOmega, MaxOmega and StdOmega.")
    if "StdOmega" in given and len(given) == 2 and k == 2:
        raise ValueError("StdOmega needs k of at least 3: two groups have a single overlap.")
    if "BarOmega" in given and "MaxOmega" in given:
        low, high = given["BarOmega"], given["BarOmega"] * k * (k - 1) / 2
        if not low <= given["MaxOmega"] <= high * (1 + 1e-12):
            raise ValueError(
                f"MaxOmega must be between BarOmega and BarOmega * k(k-1)/2, here {low:g} and "
                f"{high:g}, not {given['MaxOmega']:g}."
            )
    tolerances = as_vector(tol, "tol")
    if tolerances.size > 2 or (tolerances <= 0).any():
        raise ValueError(f"tol must be one or two positive numbers, not {tolerances.tolist()}.")
    return Request(
        given,
        float(tolerances[0]),
        float(np.min(tolerances)),
        as_int(lim, "lim", 1),
        as_int(resN, "resN", 1),
        as_choice(Display, "Display", ("off", "notify", "iter", "none")),
    )


def describe(values: dict[str, float]) -> str:
    return " and ".join(f"{name}={value:.6g}" for name, value in values.items())


def failure_message(request: Request, reached: dict[str, float], means: Floats, remedy: str) -> str:
    """Say what was missed and what to change. `remedy` tells how to allow more overlap."""
    missed = next(
        name for name in reached if abs(reached[name] - request.targets[name]) > request.tolerance
    )
    too_high = request.targets[missed] > reached[missed]
    if missed == "StdOmega" and len(means) == 2:
        advice = "Two groups have a single overlap: raise k, or ask for BarOmega"
    elif not np.ptp(means, axis=0).any():
        advice = "All groups have the same mean response: change betadistrib or Xdistrib"
    elif too_high and missed == request.names[0]:
        advice = f"Lower {missed}, {remedy}, or raise resN"
    else:
        advice = f"{'Lower' if too_high else 'Raise'} {missed}, or raise resN or tol"
    return (
        f"None of resN={request.draws} draws reached {describe(request.targets)}, so fail=1; "
        f"the mixture returned is the closest, with {describe(reached)}. {advice}."
    )
