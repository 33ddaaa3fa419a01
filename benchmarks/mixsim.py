"""MixSim beside R's MixSim at the same tolerance, and MixSimreg beside MixSim.

Usage: python -m benchmarks.mixsim
"""

from collections.abc import Callable

from threadpoolctl import threadpool_limits

import fsdapy
from benchmarks.common import best_time, r_has, report, run_r

DRAWS = 30
TOLERANCE = 1e-6
TARGETS = {"BarOmega": 0.05, "MaxOmega": 0.15}


def seconds_per_draw(generator: Callable[..., fsdapy.Result], k: int, v: int, name: str) -> float:
    def draw_all() -> list[fsdapy.Result]:
        options = {name: TARGETS[name], "tol": TOLERANCE, "Display": "off"}
        return [generator(k, v, **options, rng=seed) for seed in range(DRAWS)]

    seconds, mixtures = best_time(draw_all)
    assert all(abs(mixture[name] - TARGETS[name]) <= TOLERANCE for mixture in mixtures)
    return seconds / DRAWS


def r_seconds_per_draw(k: int, v: int, name: str) -> float:
    code = f"""
    library(MixSim)
    draw <- function(seed) {{
      set.seed(seed)
      MixSim({name} = {TARGETS[name]}, K = {k}, p = {v}, eps = {TOLERANCE})${name}
    }}
    result <- best_time(function() sapply(1:{DRAWS}, draw))
    """
    result = run_r(code)
    assert all(abs(value - TARGETS[name]) <= TOLERANCE for value in result["out"])
    return result["seconds"] / DRAWS


def compare(what: str, ours: float, theirs: float, target: float) -> None:
    detail = f"{1e3 * ours:.2f} ms against {1e3 * theirs:.2f} ms"
    report(what, theirs / ours, at_least=target, detail=detail)


def main() -> None:
    with_r = r_has("MixSim")
    for name, value in TARGETS.items():
        for k, v in [(4, 8), (10, 10)]:
            what = f"MixSim({k}, {v}, {name}={value})"
            ours = seconds_per_draw(fsdapy.MixSim, k, v, name)
            if with_r:
                compare(f"{what} against R", ours, r_seconds_per_draw(k, v, name), 2)
            else:
                report(what, 1e3 * ours, "ms", detail="R's MixSim is not installed")
        regression = seconds_per_draw(fsdapy.MixSimreg, 10, 10, name)
        compare(f"MixSimreg(10, 10, {name}={value}) against MixSim", regression, ours, 1)


if __name__ == "__main__":
    with threadpool_limits(1):
        main()
