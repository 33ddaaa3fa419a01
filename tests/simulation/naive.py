"""Overlap by simulation, straight from its definition."""

import numpy as np
from scipy import stats


def assert_simulation_confirms(OmegaMap, Pi, Mu, S, draws=20_000):
    k = len(Pi)
    Mu = np.reshape(Mu, (k, -1))
    S = np.reshape(S, (Mu.shape[1], Mu.shape[1], k))
    laws = [stats.multivariate_normal(Mu[j], S[:, :, j]) for j in range(k)]
    rng = np.random.default_rng(0)
    for i in range(k):
        sample = laws[i].rvs(draws, random_state=rng)
        scores = np.array([np.log(Pi[j]) + laws[j].logpdf(sample) for j in range(k)])
        counts = np.delete((scores > scores[i]).sum(axis=1), i)
        low, high = stats.binom.interval(1 - 1e-6, draws, np.delete(OmegaMap[i], i))
        assert np.all((low <= counts) & (counts <= high)), (i, counts / draws, OmegaMap[i])
