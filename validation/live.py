"""Compares fsdapy with R, run live through rpy2 on data that no recorded case has seen.

Usage: python -m validation.live [--seed N] [--repeats N]

Each comparison needs one R package, and is left out where that is not installed. Where both
programs search from random starts, either may find the better optimum; so R is asked to refine
fsdapy's solution, which it must leave as it is, or both refine the same start.
"""

import argparse
import sys
from collections.abc import Callable
from typing import Any

import numpy as np

import fsdapy
from fsdapy.bridge import to_r
from validation.check import Check

Comparison = Callable[[np.random.Generator, Check], None]
#: Each comparison, by the R package that it needs.
COMPARISONS: dict[str, Comparison] = {}

# R's packages stop on the log-likelihood, so their parameters are less exact than it.
_PARAMETER_TOLERANCE = 1e-5
_TO_CONVERGENCE: dict[str, Any] = {"refsteps": 10_000, "reftol": 1e-15, "n_jobs": 1, "msg": False}


def run_r(code: str, **values: Any) -> dict[str, np.ndarray]:
    """Run R `code` with `values` defined, and return the arrays of the list that it ends with."""
    from rpy2 import robjects

    function = robjects.r(f"function({', '.join(values)}) {{ {code} }}")
    out = function(*map(to_r, values.values()))
    return {name: np.array(item, dtype=float) for name, item in out.items()}


def is_installed(package: str) -> bool:
    """Tell whether R can load a package."""
    return bool(run_r("list(ok = requireNamespace(name, quietly = TRUE))", name=package)["ok"][0])


def _compares(package: str) -> Callable[[Comparison], Comparison]:
    return lambda comparison: COMPARISONS.setdefault(package, comparison)


def _clusters(rng: np.random.Generator, overlap: float) -> tuple[np.ndarray, np.ndarray]:
    model = fsdapy.MixSim(3, 3, BarOmega=overlap, rng=rng)
    return fsdapy.simdataset(300, model.Pi, model.Mu, model.S, rng=rng)


@_compares("mclust")
def _mclust(rng: np.random.Generator, check: Check) -> None:
    Y, truth = _clusters(rng, 0.02)
    for covariance, model in [("full", "VVV"), ("shared", "EEE"), ("diagonal", "VVI")]:
        out = fsdapy.gaussmix(Y, 3, covariance=covariance, rng=rng, **_TO_CONVERGENCE)
        theirs = run_r(
            """
            control <- mclust::emControl(tol = c(1e-14, 1e-14))
            refine <- getExportedValue("mclust", paste0("me", model))
            fit <- refine(Y, out$postprob, control = control)
            list(loglik = fit$loglik, mean = t(fit$parameters$mean), z = fit$z,
                 sigma = fit$parameters$variance$sigma,
                 ARI = mclust::adjustedRandIndex(out$idx, truth))
            """,
            Y=Y,
            out=out,
            model=model,
            truth=truth,
        )
        check.close(f"{model} log-likelihood", out.obj, theirs["loglik"])
        check.close(f"{model} means", out.muopt, theirs["mean"], _PARAMETER_TOLERANCE)
        check.close(f"{model} covariances", out.sigmaopt, theirs["sigma"], _PARAMETER_TOLERANCE)
        check.close("adjusted Rand index", fsdapy.RandIndexFS(out.idx, truth).AR, theirs["ARI"])


@_compares("flexmix")
def _flexmix(rng: np.random.Generator, check: Check) -> None:
    n = 300
    x, group = rng.uniform(size=n), rng.integers(2, size=n)
    refine = """
        control <- list(tolerance = 1e-14, iter.max = steps, minprior = 0)
        model <- flexmix::FLXMRglm(family = family)
        fit <- flexmix::flexmix(y ~ x, cluster = start, model = model, control = control)
        list(loglik = fit@logLik, parameters = flexmix::parameters(fit))
    """
    counts = rng.poisson(np.exp(np.where(group, 1 + 2 * x, 2 - x)))
    fit = fsdapy.poissonmix(counts, 2, X=x, rng=rng, **_TO_CONVERGENCE)
    theirs = run_r(refine, y=counts, x=x, start=fit.postprob, family="poisson", steps=1000)
    check.close("Poisson log-likelihood", fit.obj, theirs["loglik"])
    check.close("Poisson coefficients", fit.bopt, theirs["parameters"], _PARAMETER_TOLERANCE)

    # flexmix enlarges its variances at every step, so it is given a single one.
    y = np.where(group, 1 + 3 * x, 3 - 2 * x) + rng.normal(scale=0.3, size=n)
    out = fsdapy.tclustreg(y, x, 2, 1e6, 0, 0, mixt=2, rng=rng, **_TO_CONVERGENCE)
    theirs = run_r(refine, y=y, x=x, start=out.postprobopt, family="gaussian", steps=1)
    *coefficients, sigma = theirs["parameters"]
    check.close("coefficients", out.bopt, coefficients, _PARAMETER_TOLERANCE)
    difference = "flexmix multiplies the variances by n/(n-q)"
    check.known(difference, out.sigma2opt, sigma**2 * (n - 2) / n, _PARAMETER_TOLERANCE)


@_compares("tclust")
def _tclust(rng: np.random.Generator, check: Check) -> None:
    """R takes no start. It scores fsdapy's solution, and must not find a better one."""
    Y = np.vstack([_clusters(rng, 0.001)[0], rng.uniform(-2, 3, size=(15, 3))])
    out = fsdapy.tclust(Y, 3, 0.1, 8, rng=rng, n_jobs=1, msg=False)
    theirs = run_r(
        """
        set.seed(seed)
        fit <- tclust::tclust(Y, k = 3, alpha = 0.1, restr.fact = 8, opt = "HARD", niter1 = 30)
        terms <- sapply(1:3, function(j) {
          S <- out$sigmaopt[, , j]
          distances <- mahalanobis(Y[out$idx == j, , drop = FALSE], out$muopt[j, ], S)
          sum(log(length(distances) / out$h) - (distances + log(det(2 * pi * S))) / 2)
        })
        values <- apply(out$sigmaopt, 3, function(S) eigen(S)$values)
        c(fit[c("obj", "cluster", "centers", "cov")],
          score = sum(terms), ratio = max(values) / min(values))
        """,
        Y=Y,
        out=out,
        seed=rng.integers(2**31),
    )
    check.close("objective", out.obj, theirs["score"])
    check.that("the eigenvalue ratio exceeds 8", theirs["ratio"].item() <= 8 + 1e-8)
    check.equal("units kept", out.h, np.count_nonzero(theirs["cluster"]))
    best = theirs["obj"].item()
    check.that(f"R's objective {best} is above {out.obj}", out.obj >= best - 1e-8 * abs(best))
    if out.obj <= best + 1e-8 * abs(best):
        order = check.partition("cluster", out.idx, theirs["cluster"], 3)
        check.close("centers", out.muopt[order], theirs["centers"].T)
        check.close("cov", out.sigmaopt[:, :, order], theirs["cov"])


@_compares("MixSim")
def _mixsim(rng: np.random.Generator, check: Check) -> None:
    model = fsdapy.MixSim(4, 3, BarOmega=0.05, PiLow=0.1, rng=rng)
    theirs = run_r("MixSim::overlap(model$Pi, model$Mu, model$S)", model=model)
    check.close("OmegaMap", model.OmegaMap, theirs["OmegaMap"], 2e-6, absolute=True)
    check.close("the overlap asked for", 0.05, theirs["BarOmega"], 4e-6, absolute=True)


def compare(package: str, seed: int, repeats: int = 1) -> Check:
    """Run the comparison with one R package on `repeats` data sets."""
    check = Check()
    for rng in np.random.default_rng(seed).spawn(repeats):
        COMPARISONS[package](rng, check)
    return check


def main() -> int:
    parser = argparse.ArgumentParser(prog="python -m validation.live", description=__doc__)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--repeats", type=int, default=3, help="data sets for each package")
    args = parser.parse_args()
    try:
        installed = [package for package in COMPARISONS if is_installed(package)]
    except ImportError:
        parser.error("this needs R and rpy2: pip install 'fsdapy[r]'")
    if not installed:
        parser.error(f"R has none of the packages {', '.join(COMPARISONS)}")

    failed = False
    for package in COMPARISONS:
        if package not in installed:
            print(f"{package:<10}not installed")
            continue
        check = compare(package, args.seed, args.repeats)
        print(
            f"{package:<10}{check.comparisons:>4} checks, largest error {check.largest_error:.1e}"
        )
        for line in check.differences:
            print(f"    known difference: {line}")
        for line in check.failures:
            print(f"    FAILED {line}")
        failed |= bool(check.failures)
    return int(failed)


if __name__ == "__main__":
    sys.exit(main())
