"""How often the comparison's intervals hold the true value, over simulated studies.

python -m tests.evaluation.intervals
"""

import itertools
from functools import cache

import numpy as np

from csibreath.evaluation import statistics

# Each gives the scales of its subjects' errors, in bpm.
POPULATIONS = {
    "alike": lambda rng, units: rng.lognormal(-0.7, 0.3, units),
    "spread": lambda rng, units: rng.lognormal(-0.7, 1.0, units),
    "some fail": lambda rng, units: np.where(rng.random(units) < 0.2, 4.0, 0.15),
}
KINDS = ("share", "difference", "mean_error", "median")
_BEST_SCALE_BPM = 0.1


def _errors(rng, scales, windows):
    return np.split(rng.exponential(np.repeat(scales, windows)), np.cumsum(windows)[:-1])


def _tallies(cases):
    return np.array([(own.sum(), len(own)) for own in cases], float)


def _hits(errors):
    return _tallies([own < 0.5 for own in errors])


@cache
def _truth(population):
    rng = np.random.default_rng(1)
    errors = rng.exponential(POPULATIONS[population](rng, 1_000_000))
    share, best = np.mean(errors < 0.5), 1 - np.exp(-0.5 / _BEST_SCALE_BPM)
    return dict(zip(KINDS, (share, share - best, errors.mean(), np.median(errors)), strict=True))


def coverage(population, units, studies, kinds=KINDS):
    """Subjects have 3 to 18 windows. The difference is from a method that hardly ever misses."""
    rng, held = np.random.default_rng(0), {kind: [] for kind in kinds}
    for _ in range(studies):
        windows = rng.integers(3, 19, units)
        errors = _errors(rng, POPULATIONS[population](rng, units), windows)
        best = _errors(rng, np.full(units, _BEST_SCALE_BPM), windows)
        arguments = {
            "share": [_hits(errors)],
            "difference": [_hits(errors), _hits(best)],
            "mean_error": [_tallies(errors)],
            "median": [errors],
        }
        for kind in kinds:
            if interval := getattr(statistics, kind)(*arguments[kind]).interval:
                held[kind].append(interval[0] <= _truth(population)[kind] <= interval[1])
    return {kind: np.mean(held[kind]) for kind in kinds if held[kind]}


def false_findings(population, units, methods, studies):
    """The share of studies in which equal methods differ at 5%, corrected and not."""
    rng, found = np.random.default_rng(0), []
    for _ in range(studies):
        windows = rng.integers(3, 19, units)
        scales = (POPULATIONS[population](rng, units) for _ in range(methods))
        hits = [_hits(_errors(rng, own, windows)) for own in scales]
        p = [statistics.difference(*pair).p for pair in itertools.combinations(hits, 2)]
        found.append((min(statistics.holm(p)) < 0.05, min(p) < 0.05))
    return tuple(np.mean(found, axis=0))


if __name__ == "__main__":
    print("subjects | n | share | difference | mean error | median error | false findings")
    for population, units in itertools.product(POPULATIONS, (4, 8, 15, 30)):
        held = coverage(population, units, 1000, KINDS[:3])
        held |= coverage(population, units, 200, KINDS[3:])
        cells = [f"{held[kind]:.0%}" if kind in held else "none" for kind in KINDS]
        wrong = false_findings(population, units, 5, 1000)[0]
        print(" | ".join([population, str(units), *cells, f"{wrong:.1%}"]))
