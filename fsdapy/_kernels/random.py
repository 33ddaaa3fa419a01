"""Random numbers inside kernels, from a state that each task owns (Steele's SplitMix64)."""

import math
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from fsdapy._kernels.jit import helper

#: One uint64, such as ``rng.integers(2**63, size=1, dtype=np.uint64)``. Each draw advances it.
State: TypeAlias = NDArray[np.uint64]


@helper
def uniform(state: State) -> float:
    """Draw from [0, 1)."""
    z = state[0] + np.uint64(0x9E3779B97F4A7C15)
    state[0] = z
    z = (z ^ (z >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    z = (z ^ (z >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return float(np.int64((z ^ (z >> np.uint64(31))) >> np.uint64(11))) * 2.0**-53


@helper
def below(state: State, count: int) -> int:
    """Draw from 0, ..., count - 1."""
    return int(uniform(state) * count)


@helper
def normal(state: State) -> float:
    """Draw from the standard normal distribution."""
    radius = math.sqrt(-2.0 * math.log(1.0 - uniform(state)))
    return radius * math.cos(2.0 * math.pi * uniform(state))
