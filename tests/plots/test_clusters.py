import io
import os
import subprocess
import sys
import threading

import numpy as np
import pytest
from matplotlib import pyplot
from scipy import stats

from fsdapy._plots import style
from fsdapy._plots.clusters import discriminant_basis, plot_clusters, plot_regression
from tests.plots.reading import legend_of, points, tagged


def test_each_unit_is_drawn_in_its_group_and_dropped_rows_in_none(rng):
    Y, idx = rng.normal(size=(12, 2)), np.array([1] * 5 + [2] * 4 + [0, 0, -9])
    Y[-1] = np.nan
    figure = plot_clusters(Y, idx)
    for name, label in [("1", 1), ("2", 2), ("trimmed", 0)]:
        np.testing.assert_array_equal(points(figure.axes[0], name), Y[idx == label])
    assert legend_of(figure) == ["1 (n=5)", "2 (n=4)", "trimmed (n=2)"]


@pytest.mark.parametrize("scale", [1, 1e9])
def test_an_ellipse_is_the_95_percent_contour(rng, scale):
    sigma = np.array([[2.0, -0.9], [-0.9, 1.0]])
    units = np.array([1, scale])
    covariances = np.dstack([sigma * np.outer(units, units), np.full((2, 2), np.nan)])
    centers = np.array([[3, 4] * units, [np.nan, np.nan]])
    figure = plot_clusters(
        rng.normal(size=(9, 2)), np.ones(9), centers=centers, covariances=covariances
    )
    (outline,) = tagged(figure.axes[0], "ellipse")
    z = outline / units - [3, 4]
    np.testing.assert_allclose((z @ np.linalg.inv(sigma) * z).sum(1), stats.chi2.ppf(0.95, 2))


@pytest.mark.parametrize(("v", "panels"), [(1, 1), (2, 1), (4, 6), (9, 1)])
def test_any_number_of_variables_is_drawn(rng, v, panels):
    Y, idx = rng.normal(size=(60, v)), rng.integers(3, size=60)
    fit = {"centers": np.zeros((2, v)), "covariances": np.dstack([np.eye(v)] * 2)}
    figure = plot_clusters(Y, idx, **fit)
    assert sum(ax.has_data() for ax in figure.axes) == panels
    own, ax = pyplot.subplots()
    assert plot_clusters(Y, idx, **fit, ax=ax) is own
    assert ax.has_data()


def test_the_projection_finds_a_separation_that_larger_variances_hide(rng):
    idx = np.repeat([1, 2], 200)
    Y = rng.normal(size=(400, 8)) * 100
    Y[:, 5] = rng.normal(size=400) + 12 * idx
    first = Y @ discriminant_basis(Y, idx)[:, 0]
    assert abs(np.corrcoef(first, idx)[0, 1]) > 0.98


@pytest.mark.parametrize("intercept", [True, False])
@pytest.mark.parametrize("q", [1, 3])
def test_the_distance_from_a_drawn_line_is_the_residual(rng, q, intercept):
    X, idx, residuals = rng.normal(size=(40, q)), np.repeat([1, 2], 20), rng.normal(size=40)
    design = np.column_stack([np.ones(40), X]) if intercept else X
    beta = rng.normal(size=(design.shape[1], 2))
    y = (design * beta.T[idx - 1]).sum(axis=1) + residuals
    figure = plot_regression(y, X, idx, coefficients=beta, intercept=intercept)
    for ax in figure.axes:
        for label, line in enumerate(tagged(ax, "line"), 1):
            x, height = points(ax, str(label)).T
            np.testing.assert_allclose(height - np.interp(x, *line.T), residuals[idx == label])
    assert sum(len(tagged(ax, "line")) for ax in figure.axes) == 2 * q


def test_the_codes_of_a_regression_are_named_and_marked_apart(rng):
    figure = plot_regression(rng.normal(size=5), rng.normal(size=5), [1, 1, 0, -1, -2])
    assert legend_of(figure) == ["1 (n=2)", "thinned (n=1)", "trimmed (n=1)", "trimmed in X (n=1)"]
    assert len({line.get_marker() for line in figure.axes[0].lines}) == 4


@pytest.mark.parametrize("v", [1, 2])
def test_a_wild_outlier_does_not_shrink_the_clusters(rng, v):
    Y, idx = rng.normal(size=(50, v)), np.r_[0, np.ones(49)]
    Y[0] = 1e9
    ax = plot_clusters(Y, idx).axes[0]
    assert ax.get_xlim()[1] < 10
    assert "1 beyond the axes" in [text.get_text() for text in ax.texts]


def test_names_are_never_read_as_mathematics(rng):
    names = ["cost in $^ or $", r"$\nosuch$"]
    figure = plot_clusters(rng.normal(size=(9, 2)), np.ones(9), names=names, title="$_$")
    figure.savefig(io.BytesIO())
    assert figure.axes[0].get_xlabel() == names[0]


def test_many_units_are_all_drawn_and_the_file_stays_small(rng):
    figure = plot_clusters(rng.normal(size=(100_000, 2)), rng.integers(4, size=100_000))
    assert sum(len(line.get_xdata()) for line in figure.axes[0].lines) == 100_000
    figure.savefig(file := io.BytesIO(), format="svg")
    assert file.tell() < 1e6


def test_groups_differ_in_more_than_colour():
    assert len({(style.color(j), style.marker(j)) for j in range(63)}) == 63
    assert len({style.marker(j) for j in range(9)}) == 9


def test_ax_is_checked(rng):
    Y = rng.normal(size=(9, 2))
    with pytest.raises(TypeError, match="ax must be a matplotlib Axes"):
        plot_clusters(Y, np.ones(9), ax="left")
    with pytest.raises(ValueError, match="one for each of the 1 x 1 panels"):
        plot_clusters(Y, np.ones(9), ax=pyplot.subplots(2)[1])


def test_a_thread_gets_a_figure_without_a_window(rng):
    made = []
    thread = threading.Thread(target=lambda: made.append(plot_clusters([1, 2, 3], [1, 1, 2])))
    thread.start()
    thread.join()
    assert made[0].axes
    assert not pyplot.get_fignums()


def test_a_backend_that_needs_a_screen_is_not_fatal():
    env = {key: value for key, value in os.environ.items() if "DISPLAY" not in key}
    code = "import fsdapy, io; fsdapy.spmplot([1, 2, 4]).savefig(io.BytesIO())"
    subprocess.run([sys.executable, "-c", code], env={**env, "MPLBACKEND": "TkAgg"}, check=True)
