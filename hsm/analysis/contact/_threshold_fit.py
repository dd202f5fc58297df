"""Errors-in-variables fit of F = β0 + β1·d + β2·d², with d = max(0, x - γ).

After Vicario, Barbato and Brondino. The true depths are eliminated point by point, which
leaves a 3 × 3 or 4 × 4 system, so a step costs O(n).
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from hsm.analysis.inputs import Noise, Problem
from hsm.model import Array

_SCAN_POINTS, _SCAN_GRID = 150, 40  # enough for a start that converges
_SCAN_SHARES = np.linspace(0, 1, _SCAN_GRID)
_MOST_STEPS, _MOST_HALVINGS, _REWEIGHTINGS = 60, 8, 4
_RIDGE, _TINY = 1e-12, 1e-300  # keep the scan solvable where no point lies beyond a γ
_DIRECTIONS = 20_000  # random ones, among which the largest curvature is sought
_CONVERGED = 1e-4  # of χ²: the estimate is then within 1 % of its uncertainty


class NoFit(Problem):
    """The force rises, but the model finds no contact in it."""


@dataclass(frozen=True)
class ThresholdFit:
    """The model at one set of parameters, linearised. `free` indexes those that are fitted."""

    parameters: Array  # γ, β0, β1, β2
    free: list[int]
    residuals: Array  # each in its own standard deviation
    jacobian: Array  # weighted, one row per free parameter
    true_depths: Array  # d of each point
    weights: Array

    @property
    def chi_squared(self) -> float:
        return float(self.residuals @ self.residuals)

    @cached_property
    def covariance(self) -> Array:
        return np.asarray(np.linalg.inv(self.jacobian @ self.jacobian.T), dtype=float)


def curve(parameters: Array, depth_um: Array) -> Array:
    """Return the model's force at these depths, for the parameters (γ, β0, β1, β2)."""
    gamma, beta0, beta1, beta2 = parameters
    d = np.maximum(depth_um - gamma, 0)
    force: Array = beta0 + d * (beta1 + beta2 * d)
    return force


def fit_threshold(
    depth_um: Array,
    force_n: Array,
    noise: Noise,
    *,
    linear_term: bool = False,
    start: Array | None = None,
) -> ThresholdFit:
    """Find the maximum-likelihood estimate by Gauss-Newton with step halving."""
    free = [0, 1, 2, 3] if linear_term else [0, 1, 3]
    sigma_n = noise.force_n + noise.force_relative * np.maximum(force_n - force_n.min(), 0)
    data = (depth_um, force_n, noise.depth_um**2, sigma_n**2)
    try:
        if start is None:
            start = _scan(depth_um, force_n, noise, linear_term)
        best = _linearise(start, free, *data)
        for _ in range(_MOST_STEPS):
            gradient = best.jacobian @ best.residuals
            step = np.zeros(4)
            step[free] = change = np.linalg.solve(best.jacobian @ best.jacobian.T, gradient)
            if change @ gradient < _CONVERGED:
                break
            for _ in range(_MOST_HALVINGS):
                trial = _linearise(best.parameters + step, free, *data)
                if trial.chi_squared < best.chi_squared:
                    break
                step /= 2
            else:
                break  # a point sits on the kink, where χ² has a corner
            best = trial
        else:
            raise NoFit("the zero-point fit does not converge")
        if not (best.covariance.diagonal() > 0).all():
            raise np.linalg.LinAlgError
    except np.linalg.LinAlgError:
        raise NoFit("no contact: the data do not determine a zero point") from None
    return best


def fit_from(
    depth_um: Array, force_n: Array, noise: Noise, gamma: float, beta0: float, *, linear_term: bool
) -> ThresholdFit:
    """Fit only the rise, from a contact and a force there that were found in another way."""
    rising = [2, 3] if linear_term else [3]
    data = (depth_um, force_n, noise.depth_um**2, np.full(len(force_n), noise.force_n**2))
    parameters = np.array([gamma, beta0, 0, 0])
    for _ in range(_REWEIGHTINGS):
        fit = _linearise(parameters.copy(), [0, 1, *rising], *data)
        parameters[rising] += np.linalg.lstsq(fit.jacobian[2:].T, fit.residuals)[0]
    return fit


def _linearise(
    parameters: Array, free: list[int], x: Array, y: Array, variance_x: float, variance_y: Array
) -> ThresholdFit:
    gamma, beta0, beta1, beta2 = parameters.tolist()
    beyond, excess = x - gamma, y - beta0
    unexplained, twice = excess - beta1 * beyond if beta1 else excess, 2 * beyond
    d = np.maximum(beyond, 0)
    # Slide each point to its likeliest true depth on the rising branch.
    for last in (False, False, True):
        slope = beta1 + 2 * beta2 * d if beta1 else 2 * beta2 * d
        residual, pull = unexplained - beta2 * d * (twice - d), variance_x * slope
        variance = variance_y + pull * slope
        if not last:
            d = np.maximum(beyond + pull * residual / variance, 0)
    if beta1:
        # The linear term makes a kink, and either side of it may be the likelier.
        on_flat = excess**2 / variance_y + np.maximum(beyond, 0) ** 2 / variance_x
        flat = (d == 0) | (on_flat < residual**2 / variance)
        d[flat], slope[flat], residual[flat] = 0, 0, excess[flat]
        variance[flat] = variance_y[flat]
    weights = 1 / np.sqrt(variance)
    linear = d * weights
    rows = [-slope * weights, weights, linear, d * linear]
    jacobian = np.array([rows[i] for i in free])
    return ThresholdFit(parameters, free, residual * weights, jacobian, d, weights)


def _scan(depth_um: Array, force_n: Array, noise: Noise, linear_term: bool) -> Array:
    """Try γ on a grid, with β by linear least squares on a subsample, and keep the best."""
    stride = max(len(depth_um) // _SCAN_POINTS, 1)
    x, y = depth_um[::stride], force_n[::stride]
    rise, ordered = y - y.min(), np.sort(x)
    slope = 2 * np.sqrt(rise * rise.max()) / (ordered[-1] - ordered[0] or 1)
    weights = 1 / np.hypot(noise.force_n + noise.force_relative * rise, slope * noise.depth_um)
    # Even in rank, so that a long fast approach does not take up the whole grid.
    gammas = np.interp(_SCAN_SHARES * (len(x) - 4), np.arange(len(x), dtype=float), ordered)
    d = np.maximum(x - gammas[:, None], 0)
    design = np.empty((_SCAN_GRID, 2 + linear_term, len(x)))
    design[:, 0] = weights
    np.multiply(np.multiply(d, weights, out=design[:, 1]), d, out=design[:, -1])
    normal = design @ design.transpose(0, 2, 1)
    projected = design @ (y * weights)
    ridge = (_RIDGE * normal + _TINY) * np.eye(design.shape[1])
    betas = np.linalg.solve(normal + ridge, projected[..., None])[..., 0]
    best = int((betas * projected).sum(axis=1).argmax())
    beta = betas[best]
    return np.array([gammas[best], beta[0], beta[1] if linear_term else 0.0, beta[-1]])


def curvatures(fit: ThresholdFit) -> tuple[float, float]:
    """Return the largest Bates-Watts parameter-effects and intrinsic curvatures."""
    _, _, _, beta2 = fit.parameters
    d, count = fit.true_depths, len(fit.free)
    second = np.zeros((4, 4, len(d)))
    second[0, 0] = 2 * beta2 * (d > 0)
    second[0, 2] = second[2, 0] = -1.0 * (d > 0)
    second[0, 3] = second[3, 0] = -2 * d
    second = second[np.ix_(fit.free, fit.free)] * fit.weights
    tangent, r = np.linalg.qr(fit.jacobian.T)
    inverse = np.linalg.inv(r)
    bending = np.einsum("ia,jb,ijn->abn", inverse, inverse, second).reshape(count**2, -1)
    in_plane = bending @ tangent
    normal = bending - in_plane @ tangent.T
    directions = np.random.default_rng(0).normal(size=(_DIRECTIONS, count))
    directions /= np.linalg.norm(directions, axis=1, keepdims=True)
    pairs = (directions[:, :, None] * directions[:, None, :]).reshape(-1, count**2)
    scale = np.sqrt(count * fit.chi_squared / (len(d) - count))
    effects, intrinsic = (
        float(scale * np.sqrt(((pairs @ (part @ part.T)) * pairs).sum(axis=1).max()))
        for part in (in_plane, normal)
    )
    return effects, intrinsic
