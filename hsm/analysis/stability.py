"""The noise, the mains hum and the slow wander of channels at rest."""

import numpy as np

from hsm.analysis.inputs import Wander
from hsm.analysis.signals import running_means
from hsm.model import Array

_MEAN_S = 0.2
_APART_S = np.geomspace(_MEAN_S, 30, 16)


def scatter(time_s: Array, values: Array) -> float:
    """Return the standard deviation of one sample about the running mean."""
    return float(np.std(values - running_means(time_s, values, time_s, _MEAN_S)))


def hum(time_s: Array, values: Array) -> tuple[float, float]:
    """Return the mains frequency at which the signal swings most, and that amplitude."""
    seconds = (time_s - time_s[0]).astype(int)

    def amplitude(hertz: float) -> float:
        # Second by second, since the mains wander.
        turned = (values - values.mean()) * np.exp(2j * np.pi * hertz * time_s)
        sums = np.hypot(np.bincount(seconds, turned.real), np.bincount(seconds, turned.imag))
        return float(2 * sums.sum() / len(values))

    return max(((hertz, amplitude(hertz)) for hertz in (50.0, 60.0)), key=lambda pair: pair[1])


def changes_um2(time_s: Array, depth_um: Array) -> tuple[Array, Array]:
    """Return spans of time, and the mean square change of the depth over each, less its noise."""
    step_s = _MEAN_S / 2
    means = running_means(time_s, depth_um, np.arange(time_s[0], time_s[-1], step_s), _MEAN_S)
    steps = np.unique(np.round(_APART_S / step_s).astype(int))
    steps = steps[steps < len(means) / 2]
    noise_um2 = scatter(time_s, depth_um) ** 2 * (time_s[-1] - time_s[0]) / len(time_s) / _MEAN_S
    squares = np.array([np.mean((means[step:] - means[:-step]) ** 2) for step in steps])
    return steps * step_s, np.maximum(squares - 2 * noise_um2, 0)


def fit_wander(apart_s: Array, squares_um2: Array) -> Wander:
    from scipy.optimize import nnls

    weights = 1 / (squares_um2 + 0.1 * squares_um2.mean() + 1e-8)
    fits = []
    for air_time_s in np.geomspace(0.1, 5, 18).tolist():
        design = np.column_stack([-2 * np.expm1(-apart_s / air_time_s), apart_s**2])
        (air_um2, drift_um2_s2), misfit = nnls(design * weights[:, None], squares_um2 * weights)
        found = Wander(air_um=air_um2**0.5, air_time_s=air_time_s, drift_um_s=drift_um2_s2**0.5)
        fits.append((misfit, found))
    return min(fits, key=lambda fit: fit[0])[1]
