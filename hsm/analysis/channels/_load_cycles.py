"""Find the loadings of one imprint, between which the force comes off partly or wholly."""

import numpy as np

from hsm.analysis.channels._estimators import block_means, noise_on_bend
from hsm.model import Array

_TURN_SHARE = 0.05  # of the peak before it: a smaller fall, or rise again, is no unloading
_SIGMAS, _RETURN_SIGMAS = 12, 4  # of the noise: that the force must turn, and the depth come back
_LEAST_SHARE = 0.002  # of the highest force: less may be the approach's jolts
_MOST_ROWS = 20_000  # more are averaged


def load_cycles(force_n: Array, depth_um: Array) -> list[tuple[int, int]]:
    """Return the row at which each loading begins, and that of its peak.

    Force and depth must grow into the block. A pop-in is none: there the depth goes on.
    """
    size = len(force_n) // _MOST_ROWS + 1
    force, depth = block_means(force_n, size), block_means(depth_um, size)
    zero_n = force[: force.argmax() + 1].min()
    least_n = max(_SIGMAS * noise_on_bend(force), _LEAST_SHARE * (force.max() - zero_n))
    highest_around = np.minimum(*(np.maximum.accumulate(force[::way])[::way] for way in (1, -1)))
    if (highest_around - force).max() <= least_n:  # no valley, as in most tests
        return [(0, (len(force) - 1 - int(force[::-1].argmax())) * size)]
    return_um = _RETURN_SIGMAS * noise_on_bend(depth)
    cycles, start, peak, valley = [], 0, 0, 0
    forces_n = force.tolist()
    for row, now_n in enumerate(forces_n):
        peak_n, valley_n = forces_n[peak], forces_n[valley]
        turn_n = max(_TURN_SHARE * (peak_n - zero_n), least_n)
        fell = peak_n - valley_n > turn_n and peak_n - forces_n[start] > least_n
        if fell and now_n - valley_n > turn_n and depth[peak] - depth[valley] > return_um:
            cycles.append((start, peak))
            start, peak, valley = valley, row, row
        elif now_n >= peak_n:
            peak = valley = row
        elif now_n < valley_n:
            valley = row
    return [(first * size, top * size) for first, top in [*cycles, (start, peak)]]
