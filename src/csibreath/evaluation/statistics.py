"""Intervals and tests over subjects or rooms. Windows of one subject are not independent.

``tallies[unit]`` is the sum of a unit's cases and their number, so a value is pooled case by case,
as a run's metrics are. docs/metrics.md gives each interval's coverage in simulation.
"""

from bisect import bisect_left
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy import special

from csibreath.arrays import Floats

FEWEST_UNITS = 3
FEWEST_FOR_A_MEAN_ERROR = 15  # 96% of such studies meet a kind of subject that is one in five
_TAIL = 0.025
_DRAWS = 10_000


class Estimate(NamedTuple):
    """``interval`` is at 95%, where there are enough units for one. A difference has a ``p``."""

    value: float
    interval: tuple[float, float] | None
    units: int
    cases: int
    p: float | None = None


class Agreement(NamedTuple):
    """Bland and Altman's mean difference, and the limits 1.96 standard deviations from it."""

    bias: float
    limits: tuple[float, float]


def share(tallies: Floats) -> Estimate:
    """For cases between 0 and 1.

    Units get random weights, as in the Bayesian bootstrap, along with one more unit that scores 0
    for the lower bound and 1 for the upper (Gaffke's bound). It stands for the kind of subject
    that a small study has not met. For units of one case each, this is Clopper and Pearson's.
    """
    return _bounded(tallies, 1.0 if len(tallies) >= FEWEST_UNITS else None)


def mean_error(tallies: Floats) -> Estimate:
    """For cases from 0 up: as `share`, with a unit twice as bad as the worst for the upper bound.

    Errors have no natural limit, so no interval can allow for a kind of subject that the study has
    not met. A small study therefore gets none.
    """
    worst = float(np.max(tallies[:, 0] / tallies[:, 1]))
    is_enough = len(tallies) >= FEWEST_FOR_A_MEAN_ERROR and worst > 0
    return _bounded(tallies, 2 * worst if is_enough else None)


def _bounded(tallies: Floats, limit: float | None) -> Estimate:
    value = _pooled(tallies)
    if limit is None:
        return _estimate(value, None, tallies)
    sums, counts = tallies[np.lexsort(tallies.T)].T
    low, high = (limit * bound for bound in _share_bounds(sums / limit, counts))
    return _estimate(value, (min(low, value), max(high, value)), tallies)


def _share_bounds(sums: Floats, counts: Floats) -> tuple[float, float]:
    weights = _weights(len(sums) + 1)
    unmet, scored = weights[:, 0] * counts.max(), weights[:, 1:] @ sums
    total = unmet + weights[:, 1:] @ counts
    low, high = np.quantile(scored / total, _TAIL), np.quantile((scored + unmet) / total, 1 - _TAIL)
    return float(low), float(high)


@lru_cache(maxsize=8)
def _weights(units: int) -> Floats:
    return np.random.default_rng(0).exponential(size=(_DRAWS, units))


def median(errors: Sequence[Floats]) -> Estimate:
    """Of all units' cases. The interval holds each value that `share` allows half to lie under.

    That takes six units or more.
    """
    pooled, counts = np.sort(np.concatenate(errors)), np.array([len(own) for own in errors], float)

    def bounds(limit: float) -> tuple[float, float]:
        return _share_bounds(np.array([np.sum(own <= limit) for own in errors], float), counts)

    interval = None
    if len(errors) >= FEWEST_UNITS and bounds(pooled[-1])[0] >= 0.5:
        low = bisect_left(pooled, True, key=lambda limit: bounds(limit)[1] >= 0.5)
        high = bisect_left(pooled, True, key=lambda limit: bounds(limit)[0] >= 0.5)
        interval = float(pooled[low]), float(pooled[high])
    return Estimate(float(np.median(pooled)), interval, len(errors), len(pooled))


def difference(first: Floats, second: Floats) -> Estimate:
    """The first share less the second, on the same units, with its two-sided ``p``.

    It is a paired t test with the jackknife's standard error. A few units can agree by chance, so
    the variance also gets what one unit would add by going from all right to all wrong.
    """
    value, units = _pooled(first) - _pooled(second), len(first)
    if units < FEWEST_UNITS:
        return _estimate(value, None, first)
    left_out = _leaving_one_out(first) - _leaving_one_out(second)
    error = float(np.sqrt((units - 1) * left_out.var() + 1 / units**2))
    half = float(special.stdtrit(units - 1, 1 - _TAIL)) * error
    estimate = _estimate(value, (max(-1.0, value - half), min(1.0, value + half)), first)
    return estimate._replace(p=float(2 * special.stdtr(units - 1, -abs(value) / error)))


def holm(p_values: Sequence[float]) -> list[float]:
    """Corrected so that the chance of any false finding among them is at most the level."""
    order = np.argsort(p_values)
    stepped = np.maximum.accumulate(np.take(p_values, order) * np.arange(len(order), 0, -1))
    return [float(p) for p in np.minimum(1.0, stepped)[np.argsort(order)]]


def agreement(differences: Floats) -> Agreement:
    bias, spread = float(differences.mean()), 1.96 * float(differences.std(ddof=1))
    return Agreement(bias, (bias - spread, bias + spread))


def _pooled(tallies: Floats) -> float:
    return float(tallies[:, 0].sum() / tallies[:, 1].sum())


def _leaving_one_out(tallies: Floats) -> Floats:
    rest = tallies.sum(axis=0) - tallies
    return np.asarray(rest[:, 0] / rest[:, 1])


def _estimate(value: float, interval: tuple[float, float] | None, tallies: Floats) -> Estimate:
    return Estimate(value, interval, len(tallies), int(tallies[:, 1].sum()))
