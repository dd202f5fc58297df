"""Propagation of distributions (JCGM 101), and its verdict on the law of propagation."""

import math
from typing import Annotated

import numpy as np
from numpy.typing import NDArray

from hsm.errors import InputError
from hsm.model import Array, Model, about
from hsm.uncertainty.propagation import Propagation
from hsm.uncertainty.specification import MeasurementModel, Quantity

FEWEST_TRIALS, MOST_TRIALS = 1000, 50_000_000
_MOST_ADAPTIVE = 10_000_000  # trials, after which the result is reported as not stable
_FEWEST_BATCHES = 10  # whose spread is trusted
_BATCH = 20_000  # small enough to stay in the processor's cache


class MonteCarlo(Model):
    """The distribution of the result, as the trials show it."""

    value: Annotated[float, about("The mean of the trials")]
    u: Annotated[float, about("Their standard deviation")]
    low: Annotated[float, about("Of the coverage interval")]
    high: Annotated[float, about("Of the coverage interval")]
    skewness: Annotated[float, about("0 for a normal distribution")]
    kurtosis: Annotated[float, about("3 for a normal distribution")]
    trials: Annotated[int, about("How many were drawn")]
    seed: Annotated[int, about("Of the draws")]
    stable: Annotated[bool | None, about("None: the number of trials was given")]


class Agreement(Model):
    """Clause 8: do the ends of the two intervals agree to the last digit kept of u?"""

    d_low: Annotated[float, about("Between the lower ends of the two intervals")]
    d_high: Annotated[float, about("Between their upper ends")]
    one_digit: Annotated[bool, about("Whether they agree to one digit of u")]
    two_digits: Annotated[bool, about("Whether they agree to two")]


def tolerance(u: float, digits: int) -> float:
    """Return half a unit in the last place of u, written with so many significant digits."""
    return 10.0 ** (int(f"{u:.{digits - 1}e}".split("e")[1]) - digits + 1) / 2 if u else 0.0


def agreement(gum: Propagation, simulated: MonteCarlo) -> Agreement:
    """Compare the two coverage intervals, as clause 8 of JCGM 101 asks."""
    d_low = abs(gum.value - gum.expanded - simulated.low)
    d_high = abs(gum.value + gum.expanded - simulated.high)
    one, two = (max(d_low, d_high) <= tolerance(gum.u, digits) for digits in (1, 2))
    return Agreement(d_low=d_low, d_high=d_high, one_digit=one, two_digits=two)


def require_trials(trials: int) -> None:
    """Raise `InputError` for too few trials to trust, or too many to hold in memory."""
    if not FEWEST_TRIALS <= trials <= MOST_TRIALS:
        raise InputError(f"the number of trials must be from {FEWEST_TRIALS} to {MOST_TRIALS}")


def simulate(model: MeasurementModel, seed: int, trials: int | None = None) -> MonteCarlo:
    """Propagate the distributions. Without `trials`, go on until stable (JCGM 101, 7.9.4, 8.2)."""
    if trials is not None:
        require_trials(trials)
    sampler = _Sampler(model, seed)
    ends = ((1 - model.coverage) / 2, (1 + model.coverage) / 2)
    outcomes, count = np.empty(trials or _MOST_ADAPTIVE), 0
    figures: list[list[float]] = []
    stable = None if trials else False
    while count < len(outcomes) and not stable:
        batch = outcomes[count : count + _BATCH]
        batch[:] = sampler.draw(len(batch))
        count += len(batch)
        if not trials:
            figures.append([batch.mean(), batch.std(), *_quantiles(batch, ends)])
            table = np.array(figures)
            spread = 2 * table.std(axis=0).max() / math.sqrt(len(table))
            settled = not np.ptp(batch) or spread <= tolerance(table[:, 1].mean(), 2) / 5
            stable = bool(len(table) >= _FEWEST_BATCHES and settled)
    outcomes = outcomes[:count]
    if not math.isfinite(mean := float(outcomes.mean())):
        raise InputError("some trials leave the formula's domain: an uncertainty is too large")
    if outcomes.min() == outcomes.max():  # or the sum's rounding would pose as a spread
        mean = float(outcomes[0])
    moments = np.zeros(3)
    for start in range(0, count, _BATCH):
        deviation = outcomes[start : start + _BATCH] - mean
        square = deviation * deviation
        moments += square.sum(), (square * deviation).sum(), (square * square).sum()
    variance, third, fourth = moments / count
    low, high = _quantiles(outcomes, ends)
    return MonteCarlo(
        value=mean,
        u=math.sqrt(variance * count / (count - 1)),
        low=low,
        high=high,
        skewness=third / variance**1.5 if variance else 0,
        kurtosis=fourth / variance**2 if variance else 3,
        trials=count,
        seed=seed,
        stable=stable,
    )


def _quantiles(values: NDArray[np.floating], shares: tuple[float, float]) -> list[float]:
    """Select in place, one at a time: numpy is several times faster for a single rank."""
    found = []
    for share in shares:
        values.partition(rank := round(share * (len(values) - 1)))
        found.append(float(values[rank]))
    return found


class _Sampler:
    """Correlated inputs are joined by a Gaussian copula; the others are drawn directly."""

    def __init__(self, model: MeasurementModel, seed: int) -> None:
        self._model = model
        self._rng = np.random.Generator(np.random.SFC64(seed))
        self._correlated = np.flatnonzero((model.correlation != 0).sum(axis=1) > 1).tolist()
        # Unlike Cholesky's, this factor exists for r = 1 too.
        values, vectors = np.linalg.eigh(
            model.correlation[np.ix_(self._correlated, self._correlated)]
        )
        self._factor = vectors * np.sqrt(np.maximum(values, 0))

    def draw(self, count: int) -> Array:
        joint = self._factor @ self._rng.standard_normal((len(self._correlated), count))
        normals = dict(zip(self._correlated, joint, strict=True))
        drawn = {}
        for index, quantity in enumerate(self._model.quantities):
            if index in normals:
                standard = _shaped(quantity, normals[index])
            else:
                standard = self._free(quantity, count)
            standard *= quantity.u
            standard += quantity.value
            drawn[quantity.name] = standard
        with np.errstate(all="ignore"):
            return np.asarray(self._model.function(drawn))

    def _free(self, quantity: Quantity, count: int) -> Array:
        match quantity.distribution:
            case "rectangular":
                return self._rng.uniform(-math.sqrt(3), math.sqrt(3), count)
            case "triangular":
                return self._rng.triangular(-math.sqrt(6), 0, math.sqrt(6), count)
            case "t":
                return self._rng.standard_t(quantity.dof, count)
        return self._rng.standard_normal(count)


def _shaped(quantity: Quantity, normal: Array) -> Array:
    if quantity.distribution == "normal":
        return normal
    from scipy.special import ndtr

    centred = 2 * ndtr(normal) - 1
    if quantity.distribution == "rectangular":
        return np.asarray(math.sqrt(3) * centred)
    return np.asarray(math.sqrt(6) * np.sign(centred) * (1 - np.sqrt(1 - np.abs(centred))))
