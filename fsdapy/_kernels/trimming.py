"""Keeps the h units of highest score, without sorting."""

import numpy as np

from fsdapy._kernels.jit import block, helper
from fsdapy._kernels.layout import TRIMMED, Array, Units
from fsdapy._kernels.simd import WIDE, at, bits, lowest_bit, store, total, where, wide, wide_of

_MAX_PASSES = 12


@block
def trim(score: Array, h: int, units: Units) -> None:
    """Label as `TRIMMED` all but the h units of highest `score` (N, without NaN).

    Among equal scores the earlier units are kept. Counting passes, which start from the last
    threshold, bracket the new one; only the few scores inside the bracket are then ranked.
    """
    size, label = len(score), units.label
    if h >= units.n:
        for i in range(units.n, size):
            store(label, (i,), TRIMMED)
        return

    # The threshold lies in [low, high), and `reach_*` counts the scores at or above each end.
    low, high, reach_low, reach_high = -np.inf, np.inf, float(size), 0.0
    guess, step = units.cut[0], units.cut[1]
    if not 0.0 < step < np.inf:
        guess, step = score[0] if score[0] > -np.inf else 0.0, 1.0
    for _ in range(_MAX_PASSES):
        count = wide_of(0.0)
        for i in range(0, size, WIDE):
            count += where(wide(score, (i,)) >= guess, 1.0, 0.0)
        reach = total(count)
        if reach >= h:
            low, reach_low = guess, reach
        else:
            high, reach_high = guess, reach
        if reach_low - reach_high <= 24 + size / 128:
            break
        if high == np.inf:
            guess, step = low + step, 4.0 * step
        elif low == -np.inf:
            guess, step = high - step, 4.0 * step
        else:
            share = (reach_low - h + 0.5) / (reach_low - reach_high)
            guess = low + (high - low) * (0.05 + 0.9 * share)

    inside = 0
    for i in range(0, size, WIDE):
        value = wide(score, (i,))
        flags = bits(value >= low) & bits(value < high)
        while flags:
            store(units.spare, (inside,), at(score, (i + lowest_bit(flags),)))
            inside += 1
            flags &= flags - 1
    wanted = h - int(reach_high)
    threshold = _largest(units.spare, inside, wanted)
    for i in range(inside):
        wanted -= at(units.spare, (i,)) > threshold

    for i in range(0, size, WIDE):
        value = wide(score, (i,))
        store(label, (i,), where(value < threshold, TRIMMED, wide(label, (i,))))
        flags = bits(value == threshold)
        while flags:
            if wanted <= 0:
                store(label, (i + lowest_bit(flags),), TRIMMED)
            wanted -= 1
            flags &= flags - 1
    moved = abs(threshold - units.cut[0])
    units.cut[0], units.cut[1] = threshold, moved + 0.01 * abs(threshold)


@helper
def _largest(values: Array, count: int, rank: int) -> float:
    """Return the rank-th largest of ``values[:count]``, reordering them (Hoare's selection)."""
    left, right, target = 0, count - 1, rank - 1
    mixer = count
    while left < right:
        mixer = (mixer * 1103515245 + 12345) & 0x7FFFFFFF  # so that no order of the data is slow
        pivot = at(values, (left + (mixer * (right - left) >> 31),))
        i, j = left, right
        while i <= j:
            while at(values, (i,)) > pivot:
                i += 1
            while at(values, (j,)) < pivot:
                j -= 1
            if i <= j:
                held = at(values, (i,))
                store(values, (i,), at(values, (j,)))
                store(values, (j,), held)
                i += 1
                j -= 1
        if target <= j:
            right = j
        elif target >= i:
            left = i
        else:
            break
    return at(values, (target,))
