"""The distributions of a regression mixture's regressors and coefficients."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from fsdapy._core.checks import as_array, as_bool, as_choice, as_struct
from fsdapy._core.messages import warn
from fsdapy._core.types import Floats

_HALF_NORMAL_MEAN = math.sqrt(2 / math.pi)
_TYPES = ("Uniform", "Normal", "HalfNormal", "User")
_PARAMETERS = ("a", "b", "mu", "sigma")
_DEFAULTS = {
    "Uniform": {"a": 0.0, "b": 1.0},
    "Normal": {"mu": 0.5, "sigma": 1.0},
    "HalfNormal": {"sigma": 1.0},
}


@dataclass(frozen=True)
class Law:
    """Independent variables of one type, with parameters that have a column for each group.

    The type "User" is the constant ``parameters["value"]``.
    """

    type: str
    parameters: dict[str, Floats]

    @property
    def mean(self) -> Floats:
        if self.type == "Uniform":
            return (self.parameters["a"] + self.parameters["b"]) / 2
        if self.type == "HalfNormal":
            return _HALF_NORMAL_MEAN * self.parameters["sigma"]
        return self.parameters["mu" if self.type == "Normal" else "value"]

    @property
    def support(self) -> tuple[Floats | float, Floats | float]:
        """The least and the greatest value, with a row for each group."""
        if self.type == "Uniform":
            return self.parameters["a"].T, self.parameters["b"].T
        if self.type == "User":
            return self.mean.T, self.mean.T
        return (0.0 if self.type == "HalfNormal" else -math.inf), math.inf

    def draw(self, groups: np.ndarray, rng: np.random.Generator) -> Floats:
        """Draw a row for each of `groups`, which count from 0."""
        given = {name: value.T[groups] for name, value in self.parameters.items()}
        if self.type == "Uniform":
            return rng.uniform(given["a"], given["b"])
        if self.type == "Normal":
            return rng.normal(given["mu"], given["sigma"])
        if self.type == "HalfNormal":
            return np.abs(rng.normal(0, given["sigma"]))
        return given["value"]


@dataclass(frozen=True)
class Regressors:
    """``Xdistrib``: the law of the regressors other than the intercept, or the user's own."""

    intercept: bool
    law: Law
    X: Floats | None

    def with_intercept(self, rows: Floats) -> Floats:
        return np.column_stack([np.ones(len(rows)), rows]) if self.intercept else rows

    def as_struct(self) -> dict[str, Any]:
        fields = {} if self.law.type == "User" else self.law.parameters
        struct = {"type": self.law.type, "intercept": int(self.intercept), **fields}
        struct["BarX"] = self.with_intercept(self.law.mean.T).T.copy()
        return struct if self.X is None else {**struct, "X": self.X.copy()}


def as_regressors(Xdistrib: Any, p: int, k: int, user_field: str) -> Regressors:
    """Read ``Xdistrib``. The type "User" must come with `user_field`, "BarX" or "X"."""
    fields = _as_fields(Xdistrib, "Xdistrib", ("intercept", "BarX", "X"))
    kind = as_choice(fields.pop("type", "Uniform"), "Xdistrib['type']", _TYPES)
    intercept = as_bool(fields.pop("intercept", True), "Xdistrib['intercept']")
    q = p - intercept
    if kind != "User":
        fields.pop("BarX", None)  # an output of MixSimreg, which the parameters determine
        return Regressors(intercept, _as_law(kind, fields, "Xdistrib", (q, k)), None)

    if user_field not in fields:
        raise ValueError(f"Xdistrib of type 'User' needs the field {user_field!r}.")
    X, means = None, np.zeros((q, k))
    if "X" in fields:
        X = as_array(fields.pop("X"), "Xdistrib['X']")
        X = X.reshape(-1, 1) if X.ndim < 2 or (len(X) == 1 and q == 1) else X
        X = _without_ones(X.T, intercept, p).T
        if X.shape[1:] != (q,):
            raise ValueError(f"Xdistrib['X'] must have {q} columns, but has shape {X.shape}.")
    if "BarX" in fields:
        means = _without_ones(as_array(fields.pop("BarX"), "Xdistrib['BarX']"), intercept, p)
        means = _per_group(means, "Xdistrib['BarX']", (q, k))
    _warn_of_unused(fields, "Xdistrib", kind)
    return Regressors(intercept, Law(kind, {"value": means}), X)


def as_coefficients(betadistrib: Any, p: int, k: int) -> tuple[Law, dict[str, Any]]:
    """Read ``betadistrib``; return its law, and the struct with the defaults filled in."""
    fields = _as_fields(betadistrib, "betadistrib", ("Beta",)) or {"mu": 0.0}
    kind = as_choice(fields.pop("type", "Normal"), "betadistrib['type']", _TYPES)
    if kind == "User":
        if "Beta" not in fields:
            raise ValueError("betadistrib of type 'User' needs the field 'Beta'.")
        Beta = _per_group(fields.pop("Beta"), "betadistrib['Beta']", (p, k))
        _warn_of_unused(fields, "betadistrib", kind)
        return Law(kind, {"value": Beta}), {"type": kind, "Beta": Beta}
    if kind == "HalfNormal":
        fields.setdefault("sigma", _HALF_NORMAL_MEAN)
    law = _as_law(kind, fields, "betadistrib", (p, k))
    brief = {name: x if np.ptp(x) else float(x[0, 0]) for name, x in law.parameters.items()}
    return law, {"type": kind, **brief}


def _as_fields(value: Any, name: str, others: tuple[str, ...]) -> dict[str, Any]:
    """Return the struct's fields; FSDA's scalar 1, which asks for the default, has none."""
    if value is None or (np.size(value) == 1 and np.ravel(value)[0] == 1):
        return {}
    return as_struct(value, name, ("type", *_PARAMETERS, *others))


def _as_law(kind: str, fields: dict[str, Any], name: str, shape: tuple[int, int]) -> Law:
    parameters = {
        field: _per_group(fields.pop(field, default), f"{name}[{field!r}]", shape)
        for field, default in _DEFAULTS[kind].items()
    }
    _warn_of_unused(fields, name, kind)
    if kind == "Uniform" and (parameters["a"] > parameters["b"]).any():
        raise ValueError(f"{name}['a'] must not exceed {name}['b'].")
    if kind != "Uniform" and (parameters["sigma"] < 0).any():
        raise ValueError(f"{name}['sigma'] must not be negative.")
    return Law(kind, parameters)


def _per_group(value: Any, name: str, shape: tuple[int, int]) -> Floats:
    """Spread a number, a value per group or a value per variable over the full matrix."""
    array = as_array(value, name)
    if array.ndim == 1 and len(array) != shape[1]:
        array = array[:, None]
    try:
        return np.broadcast_to(array, shape).copy()
    except ValueError:
        raise ValueError(
            f"{name} must be a number or have shape {shape}, a column for each group, "
            f"not {np.shape(value)}."
        ) from None


def _without_ones(rows: Floats, intercept: bool, p: int) -> Floats:
    holds_intercept = intercept and rows.ndim == 2 and len(rows) == p and (rows[0] == 1).all()
    return rows[1:] if holds_intercept else rows


def _warn_of_unused(fields: dict[str, Any], name: str, kind: str) -> None:
    if fields:
        warn(f"{name} of type {kind!r} does not use the field {', '.join(map(repr, fields))}.")
