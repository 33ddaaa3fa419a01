import pickle

import numpy as np
import pytest

from fsdapy import FsdapyWarning, MixSim, MixSimreg, overlap
from tests.simulation.naive import assert_simulation_confirms

MODELS = ["EII", "VII", "EEI", "VEI", "EVI", "VVI", "EEE", "VEE", "EVE", "VVE", "EEV", "VEV"]
MODELS += ["EVV", "VVV"]
TARGETS = [
    {"BarOmega": 0.05},
    {"MaxOmega": 0.2},
    {"StdOmega": 0.04},
    {"BarOmega": 0.03, "MaxOmega": 0.15},
    {"BarOmega": 0.05, "StdOmega": 0.07},
    {"MaxOmega": 0.2, "StdOmega": 0.085},
]


def assert_attained(out, targets, tol=1e-6):
    k = len(out.Pi)
    again = overlap(k, out.Mu.size // k, out.Pi, out.Mu, out.S, tol=1e-11)._asdict()
    assert out.fail == 0
    for name, value in targets.items():
        assert again[name] == pytest.approx(value, abs=tol)
    for name, value in again.items():
        np.testing.assert_allclose(out[name], value, atol=tol)


def spectra(out):
    return np.linalg.eigvalsh(np.moveaxis(out.S, 2, 0))


def gpcm_ratios(out):
    """The ratios that cdet, shw and shb bound."""
    logs = np.log(spectra(out))
    shapes = logs - logs.mean(axis=1, keepdims=True)
    return np.exp([np.ptp(logs.sum(axis=1)), np.ptp(shapes, axis=1).max(), np.ptp(shapes, 0).max()])


@pytest.mark.parametrize("k", [2, 5, 10])
@pytest.mark.parametrize("v", [1, 2, 7, 20])
@pytest.mark.parametrize("omega", [0.001, 0.03, 0.2])
def test_overlap_is_attained_over_a_grid(k, v, omega):
    for name in ("MaxOmega", "BarOmega"):
        out = MixSim(k, v, name, omega, PiLow=0.05, int=[-2, 3], rng=[k, v])
        assert_attained(out, {name: omega})
        assert out.Pi.min() >= 0.05
        assert -2 <= out.Mu.min() < out.Mu.max() <= 3
        assert np.all(1 - spectra(out)[:, 0] / spectra(out)[:, -1] <= 0.9**2 + 1e-12)
    assert_simulation_confirms(out.OmegaMap, out.Pi, out.Mu, out.S, draws=5000)


@pytest.mark.parametrize("targets", TARGETS, ids=str)
@pytest.mark.parametrize(
    "options", [{}, {"hom": True}, {"sph": True}, {"restrfactor": 2}, {"ecc": 0.5}], ids=str
)
def test_every_combination_of_targets_keeps_the_constraints(targets, options):
    out = MixSim(4, 3, **targets, **options, rng=2)
    assert_attained(out, targets)
    values = spectra(out)
    assert 0 <= out.Mu.min() < out.Mu.max() <= 1
    assert np.sqrt(1 - values[:, 0] / values[:, -1]).max() <= options.get("ecc", 0.9) + 1e-9
    assert values.max() / values.min() <= options.get("restrfactor", np.inf) + 1e-9
    assert np.all(out.S[:, :, :1] == out.S) == ("hom" in options)
    assert np.array_equal(out.S, np.eye(3)[:, :, None] * out.S[0, 0]) == ("sph" in options)


@pytest.mark.parametrize("pars", MODELS)
@pytest.mark.parametrize("exact", [False, True])
def test_parsimonious_models(pars, exact):
    model = {"pars": pars, "cdet": 4, "shw": 6, "shb": 1.5, "exactrestriction": exact}
    limits = [4 if pars[0] == "V" else 1, 1 if pars[1] == "I" else 6, 1.5 if pars[1] == "V" else 1]
    for seed, targets in enumerate([TARGETS[0], TARGETS[3]]):
        out = MixSim(4, 3, **targets, sph=model, PiLow=0.1, rng=seed)
        assert_attained(out, targets)
        assert np.all(gpcm_ratios(out) <= np.multiply(limits, 1 + 1e-9))
        if exact:
            np.testing.assert_allclose(gpcm_ratios(out), limits)
        first, second = out.S[:, :, 0], out.S[:, :, 1]
        commutator = np.abs(first @ second - second @ first).max() / np.abs(first @ second).max()
        assert (commutator < 1e-9) == (pars[2] != "V")
        assert (first[0, 1] == 0) == (pars[2] == "I")


@pytest.mark.parametrize("shb", [1, 2.5, 3.99, 4])
def test_exact_restrictions_up_to_their_limit(shb):
    model = {"pars": "VVV", "cdet": 1e3, "shw": 8, "shb": shb, "exactrestriction": True}
    np.testing.assert_allclose(gpcm_ratios(MixSim(2, 3, sph=model, rng=0)), [1e3, 8, shb])


def test_even_overlaps_that_random_means_do_not_give():
    targets = {"BarOmega": 0.05, "MaxOmega": 0.1}
    assert_attained(MixSim(8, 5, **targets, hom=True, resN=30, rng=0), targets)


@pytest.mark.parametrize("interval", [(0, 1e-9), (0, 1e9), (1e9, 1e9 + 1)])
def test_tight_tolerance_at_any_scale(interval):
    out = MixSim(3, 2, BarOmega=0.01, int=interval, tol=[1e-10, 1e-6], rng=0)
    assert_attained(out, {"BarOmega": 0.01}, tol=1e-10)


@pytest.mark.parametrize(
    ("call", "advice"),
    [
        (lambda: MixSim(3, 20, BarOmega=0.9, resN=5, rng=0), "Lower BarOmega, make the groups"),
        (lambda: MixSim(6, 1, BarOmega=0.05, MaxOmega=0.051, resN=3, rng=0), "Raise MaxOmega"),
        (lambda: MixSim(4, 2, BarOmega=0.01, StdOmega=0.2, resN=3, rng=0), "Lower StdOmega"),
        (lambda: MixSim(2, 2, StdOmega=0.1, resN=3, rng=0), "a single overlap"),
        (lambda: MixSimreg(3, 2, betadistrib={"type": "User", "Beta": 1}, rng=0), "same mean"),
    ],
)
def test_unattainable_request_fails_with_advice(call, advice):
    with pytest.warns(FsdapyWarning, match=advice):
        out = call()
    assert out.fail == 1
    assert "not as requested" in repr(out)
    k = len(out.Pi)
    again = overlap(k, out.Mu.size // k, out.Pi, out.Mu, out.S)
    np.testing.assert_allclose(out.OmegaMap, again.OmegaMap, atol=1e-6)


def test_success_on_the_last_draw_is_a_success():
    assert MixSim(3, 2, resN=1, rng=0).fail == 0


def test_seed_matlab_style_call_and_result():
    out = MixSim(3.0, 2.0, "BarOmega", "", "MaxOmega", [], "restrfactor", "", "rng", 5.0)
    assert_attained(out, {"MaxOmega": 0.15})
    np.testing.assert_equal(dict(pickle.loads(pickle.dumps(out))), dict(MixSim(3, 2, rng=5)))
    assert not np.array_equal(out.Mu, MixSim(3, 2, rng=6).Mu)
    assert "taken for 3" in out.summary()


def test_display(capsys):
    lines = []
    for level in ("off", "notify", "iter"):
        MixSim(4, 2, BarOmega=0.05, MaxOmega=0.13, Display=level, rng=0)
        lines.append(capsys.readouterr().out.count("\n"))
    assert lines[:2] == [0, 1]
    assert lines[2] > 2


def test_options_without_effect_warn():
    with pytest.warns(FsdapyWarning, match="exceeds 1/k"):
        assert np.all(MixSim(4, 2, PiLow=0.3).Pi == 0.25)
    with pytest.warns(FsdapyWarning, match="no effect"):
        MixSim(3, 2, sph={"pars": "VII"}, hom=True)
    with pytest.warns(FsdapyWarning, match="does not use the field 'mu'"):
        MixSimreg(3, 2, Xdistrib={"mu": 3})


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"R_seed": 3}, "rng"),
        ({"BarOmega": 0}, "BarOmega must be above 0"),
        ({"MaxOmega": 1.5}, "MaxOmega must be at most 1"),
        ({"BarOmega": 0.1, "MaxOmega": 0.05}, "between BarOmega and"),
        ({"BarOmega": 0.1, "MaxOmega": 0.31}, "between BarOmega and"),
        ({"BarOmega": 0.1, "MaxOmega": 0.2, "StdOmega": 0.1}, "at most two"),
        ({"int": [1, 1]}, "increasing"),
        ({"int": [0, 1e200]}, "wide"),
        ({"ecc": 0}, "ecc"),
        ({"restrfactor": 0.5}, "restrfactor"),
        ({"tol": [1e-6, 0]}, "tol"),
        ({"Display": "loud"}, "Display"),
        ({"sph": {"pars": "IVV"}}, "pars"),
        ({"sph": {"pars": "VVV", "swh": 3}}, "Did you mean"),
        ({"sph": {"pars": "VII", "exactrestriction": 1}}, "cdet"),
        ({"sph": {"pars": "EVV", "exactrestriction": 1, "shw": 4, "shb": 3}}, "at most shw"),
    ],
)
def test_bad_options_are_named(options, message):
    with pytest.raises(ValueError, match=message):
        MixSim(3, 2, **options)


@pytest.mark.parametrize("targets", TARGETS, ids=str)
@pytest.mark.parametrize("options", [{}, {"hom": True}, {"restrfactor": 2}], ids=str)
def test_regression_targets_and_constraints(targets, options):
    law = {"type": "Uniform", "a": 2, "b": 3}
    out = MixSimreg(4, 3, **targets, **options, betadistrib=law, rng=3)
    assert_attained(out, targets)
    assert_simulation_confirms(out.OmegaMap, out.Pi, out.Mu, out.S)
    np.testing.assert_allclose(out.Mu, [1, 0.5, 0.5] @ out.Beta)
    assert 2 <= out.Beta.min() < out.Beta.max() <= 3
    assert out.S.max() / out.S.min() <= options.get("restrfactor", np.inf) + 1e-9
    assert (np.ptp(out.S) == 0) == ("hom" in options)


@pytest.mark.parametrize(
    ("betadistrib", "mean", "sd"),
    [
        (1, 0, 1),
        ({"type": "Normal"}, 0.5, 1),
        ({"type": "Normal", "mu": [-3, 3], "sigma": 2}, [-3, 3], 2),
        ({"type": "Uniform"}, 0.5, 12**-0.5),
        ({"type": "HalfNormal", "sigma": 3}, 3 * (2 / np.pi) ** 0.5, 3 * (1 - 2 / np.pi) ** 0.5),
        ({"type": "User", "Beta": [1, 2]}, [1, 2], 0),
    ],
)
def test_coefficients_follow_their_law(betadistrib, mean, sd):
    out = MixSimreg(2, 20_000, betadistrib=betadistrib, rng=0)
    np.testing.assert_allclose(out.Beta.mean(axis=0), mean, atol=0.05)
    np.testing.assert_allclose(out.Beta.std(axis=0), sd, atol=0.05)


def test_user_means_and_outputs_passed_back():
    out = MixSimreg(3, 2, Xdistrib={"type": "User", "BarX": [2, 4, 6]}, rng=0)
    np.testing.assert_allclose(out.Mu, out.Beta[0] + out.Beta[1] * [2, 4, 6])
    again = MixSimreg(3, 2, Xdistrib=out.Xdistrib, betadistrib=out.betadistrib, rng=0)
    np.testing.assert_equal(dict(again), dict(out))
    assert MixSimreg(3, 1, rng=0).Xdistrib["BarX"].tolist() == [[1, 1, 1]]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"Xdistrib": {"type": "Gamma"}}, "HalfNormal"),
        ({"Xdistrib": {"type": "User"}}, "BarX"),
        ({"Xdistrib": {"a": np.zeros((4, 3))}}, r"shape \(1, 3\)"),
        ({"Xdistrib": {"a": 2}}, "must not exceed"),
        ({"betadistrib": {"type": "User"}}, "Beta"),
        ({"betadistrib": {"sigma": -1}}, "negative"),
    ],
)
def test_bad_distributions_are_named(options, message):
    with pytest.raises(ValueError, match=message):
        MixSimreg(3, 2, **options)
