"""The search for a mixture whose overlap meets one or two targets.

A common multiple of the covariances sets the first target, as in Maitra and Melnykov (2010). The
second is met along a path of mixtures, each scaled for the first, that stays within the design.
"""

import functools
import math
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from statistics import NormalDist

import numpy as np

from fsdapy._core.messages import warn
from fsdapy._core.types import Floats
from fsdapy._simulation.pairwise import STATISTICS, Pairs, pair_indices
from fsdapy._simulation.request import Request, describe, failure_message

_MOVES_PER_DRAW = 10


@dataclass(frozen=True)
class Mixture:
    """Weights, a row of location parameters per group, and k x v x v covariances."""

    Pi: Floats
    locations: Floats
    S: Floats


@dataclass(frozen=True)
class Design:
    """A family of random mixtures, with the constraints that the search must keep."""

    weights: Callable[[np.random.Generator], Floats]
    locations: Callable[[np.random.Generator], Floats]
    covariances: Callable[[np.random.Generator, Floats], Floats]
    means: Callable[[Floats], Floats]
    #: The least and the greatest value of the locations.
    bounds: tuple[Floats | float, Floats | float]
    #: The largest ratio of eigenvalues that shrinking some groups may cause; 1 forbids it.
    eigenvalue_ratio: float
    #: Tells the user how to make more overlap possible.
    remedy: str

    def draw(self, rng: np.random.Generator) -> Mixture:
        Pi = self.weights(rng)
        return Mixture(Pi, self.locations(rng), self.covariances(rng, Pi))


@dataclass(frozen=True)
class Trial:
    """A mixture, its misclassification probabilities, and what each target lacks."""

    mixture: Mixture
    errors: Floats
    reached: dict[str, float]
    #: In units of the tolerance.
    shortfalls: list[float]

    @property
    def scaled(self) -> bool:
        return abs(self.shortfalls[0]) <= 1

    @property
    def succeeded(self) -> bool:
        return self.scaled and abs(self.shortfalls[-1]) <= 1

    @property
    def miss(self) -> tuple[bool, float]:
        return not self.scaled, abs(self.shortfalls[-1 if self.scaled else 0])

    @property
    def closest_pair(self) -> list[int]:
        top = self.errors.sum(axis=1).argmax()
        return [int(members[top]) for members in pair_indices(len(self.mixture.Pi))]


def find_mixture(design: Design, request: Request, rng: np.random.Generator) -> Trial:
    """Return a mixture that meets the request; failing that, warn and return the closest."""
    search = _Search(design, request)
    best = None
    for draw in range(1, request.draws + 1):
        trial = search.adjust(search.scale(design.draw(rng), near=False))
        if request.display == "iter":
            print(f"Draw {draw}: {describe(trial.reached)}")
        if best is None or trial.miss < best.miss:
            best = trial
        if best.succeeded:
            break
    assert best is not None
    rejected = draw - best.succeeded
    if rejected and request.display in ("notify", "iter"):
        print(f"{rejected} of {draw} draws did not reach {describe(request.targets)}.")
    if best.scaled and not best.succeeded:
        best = search.relocate(best, rng)
    if not best.succeeded:
        means = design.means(best.mixture.locations)
        warn(failure_message(request, best.reached, means, design.remedy))
    return best


@dataclass(frozen=True)
class _Search:
    design: Design
    request: Request

    def scale(self, mixture: Mixture, near: bool = True) -> Trial:
        """Multiply the covariances to meet the first target; if `near`, start from 1."""
        request = self.request
        pairs = Pairs(mixture.Pi, self.design.means(mixture.locations), mixture.S)
        name = request.names[0]
        target = request.targets[name]
        # A second target needs the first one met closely, or it would move erratically.
        margin = 20 if len(request.targets) == 1 else 20 * len(mixture.Pi) ** 2
        precision = min(request.tolerance, 1e-3 * target) / margin

        @functools.cache
        def errors(log_scale: float) -> Floats:
            return pairs.errors(math.exp(log_scale), request.integration_tolerance, request.lim)

        @functools.cache
        def gap(log_scale: float) -> float:
            value = STATISTICS[name](errors(log_scale).sum(axis=1))
            return 0.0 if abs(value - target) <= precision else _log_gap(value, target)

        separations = pairs.separations()
        separations = np.log(separations[separations > 0])
        log_scale = 0.0
        if separations.size:
            limits = float(separations.min()) - 30, float(separations.max()) + 20
            start = 0.0 if near else _first_guess(separations, name, target)
            # The spread of the overlaps rises and falls again, so long strides could jump over it.
            stride = 0.7 if name == "StdOmega" else 8.0
            log_scale = _walk_to_root(gap, _strides(gap, start, limits, stride))

        omega = errors(log_scale).sum(axis=1)
        reached = {name: STATISTICS[name](omega) for name in request.targets}
        shortfalls = [(request.targets[x] - reached[x]) / request.tolerance for x in reached]
        scaled = replace(mixture, S=mixture.S * math.exp(log_scale))
        return Trial(scaled, errors(log_scale), reached, shortfalls)

    def adjust(self, trial: Trial) -> Trial:
        """Try for the second target by giving the closest pair more of the total overlap."""
        too_uneven = self.request.names[0] == "BarOmega" and trial.shortfalls[-1] < 0
        if trial.succeeded or not trial.scaled or too_uneven:
            return trial
        trial = self._shrink_the_rest(trial)
        if trial.succeeded or math.isinf(self.design.eigenvalue_ratio):
            return trial
        return self._draw_together(trial)

    def relocate(self, trial: Trial, rng: np.random.Generator) -> Trial:
        """Try for the second target by moving one group at a time, while that brings it closer."""
        trial = self._draw_together(trial)
        for _ in range(_MOVES_PER_DRAW * self.request.draws):
            if trial.succeeded:
                break
            old = trial.mixture.locations
            group = rng.choice(trial.closest_pair) if rng.random() < 0.5 else rng.integers(len(old))
            towards = self.design.locations(rng)[group] - old[group]
            new = old.copy()
            new[group] += rng.uniform(-1, 1) * rng.random() * towards
            trial = self._move(trial, new, [1.0])
        return trial

    def _shrink_the_rest(self, trial: Trial) -> Trial:
        mixture = trial.mixture
        rest = np.ones(len(mixture.Pi), dtype=bool)
        rest[trial.closest_pair] = False
        spectra = np.linalg.eigvalsh(mixture.S)
        ratio = spectra[~rest].max() / spectra[rest].min(initial=math.inf)
        if self.design.eigenvalue_ratio == 1 or not 0 < ratio < self.design.eigenvalue_ratio:
            return trial
        room = min(math.log(self.design.eigenvalue_ratio / ratio), 16.0)

        def shrunk(amount: float) -> Mixture:
            return replace(mixture, S=mixture.S * np.exp(-amount * rest)[:, None, None])

        return self._follow(trial, shrunk, [*(x for x in (0.5, 1, 2, 4, 8) if x < room), room])

    def _draw_together(self, trial: Trial) -> Trial:
        joined = trial.mixture.locations.copy()
        joined[trial.closest_pair] = joined[trial.closest_pair].mean(axis=0)
        return self._move(trial, joined, [0.3, 0.7, 0.95])

    def _move(self, trial: Trial, goal: Floats, stops: list[float]) -> Trial:
        start = trial.mixture.locations

        def moved(share: float) -> Mixture:
            locations = np.clip(start + share * (goal - start), *self.design.bounds)
            return replace(trial.mixture, locations=locations)

        return self._follow(trial, moved, stops)

    def _follow(self, trial: Trial, path: Callable[[float], Mixture], stops: list[float]) -> Trial:
        """Return the best trial on a path that starts from `trial` at 0."""

        @functools.cache
        def visit(position: float) -> Trial:
            return self.scale(path(position)) if position else trial

        def gap(position: float) -> float:
            found = visit(position)
            if not found.scaled:
                return math.nan
            return found.shortfalls[-1] if abs(found.shortfalls[-1]) > 0.25 else 0.0

        return visit(_walk_to_root(gap, [0.0, *stops]))


def _distance(omega: float) -> float:
    """Return the distance between two unit normal distributions that have this overlap."""
    return -2 * NormalDist().inv_cdf(min(max(omega, 1e-300), 1 - 1e-15) / 2)


def _log_gap(omega: float, target: float) -> float:
    """Compare overlaps on a scale that is nearly the logarithm of the covariances' multiple."""
    return 2 * math.log(_distance(target) / _distance(omega))


def _first_guess(log_separations: Floats, name: str, target: float) -> float:
    typical = log_separations.min()
    if name == "BarOmega":
        typical = (typical + log_separations.mean()) / 2
    return float(typical) - 2 * math.log(_distance(min(target, 0.9)))


def _strides(
    gap: Callable[[float], float], start: float, limits: tuple[float, float], longest: float
) -> Iterator[float]:
    """Step from `start` against the sign of the increasing function `gap`, ever faster."""
    yield start
    position, stride = start, -1.3 * gap(start)
    while (position < limits[1]) if stride > 0 else (position > limits[0]):
        position += min(max(stride, -longest), longest)
        stride *= 3
        yield position


def _walk_to_root(gap: Callable[[float], float], positions: Iterable[float]) -> float:
    """Visit `positions` until `gap` changes sign, refine there, and return the best point seen.

    `gap` ends the search by returning 0 (close enough) or NaN (out of bounds).
    """
    from scipy.optimize import brentq

    seen: dict[float, float] = {}

    def record(position: float) -> float:
        value = gap(position)
        if math.isnan(value):
            return 0.0
        seen[position] = value
        return value

    previous = None
    for position in positions:
        value = record(position)
        if value == 0:
            break
        if previous is not None and (value > 0) != (seen[previous] > 0):
            brentq(record, previous, position, xtol=1e-14, maxiter=50, disp=False)
            break
        previous = position
    return min(seen, key=lambda position: abs(seen[position]))
