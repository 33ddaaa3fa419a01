"""FSDA's tclustICsol, given the very tables that FSDA was given."""

import numpy as np

import fsdapy
from validation.cases import Case
from validation.check import Check, replays


@replays("tclustICsol")
def replay_tclustICsol(case: Case, check: Check) -> None:
    out = fsdapy.tclustICsol(*case.args, **case.options)
    for field, expected in case.expected.items():
        if field.endswith("bs"):
            check.equal(f"solutions in {field}", len(out[field]), len(expected))
            for rank, (ours, theirs) in enumerate(zip(out[field], expected, strict=True), 1):
                for column in range(5):
                    check.equal(f"{field}{{{rank},{column + 1}}}", ours[column], theirs[column])
        elif field.endswith("IDX"):
            check.equal(field, out[field], expected)
        else:
            check.close(field, out[field], np.asarray(expected))
