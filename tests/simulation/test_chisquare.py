import numpy as np
import pytest
from scipy import stats

from fsdapy import FsdapyWarning, ncx2mixtcdf


@pytest.mark.parametrize(("df", "nc"), [(1, 0), (2, 3), (2.5, 0.1), (7, 40), (10**5, 0)])
@pytest.mark.parametrize("scale", [1e-150, 1, -3, 1e150])
def test_one_term_is_a_non_central_chi_square(df, nc, scale):
    for level in (0.2, 0.999):
        out = ncx2mixtcdf(scale * stats.ncx2.ppf(level, df, nc), df, scale, nc)
        assert out.qfval == pytest.approx(level if scale > 0 else 1 - level, abs=1e-8)
        assert out.ifault == 0


@pytest.mark.parametrize("tol", [1e-3, 1e-6, 1e-9])
def test_closed_forms_to_the_tolerance(tol):
    ratio = ncx2mixtcdf(0, [3, 5], [1 / 3, -2 / 5], [1.5, 0], tol=tol)
    assert ratio.qfval == pytest.approx(stats.ncf.cdf(2, 3, 5, 1.5), abs=tol)
    blurred = ncx2mixtcdf(1, 2, 1.5, 0, "sigma", 2, "tol", tol)
    assert blurred.qfval == pytest.approx(stats.exponnorm.cdf(1, 1.5, scale=2), abs=tol)
    normal = ncx2mixtcdf(1, 1, 0, 0, sigma=2, tol=tol)
    assert normal.qfval == pytest.approx(stats.norm.cdf(0.5), abs=tol)


@pytest.mark.parametrize(
    ("c", "lb", "value"),
    [(-1, 1, 0), (1e6, 1, 1), (np.inf, 1, 1), (1, 1e-200, 1), (1, 0, 1), (0, 0, 0)],
)
def test_certain_outcomes_have_all_outputs(c, lb, value):
    qfval, tracert, ifault = ncx2mixtcdf(c, 2, lb, 1)
    assert (qfval, tracert.shape, ifault) == (value, (7,), 0)


def test_faults_warn():
    with pytest.warns(FsdapyWarning, match="Raise lim"):
        out = ncx2mixtcdf(1, 1, 1, 0, lim=100)
    assert np.isnan(out.qfval)
    assert out.ifault == 1
    with pytest.warns(FsdapyWarning, match="Rounding"):
        assert ncx2mixtcdf(50, 50, 1, 0, tol=1e-17).ifault == 2


@pytest.mark.parametrize(
    ("args", "message"),
    [
        ((1, [-1], [1], [0]), "n must not be negative"),
        ((1, [1], [1], [-1]), "nc must not be negative"),
        ((1, [1, 1], [1], [0]), "n must have 1"),
        ((np.nan, 1, 1, 0), "c must be"),
        ((1, 1, 1, 0, "tol", 0), "tol must be above 0"),
    ],
)
def test_bad_input_is_named(args, message):
    with pytest.raises(ValueError, match=message):
        ncx2mixtcdf(*args)
