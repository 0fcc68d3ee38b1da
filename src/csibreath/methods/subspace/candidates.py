"""Signals that may be people, each with its rhythm and the evidence for it."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from csibreath.arrays import Complexes, Floats
from csibreath.methods.subspace import sources
from csibreath.methods.subspace.directions import Directions
from csibreath.methods.subspace.evidence import Peak, find_peaks
from csibreath.methods.subspace.filters import moving_part
from csibreath.methods.subspace.rhythm import Rhythm, follow, ridges

_SOUGHT = 3
# Separation has more freedom than the search to find a rhythm in noise, but not a very clear one.
_SEPARATED_HANDICAP = (15, 50), (11, 2)  # ratios, and the handicaps there
# Drift passes for slow breathing where the peak is low. A high peak is rare in any noise.
_SLOW_HANDICAP = (8, 12), (5, 0)  # rates, and the handicaps there
_HIGH_BONUS = (14, 24), (0, 1.5)  # ratios, and the bonuses there
_FREEDOM_HANDICAP = (2, 5), (0, 2)  # directions that count, and the handicaps there
_USUAL_BPM = 28.0  # faster breathing is rarer, and must be more evident
_FAST_HANDICAP = 4.0
_CLEAR_RATIO = 12.0  # from here on a signal's own course can be followed


@dataclass(frozen=True, eq=False)
class Candidate:
    """One signal over the whole history.

    Attributes:
        steps: Its changes, along the line on which it swings.
        arc: It in the plane, turned so that the real part is along that line.
        line: That line, sample by sample.
        rates_bpm: The course of its rate.
        evidence: Its peak's, less what its way of being found would give to noise.
    """

    steps: Floats
    arc: Complexes
    line: Complexes
    peak: Peak
    rates_bpm: Floats
    rhythm: Rhythm
    evidence: float

    @property
    def is_clear(self) -> bool:
        return self.peak.ratio >= _CLEAR_RATIO

    @cached_property
    def unevenness(self) -> float:
        """The spread of its depth. Two people in one signal beat, so the evener is the purer."""
        low, middle, high = np.quantile(self.rhythm.depth, [0.25, 0.5, 0.85])
        return float((high - low) / (middle + 1e-30))

    @property
    def quality(self) -> float:
        return self.evidence / (0.25 + self.unevenness)


def planes_of(people: Sequence[Candidate]) -> Complexes:
    """``[sample, person]``: each signal as it was found, before it was turned onto its line."""
    return np.stack([person.arc * person.line for person in people], axis=1)


def find_candidates(
    directions: Directions,
    band_bpm: tuple[float, float],
    rounds: int,
    known: Sequence[Candidate] = (),
) -> list[Candidate]:
    """With ``known`` people, a second look at what they leave over."""
    signals = planes_of(known) if known else None
    changes = separated = directions.steps @ sources.separate(directions, band_bpm, rounds, signals)
    if not known:
        parts = np.ascontiguousarray(directions.steps).view(float)
        changes = np.hstack([separated, parts @ sources.seek(directions, band_bpm, _SOUGHT)])
    planes = moving_part(changes)
    lines = sources.axes_of(planes)
    steps, arcs = (changes * lines.conj()).real, planes * lines.conj()
    found, freedom = [], _freedom(directions)
    for at, (peak, course) in enumerate(
        zip(find_peaks(steps, band_bpm), ridges(arcs.real, band_bpm).T, strict=True)
    ):
        if peak.ratio < _CLEAR_RATIO or np.mean(np.abs(course / peak.rate_bpm - 1) < 0.25) < 0.25:
            course = np.full(len(course), peak.rate_bpm)
        rhythm = follow(arcs[:, at].real, course, directions.calm, spread=1.0)
        evidence = peak.evidence - _handicap(peak, at < separated.shape[1]) - freedom
        found.append(
            Candidate(steps[:, at], arcs[:, at], lines[:, at], peak, course, rhythm, evidence)
        )
    return found


def _freedom(directions: Directions) -> float:
    """The more directions drift alike, the likelier it is that some blend of them has a rhythm."""
    sizes = np.linalg.eigvalsh(directions.motion.conj().T @ directions.motion)
    drifting = sizes.sum() ** 2 / (sizes @ sizes + 1e-60)
    return float(np.interp(drifting, *_FREEDOM_HANDICAP))


def _handicap(peak: Peak, separated: bool) -> float:
    return float(
        separated * np.interp(peak.ratio, *_SEPARATED_HANDICAP)
        + (peak.rate_bpm > _USUAL_BPM) * _FAST_HANDICAP
        + np.interp(peak.ratio, (8, 16), (1, 0)) * np.interp(peak.rate_bpm, *_SLOW_HANDICAP)
        - np.interp(peak.ratio, *_HIGH_BONUS)
    )
