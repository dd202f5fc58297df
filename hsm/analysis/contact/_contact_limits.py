"""Find the earliest and the latest contact that the samples of a loading curve allow.

The curve is F = F0 + k·d² + a·d^p, with d = max(0, x - γ) and neither term negative, on a block
whose hardness may wander with the depth. It is fitted once with a start that is blunter than any
tip's, and once with a slower one. The two do not compete: which fits better is decided far from
the surface, and says little about it.
"""

from dataclasses import dataclass

import numpy as np

from hsm.analysis.channels._estimators import split
from hsm.model import Array

_BLUNT, _SLOW = 1, 3  # p: of a rounded tip; of pile-up, or a rough surface
_WANDERS = (0, 0.003, 0.01, 0.03, 0.1, 0.3)  # of the hardness, while the force grows e-fold
_LIKELY, _SHARP = 4, 16  # in χ²: the limits are at 2 σ, and a parabola is given up only at 4 σ
_NOISE_WORTH = 4  # residuals: so much the estimate of the noise counts beside their own scatter
_GRID, _MOST_ZOOMS = 41, 8
_PRESSED = 0.1  # of the force: the contact is before that, however ill any curve fits
_LOADED = 3  # in σ: the force is on
# Above a worn tip the curve is the same parabola as a sharp one's, so the contact may be as late as
# the first loaded sample. That is allowed for up to the height that a radius of 5 µm takes off.
_BLUNTEST_UM = 0.3
_ALIKE, _TINY = 1e-12, 1e-300  # keep the fit solvable where two terms are one, or one is zero


@dataclass(frozen=True)
class LoadingPoints:
    """A loading curve, and the force in free air with its uncertainty if that is known."""

    depth_um: Array
    force_n: Array
    u_n: Array  # with what the depth's noise adds
    spread_um2: Array  # the variance of the depths that a point is the mean of
    zero: tuple[float, float] | None = None


@dataclass(frozen=True)
class ContactLimits:
    """Where a loading curve can start, and the force there."""

    depth_um: float  # a parabola's contact if one fits, or else half way between the two shapes'
    earliest_um: float
    latest_um: float
    zero_n: float
    lowest_zero_n: float
    sharp: bool  # the whole loading is one parabola


@dataclass(frozen=True)
class _Starts:
    """The likely contacts of one shape, with the misfit and F0 of each."""

    gammas_um: Array
    misfits: Array  # -2 ln of the likelihood
    zeros_n: Array

    def best(self) -> Array:
        return np.array([self.gammas_um, self.zeros_n])[:, self.misfits.argmin()]


def contact_limits(points: LoadingPoints) -> ContactLimits:
    curves, x, y = _Curves(points), points.depth_um, points.force_n
    pressed = min(split(y, y[0] + _PRESSED * np.ptp(y)), len(x) - 3)
    reach_um = np.linspace(x[0] - np.ptp(x), x[pressed], _GRID)
    parabola = curves.starts(reach_um, None)
    # The parabola's range may be too narrow for a coarse grid to find.
    reach_um = np.r_[reach_um, parabola.best()[0]]
    blunt, slow = curves.starts(reach_um, _BLUNT), curves.starts(reach_um, _SLOW)
    sharp = parabola.misfits.min() < min(blunt.misfits.min(), slow.misfits.min()) + _SHARP
    depth_um, zero_n = parabola.best() if sharp else (blunt.best() + slow.best()) / 2
    gammas_um, zeros_n = np.r_[blunt.gammas_um, slow.gammas_um], np.r_[blunt.zeros_n, slow.zeros_n]
    loaded = min(split(y - _LOADED * points.u_n, blunt.zeros_n[-1]), len(x) - 1)
    hidden_um = min(x[loaded], depth_um + _BLUNTEST_UM)
    return ContactLimits(
        depth_um=float(depth_um),
        earliest_um=float(gammas_um.min()),
        latest_um=float(max(gammas_um.max(), hidden_um)),
        zero_n=float(zero_n),
        lowest_zero_n=float(zeros_n.min()),
        sharp=bool(sharp),
    )


class _Curves:
    """Fits curves that start at given depths, by generalised least squares."""

    def __init__(self, points: LoadingPoints) -> None:
        x, y, u_n = points.depth_um, points.force_n, points.u_n
        self._span_um, self._span_n = np.ptp(x), np.ptp(y)
        self._spreads = points.spread_um2 / self._span_um**2
        if points.zero:  # it counts as one more point, far up in the air
            x, y, u_n = np.r_[-np.inf, x], np.r_[points.zero[0], y], np.r_[points.zero[1], u_n]
            self._spreads = np.r_[0, self._spreads]
        self._depth_um, self._lowest_n = x, y.min()
        self._rise = rise = (y - self._lowest_n) / self._span_n
        # The wander is a random walk in the logarithm of the force, from the top down.
        folds = np.log(rise.max() + _TINY) - np.log(rise + _TINY)
        walk = np.outer(rise, rise) * np.minimum.outer(folds, folds)
        noise = np.diag((u_n / self._span_n) ** 2)
        roots = np.linalg.cholesky(noise + np.square(_WANDERS)[:, None, None] * walk)
        self._log_volumes = 2 * np.log(roots.diagonal(axis1=1, axis2=2)).sum(axis=1)
        whiten = np.linalg.inv(roots).mT
        level = whiten.sum(axis=1)
        # For each wander: what gives a curve's weighted mean, and what whitens the rest.
        self._means = whiten @ level[..., None] / (level**2).sum(axis=1)[:, None, None]
        self._whiten = whiten - self._means * level[:, None]

    def starts(self, grid_um: Array, power: int | None) -> _Starts:
        """Zoom in on the likely contacts. No power means a sharp tip on a uniform block."""
        for _ in range(_MOST_ZOOMS):
            grid_um = np.unique(grid_um)
            misfits, zeros_n = self._fitted(grid_um, power)
            first, last = np.flatnonzero(misfits <= misfits.min() + _LIKELY)[[0, -1]]
            found = _Starts(*(each[first : last + 1] for each in (grid_um, misfits, zeros_n)))
            if last - first > _GRID // 2:
                break
            low_um, high_um = grid_um[max(first - 1, 0)], grid_um[min(last + 1, len(grid_um) - 1)]
            kept_um = grid_um[[first, misfits.argmin(), last]]
            grid_um = np.r_[np.linspace(low_um, high_um, _GRID), kept_um]
        return found

    def _fitted(self, gammas_um: Array, power: int | None) -> tuple[Array, Array]:
        """Return the misfit and F0 at each contact, under the likeliest wander."""
        wanders = slice(None if power else 1)
        whiten, means = self._whiten[wanders], self._means[wanders]
        pressed = np.maximum(self._depth_um - gammas_um[:, None], 0) / self._span_um
        square = pressed**2 + self._spreads * (pressed > 0)
        rise, tip = self._rise[None], pressed**power if power else 0 * pressed
        # The axes are wander, contact and point.
        y, s, t = rise @ whiten, square @ whiten, tip @ whiten
        ss, st, tt = np.vecdot(s, s) + _TINY, np.vecdot(s, t), np.vecdot(t, t) + _TINY
        sy, ty = np.vecdot(s, y), np.vecdot(t, y)
        a = (ty - st * sy / ss) / np.maximum(tt - st**2 / ss, _ALIKE * tt)
        a = np.maximum(np.minimum(a, ty / tt), 0)
        k = np.maximum(sy - a * st, 0) / ss
        left = rise - k[..., None] * square - a[..., None] * tip
        # The size of the noise is known only roughly, which gives Student's wide tails.
        freedom = len(self._rise) - 3 + _NOISE_WORTH
        misfits = freedom * np.log(((left @ whiten) ** 2).sum(axis=2) + _NOISE_WORTH)
        misfits += self._log_volumes[wanders, None]
        zeros = (left @ means)[misfits.argmin(axis=0), np.arange(len(gammas_um)), 0]
        return misfits.min(axis=0), self._lowest_n + self._span_n * zeros
