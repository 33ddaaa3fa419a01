"""Random covariance matrices under MixSim's constraints. Stacks are k x v x v."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from fsdapy._core.checks import as_bool, as_choice, as_float, as_struct
from fsdapy._core.types import Floats
from fsdapy._multivariate import tclust

_MODELS = ["EII", "VII", *(a + b + c for a in "EV" for b in "EV" for c in "IEV")]
_RATIOS = ("cdet", "shw", "shb")
_SOLVER_FIELDS = ("maxiterDSR", "tolDSR", "maxiterS", "tolS", "maxiterR", "tolR", "zerotol")


def draw_covariances(
    rng: np.random.Generator,
    Pi: Floats,
    v: int,
    *,
    sph: bool,
    hom: bool,
    ecc: float = 1.0,
    restrfactor: float,
) -> Floats:
    """Draw spheres, or Wishart matrices whose eccentricity is cut down to `ecc`."""
    count = 1 if hom else len(Pi)
    if sph:
        spectra, axes = np.repeat(1 - rng.random((count, 1)), v, axis=1), np.eye(v)[None]
    else:
        sample = rng.standard_normal((count, v, v))
        spectra, axes = np.linalg.eigh(sample @ sample.swapaxes(1, 2) / v)
        deficit = 1 - spectra / spectra[:, -1:]
        spectra = spectra[:, -1:] * (1 - deficit * ecc**2 / np.maximum(deficit[:, :1], ecc**2))
    spectra = np.repeat(spectra, len(Pi) // count, axis=0)
    if spectra.max() / spectra.min() > restrfactor:
        spectra = tclust.restreigen(spectra.T, Pi, restrfactor).T
    return _compose(axes, spectra)


def as_gpcm(sph: Mapping[str, Any], v: int) -> dict[str, Any]:
    """Check the struct that asks for one of the 14 parsimonious models."""
    model = as_struct(sph, "sph", ("pars", "exactrestriction", *_RATIOS, *_SOLVER_FIELDS))
    pars = model["pars"] = as_choice(model.get("pars"), "sph['pars']", _MODELS)
    for name in model.keys() & _RATIOS:
        model[name] = as_float(model[name], f"sph[{name!r}]", 1, allow_inf=True)
    exact = as_bool(model.get("exactrestriction", False), "sph['exactrestriction']")
    model["exactrestriction"] = exact
    if not exact:
        return model
    free = (pars[0] == "V", pars[1] != "I" and v > 1, pars[1] == "V" and v > 1)
    for name, varies in zip(_RATIOS, free, strict=True):
        if varies and math.isinf(model.get(name, math.inf)):
            raise ValueError(f"With exactrestriction, model {pars} needs a finite sph[{name!r}].")
        model[name] = model[name] if varies else 1.0
    widest = model["shw"] ** ((v - 1) / v)
    if model["shb"] > widest * (1 + 1e-12):
        raise ValueError(
            f"With exactrestriction, sph['shb'] can be at most shw^((v-1)/v) = {widest:.6g}, "
            f"not {model['shb']:g}."
        )
    return model


def draw_gpcm(rng: np.random.Generator, Pi: Floats, v: int, model: dict[str, Any]) -> Floats:
    """Draw volumes, shapes and orientations that are equal or vary as the model says."""
    k = len(Pi)
    volume, shape, orientation = model["pars"]
    volumes = np.log(1 - rng.random((k if volume == "V" else 1, 1)))
    shapes = np.sort(np.log(1 - rng.random((k if shape == "V" else 1, v))), axis=1)
    shapes = (shapes - shapes.mean(axis=1, keepdims=True)) * (shape != "I")
    axes = (
        np.eye(v)[None]
        if orientation == "I"
        else _draw_axes(rng, k if orientation == "V" else 1, v)
    )
    if model["exactrestriction"]:
        volumes *= math.log(model["cdet"]) / v / (np.ptp(volumes) or 1)
        shapes = _exact_shapes(shapes, math.log(model["shw"]), math.log(model["shb"]))
    S = _compose(axes, np.broadcast_to(np.exp(volumes + shapes), (k, v)))
    if model["exactrestriction"]:
        return S
    limits = {name: value for name, value in model.items() if name != "exactrestriction"}
    return np.moveaxis(tclust.restrSigmaGPCM(np.moveaxis(S, 0, 2), Pi, limits)[0], 2, 0)


def _draw_axes(rng: np.random.Generator, count: int, v: int) -> Floats:
    """Return the principal axes of small samples from one random autoregression."""
    lags = np.abs(np.subtract.outer(np.arange(v), np.arange(v)))
    root = np.linalg.cholesky(rng.uniform(-1, 1) ** lags)
    sample = root @ rng.standard_normal((count, v, max(9, v)))
    return np.linalg.eigh(sample @ sample.swapaxes(1, 2))[1]


def _exact_shapes(shapes: Floats, within: float, between: float) -> Floats:
    """Bend sorted log-shapes, a row a group, until their widest ranges are the two given."""
    from scipy.optimize import brentq

    if within == 0:
        return np.zeros_like(shapes)
    shapes = shapes * within / np.ptp(shapes, axis=1).max()
    if len(shapes) == 1:
        return shapes
    widest = int(np.ptp(shapes, axis=1).argmax())
    spread = np.ptp(shapes, axis=0).max()
    if spread >= between:
        return shapes[widest] + (shapes - shapes[widest]) * between / spread
    # No two shapes differ more than a needle and a sphere.
    v = shapes.shape[1]
    extreme = shapes.copy()
    extreme[widest] = within * ((np.arange(v) == v - 1) - 1 / v)
    extreme[widest - 1] = 0

    def excess(share: float) -> float:
        return float(np.ptp(shapes + share * (extreme - shapes), axis=0).max() - between)

    return shapes + (brentq(excess, 0, 1) if excess(1) > 0 else 1) * (extreme - shapes)


def _compose(axes: Floats, spectra: Floats) -> Floats:
    S = (axes * spectra[:, None, :]) @ axes.swapaxes(1, 2)
    return (S + S.swapaxes(1, 2)) / 2
