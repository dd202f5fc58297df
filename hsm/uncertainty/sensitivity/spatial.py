"""Fit the coefficients together with the block's non-uniformity and a drift.

Tilt, a radial term and linear drift are fitted freely. What else is smooth is a Gaussian
random field. With 27 points its size and range are poorly known, so the fit is averaged over
them by their restricted likelihood, and the interval carries that uncertainty.
"""

import numpy as np

from hsm.model import Array
from hsm.uncertainty.sensitivity import _field
from hsm.uncertainty.sensitivity.campaign import (
    Campaign,
    Estimate,
    SensitivityFit,
    require_separable,
)
from hsm.uncertainty.sensitivity.least_squares import fit_ols


def fit_spatial(campaign: Campaign) -> SensitivityFit:
    """Fit factors, non-uniformity and drift; with no sites or too few points, only the factors."""
    count = len(campaign.hardness)
    if (sites := _field.unit_sites(campaign)) is None:
        return _fallback(campaign, "no site positions")
    trends = _field.trends_of(sites)
    nuisance = _field.with_drift(trends, campaign.order)
    design = np.column_stack([campaign.design, nuisance])
    if (dof := count - design.shape[1]) < _field.FEWEST_DOF:
        return _fallback(campaign, f"only {count} points")
    require_separable(campaign, nuisance)
    fits = _field.fit_field(design, campaign.hardness - campaign.hardness.mean(), sites)
    weights, betas, scales = _field.weights_of(fits.log_likelihoods), fits.betas, fits.scales
    factors = slice(1, 1 + len(campaign.factors))
    beta = weights @ betas
    apart = (betas - beta)[:, factors]
    covariance = np.tensordot(weights, scales[:, factors, factors], 1) * dof / (dof - 2)
    covariance += (weights * apart.T) @ apart
    estimates = {}
    for i, name in enumerate(campaign.factors, 1):
        low, high = _interval(weights, betas[:, i], np.sqrt(scales[:, i, i]), dof)
        estimates[name] = Estimate.within(beta[i], np.sqrt(covariance[i - 1, i - 1]), low, high)
    last_trend = factors.stop + trends.shape[1]
    return SensitivityFit(
        method="spatial",
        coefficients=estimates,
        covariance=covariance.tolist(),
        mean_hardness=campaign.hardness.mean(),
        points=count,
        scatter=np.sqrt(weights @ fits.variances),
        pattern=(trends @ beta[factors.stop : last_trend] + weights @ fits.fields).tolist(),
        drift=(design[:, last_trend:] @ beta[last_trend:]).tolist(),
    )


def _fallback(campaign: Campaign, reason: str) -> SensitivityFit:
    note = f"with {reason}, the block's non-uniformity and drift cannot be fitted: fell back to ols"
    return fit_ols(campaign).model_copy(update={"notes": (note,)})


def _interval(weights: Array, centres: Array, scales: Array, dof: int) -> tuple[float, float]:
    """Bisect for the 2.5 and 97.5 % points of a mixture of t distributions."""
    from scipy.special import stdtr

    low = np.full(2, (centres - 6 * scales).min())
    high = np.full(2, (centres + 6 * scales).max())
    for _ in range(30):
        middle = (low + high) / 2
        below = stdtr(dof, (middle[:, None] - centres) / scales) @ weights < (0.025, 0.975)
        low, high = np.where(below, middle, low), np.where(below, high, middle)
    return float(low[0]), float(high[1])
