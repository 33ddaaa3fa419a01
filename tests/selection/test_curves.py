import numpy as np
import pytest
from matplotlib import pyplot
from scipy import stats

import fsdapy
from fsdapy._selection import choices
from fsdapy._selection.bootstrap import Bands
from fsdapy._selection.tables import Grid

QUICK = {"nsamp": 15, "search": "fsda", "rng": 0}


@pytest.fixture(scope="module")
def out(blobs):
    return fsdapy.ctlcurves(blobs, kk=[4, 2, 3], alpha=[0.1, 0.05], bands={"nsimul": 20}, **QUICK)


def test_bands_and_tests_both_find_the_clusters_and_the_outliers(out):
    assert (out.kk.tolist(), out.alpha.tolist()) == ([2, 3, 4], [0.05, 0.1])
    assert (out.CTLoptimalK, out.CTLoptimalAlpha) == (3, 0.05)
    assert (out.LRToptimalK[0], out.LRToptimalAlpha[0]) == (3, 0.05)
    assert np.flatnonzero(out.CTLoptimalIDX == 0).tolist() == list(range(114, 120))
    assert (out.LRTpval.loc["k=2_vs_k=3"] == 0).all()
    assert "by the bands: k=3, alpha=0.05" in out.summary()


def test_a_curve_is_the_likelihood_of_its_parameters(blobs, out):
    mu, sigma, shares, idx = (out[field][1, 0] for field in ("Mu", "Sigma", "Pi", "IDX"))
    terms = [
        np.log(shares[j])
        + stats.multivariate_normal(mu[j], sigma[:, :, j]).logpdf(blobs[idx == j + 1])
        for j in range(3)
    ]
    assert out.CTL[1, 0] == pytest.approx(np.concatenate(terms).sum())


def test_the_bands_have_the_spread_that_theory_gives():
    # For one normal sample the maximum is -n/2 log(2 pi e s^2), and n s^2 / sigma^2 is chi-square.
    Y = np.random.default_rng(3).normal(size=50)
    bands = {"nsimul": 400, "conflev": 0.8}
    with pytest.warns(fsdapy.FsdapyWarning, match="No two bands meet"):
        out = fsdapy.ctlcurves(Y, kk=1, alpha=0, bands=bands, nsamp=1, search="fsda", rng=0)
    expected = out.CTL[0, 0] - 25 * np.log(stats.chi2(49).ppf([0.9, 0.5, 0.1]) / 50)
    found = np.ravel([out.CTLlikLB, out.CTLlik050, out.CTLlikUB])
    np.testing.assert_allclose(found, expected, atol=1.3)
    assert out.LRTtentSol.shape == (0, 8)
    assert out.plot().axes[0].collections


@pytest.mark.filterwarnings("ignore::fsdapy.FsdapyWarning")
def test_the_bootstrap_is_the_same_for_any_n_jobs(blobs):
    bands = {"nsimul": 3, "nsamp": 4, "outliersFromUniform": False, "usepriorSol": True}
    one, three = (
        fsdapy.ctlcurves(blobs, kk=[1, 3], alpha=0.05, bands=bands, nsamp=9, rng=0, n_jobs=jobs)
        for jobs in (1, 3)
    )
    np.testing.assert_array_equal(one.CTLbands, three.CTLbands)
    assert np.unique(one.CTLbands).size == 6


def test_the_forward_search_trims_what_too_small_an_alpha_leaves(blobs):
    bands = {"nsimul": 10, "valSolution": True, "conflev": 1}
    Y = blobs[:115].copy()
    Y[114] = [4, 28]
    out = fsdapy.ctlcurves(Y, kk=[3, 4], alpha=0, bands=bands, restrfactor=12, **QUICK)
    assert np.flatnonzero(out.CTLoptimalIDX == 0).tolist() == [114]
    assert out.CTLoptimalAlpha == 1 / 115


def test_a_cell_without_a_fit_has_no_band_and_no_test(blobs):
    with pytest.warns(fsdapy.FsdapyWarning, match="CTL is NaN for k=200"):
        out = fsdapy.ctlcurves(blobs, kk=[3, 4, 200], alpha=0.1, bands={"nsimul": 9}, **QUICK)
    assert np.isnan(out.CTLbands[2]).all()
    assert np.isnan(out.LRTpval.to_numpy().ravel()).tolist() == [False, True]


def test_a_tie_does_not_reject():
    assert choices.p_value(np.array([[-5.0, -5.0], [-4, -4], [np.nan, 1]]), 1e-12) == 1


def test_each_run_of_accepted_tests_gives_a_candidate_unless_it_repeats_the_last():
    p_values = np.array([[0.5, 0, 0], [0, 0, 0], [0.3, 0.1, 0.2], [0.4, 0.2, 0]])
    assert choices.unrejected(p_values, 0.02) == [(0, 0, False), (2, 0, True), (2, 2, False)]


@pytest.mark.parametrize(("simulated_gain", "winner"), [(1, 3), (50, 1)])
def test_rivals_at_one_alpha_meet_in_a_direct_test(simulated_gain, winner):
    grid = Grid(np.array([1, 2, 3, 4]), np.ones(1), np.zeros(1))
    labels = np.empty((4, 1), dtype=object)
    labels[:, 0] = [1 + np.arange(12) % k for k in grid.kk]
    curves = choices.Curves(grid, 0, [None] * 4, np.array([[0.0], [1], [20], [21]]), labels)

    def replicate(trials, bands):
        gain = simulated_gain if bands.nsimul == 7 else 5
        return [np.tile([0.0, gain], (bands.nsimul, 1)) for _ in trials]

    fields = choices.choose(replicate, curves, Bands(nsimul=2, nsimulExtra=7), np.zeros((12, 1)))
    assert fields["LRTtentSolt"].k.tolist() == [1, 3]
    assert fields["LRToptimalK"].tolist() == [winner]


def test_the_plot_shows_the_curves_of_a_saved_result(out, tmp_path):
    out.save(tmp_path / "curves.npz")
    figure, ax = pyplot.subplots()
    assert fsdapy.load_result(tmp_path / "curves.npz").plot(ax=ax) is figure
    np.testing.assert_array_equal([line.get_ydata() for line in ax.lines], out.CTL)
    assert len(ax.collections) == 3


@pytest.mark.parametrize(
    ("bands", "message"),
    [({"nsim": 3}, "Did you mean 'nsimul'"), ({"conflev": 95}, "between 0 and 1"), (2, "bands")],
)
def test_bands_is_checked(blobs, bands, message):
    with pytest.raises(ValueError, match=message):
        fsdapy.ctlcurves(blobs, bands=bands)
