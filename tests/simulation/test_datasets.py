import numpy as np
import pandas as pd
import pytest
from scipy import stats

from fsdapy import FsdapyWarning, MixSimreg, simdataset, simdatasetreg

PI, MU = [0.3, 0.7], np.array([[0, 1, 2], [8, 9, 5]])
S = np.dstack([[[1, 0.8, 0], [0.8, 1, 0], [0, 0, 2]], np.diag([0.5, 1, 0.2])])
BETA, VARIANCES = np.array([[0, 6], [2, -1], [1, 3]]), np.array([0.04, 0.09])
TYPES = ["unif", "uniform", "norm", "normal", "T5", "t3", "Chisquare4", "pointmass"]
TYPES += ["componentwise"]


def draw(n=300, **options):
    return simdataset(n, PI, MU, S, rng=0, **options)


def draw_reg(n=300, Xdistrib=None, **options):
    return simdatasetreg(n, PI, BETA, VARIANCES, Xdistrib, rng=0, **options)


def test_groups_follow_the_mixture():
    X, labels = draw(100_000)
    assert np.all(np.diff(labels) >= 0)
    for j in range(2):
        assert np.mean(labels == j + 1) == pytest.approx(PI[j], abs=0.005)
        np.testing.assert_allclose(X[labels == j + 1].mean(axis=0), MU[j], atol=0.03)
        np.testing.assert_allclose(np.cov(X[labels == j + 1].T), S[:, :, j], atol=0.05)


def test_no_group_is_empty_and_thin_shapes_work():
    assert simdataset(2, [1e-9, 1 - 1e-9], [0, 1], [1, 1]).id.tolist() == [1, 2]
    assert simdataset(5, 1, [0, 0], np.eye(2)).X.shape == (5, 2)
    assert simdatasetreg(5, [0.5, 0.5], [1, 2], [1, 1]).X.tolist() == [[1]] * 5
    assert simdatasetreg(5, 1, [1, 2], 1).X.shape == (5, 2)


@pytest.mark.parametrize("typeout", TYPES)
def test_outliers_lie_outside_every_group(typeout):
    X, labels = draw(noiseunits={"number": [5, 40], "typeout": typeout, "alpha": [0.1, 1e-5]})
    clean, outliers = X[:300], X[labels == -2]
    assert np.array_equal(clean, draw().X)
    assert labels[300:].tolist() == [-1] * 5 + [-2] * 40
    assert np.all((clean.min(axis=0) <= outliers) & (outliers <= clean.max(axis=0) + 1e-12))
    for j in range(2):
        distances = np.diag((outliers - MU[j]) @ np.linalg.solve(S[:, :, j], (outliers - MU[j]).T))
        assert distances.min() >= stats.chi2.isf(1e-5, 3)
    assert (len(np.unique(outliers, axis=0)) == 1) == (typeout == "pointmass")
    if typeout == "componentwise":
        assert np.all((outliers[:, None] == clean).sum(axis=2).max(axis=1) == 2)


def test_outlier_types_have_their_shapes():
    types = ["uniform", "normal", "T5", "Chisquare2"]
    box = [[100, 200, 300], [101, 202, 303]]
    X, labels = draw(noiseunits={"number": [15_000] * 4, "typeout": types, "interval": box})
    assert np.all((box[0] <= X[300:]) & (X[300:] <= box[1]))
    uniform, normal, t, chi_square = (X[labels == -j, 0] for j in (1, 2, 3, 4))
    assert stats.kstest(uniform - 100, "uniform").pvalue > 0.001
    assert stats.normaltest(normal).pvalue > 0.001
    assert stats.kurtosis(t) > 2
    assert stats.skew(chi_square) == pytest.approx(2, abs=0.25)


@pytest.mark.parametrize("typeout", ["uniform", "pointmass"])
def test_impossible_outliers_are_left_out_with_a_warning(typeout):
    with pytest.warns(FsdapyWarning, match="Only 0 of the 5"):
        X, labels = draw(noiseunits={"number": 5, "typeout": typeout, "interval": [0.5, 0.6]})
    assert len(X) == len(labels) == 300


def test_maxiter_bounds_the_trials():
    with pytest.warns(FsdapyWarning, match="Only 7 of the 20"):
        draw(noiseunits={"number": 20, "maxiter": 7, "interval": [50, 60]})


def test_noise_variables():
    X = draw(3000, noisevars=2).X
    assert np.array_equal(X[:, :3], draw(3000).X)
    assert stats.kstest(X[:, 3:].ravel() / 9, "uniform").pvalue > 0.001
    laws = {"number": [2, 1], "distribution": ["normal", "Chisquare3"]}
    X = draw(noisevars={**laws, "interval": [[0, 10], [1, 20]]}, noiseunits=4).X
    assert X.shape == (304, 6)
    assert [X[:, 3:5].min(), X[:, 3:5].max(), X[:, 5].min(), X[:, 5].max()] == [0, 1, 10, 20]
    X = draw(noisevars={"distribution": "T3", "interval": "minmax"}).X
    assert (X[:, 3].min(), X[:, 3].max()) == pytest.approx((X[:, :3].min(), X[:, :3].max()))


def test_transformation():
    X = draw(noisevars=1).X
    expected = [
        X[:, 0],
        np.expm1(X[:, 1]),
        (X[:, 2] / 2 + 1) ** 2 - 1,
        (2 * X[:, 3] + 1) ** 0.5 - 1,
    ]
    np.testing.assert_allclose(draw(noisevars=1, lambda_=[1, 0, 0.5, 2]).X.T, expected)
    with pytest.warns(FsdapyWarning, match="NaN"):
        out = simdataset(300, PI, MU, S, "lambda", [3, 1, 1], rng=0)
    assert np.array_equal(np.isnan(out.X[:, 0]), X[:, 0] < -1 / 3)
    np.testing.assert_allclose(draw_reg(lambda_=0.5).y, (draw_reg().y / 2 + 1) ** 2 - 1)


def test_contaminating_existing_data():
    data = draw(105).X
    X, labels = draw(pd.DataFrame(data), noiseunits=6, noisevars=1)
    assert X.shape == (111, 4)
    assert np.array_equal(X[:105, :3], data)
    assert [np.sum(labels == j) for j in (1, 2, -1)] == [32, 73, 6]
    assert not np.shares_memory(draw(data).X, data)


@pytest.mark.parametrize(
    ("Xdistrib", "law"),
    [
        ({"a": [[0, 1], [2, 3]], "b": 4}, stats.uniform(3, 1)),
        ({"type": "Normal", "mu": [0, 5], "sigma": 2}, stats.norm(5, 2)),
        ({"type": "halfnormal", "sigma": 3, "intercept": 0}, stats.halfnorm(0, 3)),
    ],
)
def test_regressions_follow_the_mixture(Xdistrib, law):
    m = MixSimreg(2, 3, Xdistrib=Xdistrib, rng=1)
    y, X, labels = simdatasetreg(40_000, m.Pi, m.Beta, m.S, m.Xdistrib, rng=0)
    assert np.all(X[:, 0] == 1) == m.Xdistrib["intercept"]
    assert stats.kstest(X[labels == 2, 2], law.cdf).pvalue > 0.001
    for j in range(2):
        rows = labels == j + 1
        residuals = (y[rows] - X[rows] @ m.Beta[:, j]) / np.sqrt(m.S[j])
        assert stats.kstest(residuals, "norm").pvalue > 0.001
        np.testing.assert_allclose(X[rows].mean(axis=0), m.Xdistrib["BarX"][:, j], atol=0.05)


def test_the_users_regressors():
    own = np.random.default_rng(0).random((20, 2))
    out = draw_reg(20, {"type": "User", "X": own})
    assert np.array_equal(out.X, np.column_stack([np.ones(20), own]))
    with pytest.warns(FsdapyWarning, match="20 rows"):
        assert np.array_equal(draw_reg(10, {"type": "User", "X": out.X}).y, out.y)
    through_origin = {"type": "User", "X": own[:, 0], "intercept": 0}
    assert np.array_equal(simdatasetreg(20, PI, [1, 2], [1, 1], through_origin).X, own[:, :1])


@pytest.mark.parametrize("typeout", TYPES)
def test_regression_outliers(typeout):
    box = np.array([[0, 5, -3, -20], [9, 6, -2, 30]])
    y, X, labels = draw_reg(noiseunits={"number": 50, "typeout": typeout, "interval": box})
    assert labels[300:].tolist() == [-1] * 50
    assert np.all(X[:, 0] == 1)
    assert np.min((y[300:, None] - X[300:] @ BETA) ** 2 / VARIANCES) >= stats.chi2.isf(0.001, 1)
    if typeout == "componentwise":
        assert set(y[300:]) == {-20, 30}
        assert np.isin(X[300:], X[:300]).all()
    else:
        rows = np.column_stack([X, y])[300:]
        assert np.all((box[0] <= rows) & (rows <= box[1]))


def test_dense_area_along_a_component_and_noise_regressors():
    sets = {"number": [0, 30], "typeout": "by_comp", "interval": [[0.1, 0], [0.2, 0]]}
    y, X, labels = draw_reg(noiseunits=sets, noisevars={"number": 2, "interval": [7, 8]})
    lift = (y - X[:, :3] @ BETA[:, 1])[labels == -2]
    assert X.shape == (330, 5)
    assert 0 <= lift.min() < lift.max() <= 2 * np.sqrt(VARIANCES[1])
    assert 0.1 <= X[300:, 1:3].min() < X[300:, 1:3].max() <= 0.2
    assert 7 <= X[:, 3:].min() < X[:, 3:].max() <= 8


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: draw(1), "at least the number of groups"),
        (lambda: draw(np.ones((9, 2))), "The data n must have shape"),
        (lambda: draw(R_seed=1), "rng"),
        (lambda: draw(lambda_=[1, 1]), "lambda_ must have 3"),
        (lambda: draw(noiseunits=-1), "noiseunits must be at least 0"),
        (lambda: draw(noiseunits={"typeout": "by_comp"}), "typeout"),
        (lambda: draw(noiseunits={"typeout": ["norm", "T0"]}), "degrees of freedom"),
        (lambda: draw(noiseunits={"typeout": ["norm", "unif"]}), "one for each"),
        (lambda: draw(noiseunits={"alpha": 1}), "alpha"),
        (lambda: draw(noiseunits={"interval": [2, 1]}), "lower limits first"),
        (lambda: draw(noiseunits={"interval": np.ones((2, 2))}), r"shape \(2, 3\)"),
        (lambda: draw(noisevars={"numbr": 1}), "Did you mean 'number'"),
        (lambda: simdataset(9, [0.5, 0.4], MU, S), "sum to 1"),
        (lambda: simdataset(9, PI, MU.T, S), "a row for each element of Pi"),
        (lambda: simdataset(9, PI, MU, -S), "not positive definite"),
        (lambda: simdatasetreg(9, PI, BETA.T, VARIANCES), "a column for each element of Pi"),
        (lambda: simdatasetreg(9, PI, BETA, [1, 0]), "S must be positive"),
        (lambda: draw_reg(9, {"type": "User"}), "field 'X'"),
        (lambda: draw_reg(9, {"type": "User", "X": np.ones((5, 2))}), "fewer than n=9"),
        (lambda: draw_reg(9, {"type": "User", "X": np.ones((9, 4))}), "must have 2 columns"),
        (lambda: draw_reg(noiseunits={"number": [1] * 3, "typeout": "by_comp"}), "first k=2"),
    ],
)
def test_bad_input_is_named(call, message):
    with pytest.raises(ValueError, match=message):
        call()
