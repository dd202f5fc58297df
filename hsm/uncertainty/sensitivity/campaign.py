"""The data of a sweep on one block, and what a fit to them returns."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.special import stdtrit

from hsm.errors import InputError
from hsm.model import Array, Model

# Each factor's name in a cycle, and its symbol and unit.
FACTORS = {
    "v_fa": ("v_fa_um_s", "V_fa", "µm/s"),
    "t_aa": ("t_aa_s", "t_aa", "s"),
    "t_p": ("t_p_s", "t_p", "s"),
    "t_td": ("t_td_s", "t_td", "s"),
    "t_rd": ("t_rd_s", "t_rd", "s"),
}
MOST_POINTS = 3000
_LARGEST_INFLATION = 25  # of a coefficient's variance, by the other columns
_STEADY = 0.08  # a factor whose range is less than this share of its mean was only held


@dataclass(frozen=True)
class Campaign:
    factors: dict[str, Array]  # as measured
    hardness: Array
    sites_mm: Array | None = None  # one (x, y) a row
    order: Array | None = None
    conditions: NDArray[np.int64] | None = None

    @property
    def design(self) -> Array:
        """A constant, then each factor about its mean."""
        centred = [values - values.mean() for values in self.factors.values()]
        return np.column_stack([np.ones(len(self.hardness)), *centred])

    def groups(self) -> list[NDArray[np.int64]]:
        """Return the rows of each design point, found from the values if they have no labels."""
        labels = self.conditions
        if labels is None:
            levels = np.column_stack([_levels(values) for values in self.factors.values()])
            labels = np.unique(levels, axis=0, return_inverse=True)[1].ravel()
        return [np.flatnonzero(labels == label) for label in np.unique(labels)]


class Estimate(Model):
    value: float
    u: float
    low: float  # of the 95 % interval
    high: float
    significant: bool
    # The published method's two parts, and the interval that holds 95 % of its fits.
    u_mc: float | None = None
    u_ols: float | None = None
    quantile_low: float | None = None
    quantile_high: float | None = None

    @classmethod
    def within(cls, value: float, u: float, low: float, high: float, **more: float) -> "Estimate":
        return cls(value=value, u=u, low=low, high=high, significant=not low <= 0 <= high, **more)


class Fit(Model):
    method: str
    coefficients: dict[str, Estimate]
    covariance: tuple[tuple[float, ...], ...]
    mean_hardness: float
    points: int
    notes: tuple[str, ...] = ()
    trials: int | None = None
    seed: int | None = None
    intercept: Estimate | None = None  # the hardness with every factor at zero
    # At each point: the block's non-uniformity and the drift, where the method estimates them.
    pattern: tuple[float, ...] = ()
    drift: tuple[float, ...] = ()


def t_fit(method: str, campaign: Campaign, values: Array, covariance: Array, dof: int) -> Fit:
    k = float(stdtrit(dof, 0.975))
    estimates = {
        name: Estimate.within(value, u, value - k * u, value + k * u)
        for name, value, u in zip(
            campaign.factors, values, np.sqrt(np.diag(covariance)), strict=True
        )
    }
    return Fit(
        method=method,
        coefficients=estimates,
        covariance=covariance.tolist(),
        mean_hardness=campaign.hardness.mean(),
        points=len(campaign.hardness),
    )


def is_varied(values: Array) -> bool:
    return bool(np.ptp(values) > _STEADY * abs(values.mean()))


def explained_share(values: Array, columns: Array) -> float:
    """Return the share of the values' variance that the columns, a constant among them, explain."""
    residual = values - columns @ np.linalg.lstsq(columns, values)[0]
    return float(1 - residual.var() / values.var())


def require_separable(campaign: Campaign, nuisance: Array | None = None) -> None:
    count, names = len(campaign.hardness), list(campaign.factors)
    if not len(names) + 3 <= count <= MOST_POINTS:
        raise InputError(
            f"too {'many' if count > MOST_POINTS else 'few'} points: {count}, where "
            f"{len(names)} factors take from {len(names) + 3} to {MOST_POINTS}"
        )
    for name, values in campaign.factors.items():
        if not is_varied(values):
            raise InputError(f"{name} was not varied, so its effect cannot be separated")
    if np.ptp(campaign.hardness) == 0:
        raise InputError(
            "every hardness is the same: the values are rounded too coarsely for a fit"
        )
    columns = campaign.design if nuisance is None else np.column_stack([campaign.design, nuisance])
    for place, name in enumerate(names, 1):
        share = explained_share(columns[:, place], np.delete(columns, place, axis=1))
        if 1 - share < 1 / _LARGEST_INFLATION:
            others = ", ".join(other for other in names if other != name)
            rival = others if nuisance is None else "position on the block and run order"
            raise InputError(
                f"the design cannot separate {name} from {rival}: they change together"
            )


def _levels(values: Array) -> NDArray[np.int64]:
    ordered = np.sort(values)
    gaps = np.diff(ordered)
    return np.searchsorted(ordered[1:][gaps > 0.3 * gaps.max()], values, "right")
