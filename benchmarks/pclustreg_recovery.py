"""How often the default pclustreg call is as good as the true labels at k = 10, p = 10, n = 1000.

The figures do not depend on timing. An interrupted run resumes from benchmarks/results.
"""

import argparse

import numpy as np

import fsdapy
from benchmarks.common import RESULTS, report
from benchmarks.pclustreg_data import Mixture, draw, loglikelihood


def default_call(data: Mixture, rng: np.random.Generator) -> fsdapy.Result:
    return fsdapy.pclustreg(data.y, data.X, 10, rng=rng)


def score(out: fsdapy.Result, data: Mixture) -> dict[str, float]:
    return {
        "gain": loglikelihood(data.y, data.X, out.idx) - loglikelihood(*data[:3]),
        "ARI": fsdapy.RandIndexFS(data.labels, out.idx).AR,
        "sigmamin": out.sigmamin / data.sigmamin,
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true", help="3 data sets instead of 100")
    parser.add_argument("--jobs", type=int, help="threads (default: all cores)")
    options = parser.parse_args()
    table = fsdapy.study(
        draw,
        {"pclustreg": default_call},
        score,
        scenarios=[{"k": 10, "p": 10}],
        repeats=3 if options.quick else 100,
        rng=2027,
        n_jobs=options.jobs,
        checkpoint=RESULTS / "pclustreg_recovery.jsonl",
        errors="raise",
    )
    good = 100 * np.mean(table.gain >= -1e-6)
    report(f"as good as the true labels, of {len(table)} data sets", good, "%", at_least=95)
    report("median gain in log-likelihood over them", table.gain.median(), "")
    report("median adjusted Rand index", table.ARI.median(), "")
    report("estimated sigmamin below the true one", 100 * np.mean(table.sigmamin <= 1), "%")
    report("median estimated / true sigmamin", table.sigmamin.median())


if __name__ == "__main__":
    main()
