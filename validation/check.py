"""The comparisons that a replayer makes, and the list of replayers."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from validation.cases import Case

TOLERANCE = 1e-8


@dataclass
class Check:
    """Collects the outcome of one case."""

    comparisons: int = 0
    largest_error: float = 0.0
    failures: list[str] = field(default_factory=list)
    differences: list[str] = field(default_factory=list)

    def that(self, what: str, holds: Any) -> bool:
        """Require a statement to be true."""
        self.comparisons += 1
        if not holds:
            self.failures.append(what)
        return bool(holds)

    def close(
        self,
        what: str,
        actual: Any,
        expected: Any,
        tol: float = TOLERANCE,
        *,
        absolute: bool = False,
    ) -> None:
        """Require equal shapes, NaN and Inf in the same places, and an error within `tol`.

        The error is relative to the largest expected magnitude, unless `absolute`.
        """
        got, want = (np.squeeze(np.asarray(x, dtype=float)) for x in (actual, expected))
        if not self.that(f"{what}: shape {got.shape}, not {want.shape}", got.shape == want.shape):
            return
        finite = np.isfinite(want)
        alike = np.array_equal(got[~finite], want[~finite], equal_nan=True)
        if not self.that(f"{what}: NaN or Inf differ", alike and np.isfinite(got[finite]).all()):
            return
        scale = 1.0 if absolute else np.abs(want[finite]).max(initial=0.0) or 1.0
        error = float(np.abs(got[finite] - want[finite]).max(initial=0.0) / scale)
        self.largest_error = max(self.largest_error, error)
        self.that(f"{what}: error {error:.2e} exceeds {tol:.0e}", error <= tol)

    def equal(self, what: str, actual: Any, expected: Any) -> None:
        """Require exact equality, as of counts, unit numbers or text."""
        same = np.array_equal(np.squeeze(actual), np.squeeze(expected))
        self.that(f"{what}: {actual!r:.60} is not {expected!r:.60}", same)

    def partition(self, what: str, actual: Any, expected: Any, k: int) -> np.ndarray:
        """Require the same groups up to relabelling, and the same codes (labels below 1).

        Returns `order`, such that group ``order[j]`` of ours is group ``j`` of the reference,
        counting from 0. Empty groups are paired in their order.
        """
        got, want = (np.ravel(x).astype(int) for x in (actual, expected))
        if not self.that(f"{what}: {got.size} units, not {want.size}", got.size == want.size):
            return np.arange(k)
        pairs = set(zip(want.tolist(), got.tolist(), strict=True))
        ours = dict(pairs)
        one_to_one = len(pairs) == len(ours) == len(set(ours.values()))
        codes_agree = all(a == b or (min(a, b) > 0 and max(a, b) <= k) for a, b in pairs)
        if not self.that(f"{what}: the partitions differ", one_to_one and codes_agree):
            return np.arange(k)
        unused = (j for j in range(1, k + 1) if j not in ours.values())
        return np.array([ours[j] if j in ours else next(unused) for j in range(1, k + 1)]) - 1

    def known(
        self, difference: str, actual: Any, predicted: Any, tol: float = TOLERANCE, **how: bool
    ) -> None:
        """Record a deliberate difference, and require the value that its explanation predicts.

        `difference` is a short phrase, the same for every case that shows it.
        """
        if difference not in self.differences:
            self.differences.append(difference)
        self.close(difference, actual, predicted, tol, **how)


Replayer = Callable[[Case, Check], None]
REPLAYERS: dict[str, Replayer] = {}


def replays(*functions: str) -> Callable[[Replayer], Replayer]:
    """Register ``replayer(case, check)`` for the cases whose ``function`` is among `functions`."""

    def register(replayer: Replayer) -> Replayer:
        REPLAYERS.update(dict.fromkeys(functions, replayer))
        return replayer

    return register
