"""The solution with which the branch-and-bound begins."""

import functools
import time

import numpy as np

from fsdapy._core.parallel import run_tasks
from fsdapy._kernels.pclustreg.local import UNASSIGNED, Incumbent
from fsdapy._regression.pclustreg.problem import Problem, refine

_PILOT_STARTS = 20


def first_incumbent(
    problem: Problem, anneal: bool, pilot: bool, seed: int, deadline: float, n_jobs: int | None
) -> Incumbent:
    """Return the root's lower bound: one run of the CEM, or several for a `pilot` fit."""
    rng = np.random.default_rng(seed)
    seeds = rng.integers(2**63, size=_PILOT_STARTS).tolist()[: _PILOT_STARTS if pilot else 1]
    start = functools.partial(_from_random_units, problem, anneal, deadline)
    found = run_tasks(start, list(enumerate(seeds)), n_jobs)
    return max(filter(None, found), key=lambda solution: solution.value[0])


def _from_random_units(
    problem: Problem, exact_moves: bool, deadline: float, task: tuple[int, int]
) -> Incumbent | None:
    number, seed = task
    if number > 0 and time.time() >= deadline:
        return None
    return refine(problem, np.full(problem.n, UNASSIGNED, np.int32), seed, exact_moves=exact_moves)
