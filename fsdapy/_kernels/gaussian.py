"""From means and covariances to the forms that score units."""

import math

import numpy as np

from fsdapy._kernels.jit import block
from fsdapy._kernels.layout import Array, Forms
from fsdapy._kernels.simd import QUAD, log, quad, quad_of, sqrt, store, where

HALF_LOG_2PI = 0.5 * math.log(2.0 * math.pi)


@block
def gaussian_forms(mean: Array, sigma: Array, d: int, forms: Forms) -> None:
    """Write the normal densities of the first d variables into the first d rows of `forms`.

    The rows are the inverse of the Cholesky factor of `sigma` (at least d x d x K). The constant
    is -inf where that is not positive definite or the mean is NaN; it holds no group weight.
    """
    rows, last = forms.rows, forms.rows.shape[1] - 1
    for j in range(0, len(forms.constant), QUAD):
        constant = quad_of(-d * HALF_LOG_2PI)
        for r in range(d):
            # Row r of the factor comes from the rows of the inverse so far, and then gives way to
            # row r of the inverse.
            variance = quad(sigma, (r, r, j))
            for c in range(r):
                entry = quad_of(0.0)
                for b in range(c + 1):
                    entry += quad(rows, (c, b, j)) * quad(sigma, (r, b, j))
                store(rows, (r, c, j), entry)
                variance -= entry * entry
            inverse = 1.0 / sqrt(variance)
            offset = inverse * quad(mean, (r, j))
            for c in range(r):
                entry = quad_of(0.0)
                for b in range(c, r):
                    entry -= quad(rows, (r, b, j)) * quad(rows, (b, c, j))
                store(rows, (r, c, j), entry * inverse)
                offset += entry * inverse * quad(mean, (c, j))
            store(rows, (r, r, j), inverse)
            store(rows, (r, last, j), 0.0 - offset)
            constant += log(inverse) + 0.0 * (offset + variance)  # NaN unless all is finite
        store(forms.constant, (j,), where(constant == constant, constant, -np.inf))
