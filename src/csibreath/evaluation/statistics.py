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
    sums, counts = tallies[np.lexsort(tallies.T)].T
    value = _pooled(tallies)
    if len(tallies) < FEWEST_UNITS:
        return _estimate(value, None, tallies)
    low, high = _share_bounds(sums, counts)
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


def mean_error(tallies: Floats) -> Estimate:
    """For cases from 0 up: Student's t with the jackknife's standard error.

    Errors have a long tail, so the upper bound is taken on a logarithmic scale.
    """
    value, units = _pooled(tallies), len(tallies)
    if units < FEWEST_UNITS or (error := _standard_error(_leaving_one_out(tallies))) < 1e-12:
        return _estimate(value, None, tallies)
    half = _critical_t(units) * error
    return _estimate(value, (max(0.0, value - half), value * float(np.exp(half / value))), tallies)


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

    For units of equal size this is the paired t test. But a few units can agree by chance, so the
    standard error is at least what one unit would cause by going from all right to all wrong.
    """
    value, units = _pooled(first) - _pooled(second), len(first)
    if units < FEWEST_UNITS:
        return _estimate(value, None, first)
    error = _standard_error(_leaving_one_out(first) - _leaving_one_out(second))
    error = max(error, 1 / units)
    half = _critical_t(units) * error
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


def _standard_error(left_out: Floats) -> float:
    return float(np.sqrt((len(left_out) - 1) * left_out.var()))


def _critical_t(units: int) -> float:
    return float(special.stdtrit(units - 1, 1 - _TAIL))


def _estimate(value: float, interval: tuple[float, float] | None, tallies: Floats) -> Estimate:
    return Estimate(value, interval, len(tallies), int(tallies[:, 1].sum()))
