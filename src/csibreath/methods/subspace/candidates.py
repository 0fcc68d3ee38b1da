"""Which of the candidate signals are people, and which only echo another."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from csibreath.arrays import Complexes, Floats, Numbers
from csibreath.methods.subspace import sources
from csibreath.methods.subspace.directions import Directions
from csibreath.methods.subspace.evidence import Peak, find_peaks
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
_LEAST_NEW = 0.1  # of a signal, once the others' waves are taken out
_MULTIPLE = 0.4
_SCEPTICISM, _A_DECIBEL, _A_NEPER = 0.2, 0.025, 0.18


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


def find_candidates(
    directions: Directions,
    band_bpm: tuple[float, float],
    rounds: int,
    known: Sequence[Candidate] = (),
) -> list[Candidate]:
    """With ``known`` people, a second look at what they leave over."""
    signals = np.stack([person.arc * person.line for person in known], axis=1) if known else None
    changes = separated = directions.steps @ sources.separate(directions, band_bpm, rounds, signals)
    if not known:
        parts = np.ascontiguousarray(directions.steps).view(float)
        changes = np.hstack([separated, parts @ sources.seek(directions, band_bpm, _SOUGHT)])
    planes = sources.moving_part(changes)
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
    motion = sources.moving_part(directions.steps)
    sizes = np.linalg.eigvalsh(motion.conj().T @ motion)
    drifting = sizes.sum() ** 2 / (sizes @ sizes + 1e-60)
    return float(np.interp(drifting, *_FREEDOM_HANDICAP))


def _handicap(peak: Peak, separated: bool) -> float:
    return float(
        separated * np.interp(peak.ratio, *_SEPARATED_HANDICAP)
        + (peak.rate_bpm > _USUAL_BPM) * _FAST_HANDICAP
        + np.interp(peak.ratio, (8, 16), (1, 0)) * np.interp(peak.rate_bpm, *_SLOW_HANDICAP)
        - np.interp(peak.ratio, *_HIGH_BONUS)
    )


class Roll:
    """The people accepted so far, against whom each further candidate is judged."""

    def __init__(self, directions: Directions) -> None:
        self.people: list[Candidate] = []
        self._motion = sources.moving_part(directions.steps)
        self._strongest = 1e-30

    def distinctness(self, candidate: Candidate) -> float:
        """Above 0 for somebody else, and below for an echo of the people so far.

        It weighs how clear and even the signal is, the power that it adds against the strongest
        person's, and whether it keeps step with anyone.
        """
        wave = candidate.rhythm.harmonic(1).real
        rest = _unexplained(wave, np.hstack([_echoes(person) for person in self.people]))
        new = rest @ rest / (wave @ wave + 1e-30)
        if new < _LEAST_NEW:
            return -np.inf
        locked = max(_locking(candidate, person) for person in self.people)
        locked += _MULTIPLE * any(_is_multiple(candidate, person) for person in self.people)
        motion = _unexplained(self._motion, np.stack([p.arc * p.line for p in self.people], axis=1))
        power = np.sum(np.abs((rest * candidate.line).conj() @ motion) ** 2) / (rest @ rest)
        power_db = min(0, 10 * np.log10(power / self._strongest + 1e-30))
        clarity = np.log(candidate.peak.ratio / (candidate.unevenness + 0.15))
        return float(_A_NEPER * clarity + _A_DECIBEL * power_db - locked - _SCEPTICISM)

    def accept(self, candidate: Candidate) -> None:
        plane = candidate.arc * candidate.line
        power = np.sum(np.abs(plane.conj() @ self._motion) ** 2) / (
            np.vdot(plane, plane).real + 1e-30
        )
        self._strongest = max(self._strongest, float(power))
        self.people.append(candidate)


def _echoes(person: Candidate) -> Floats:
    """``[sample, k]``: the waves that one person's breathing can put into any signal."""
    waves = [person.rhythm.harmonic(order) for order in (1, 2, 3)] + [person.arc, person.arc**2]
    return np.stack([part for wave in waves for part in (wave.real, wave.imag)], axis=1)


def _locking(candidate: Candidate, person: Candidate) -> float:
    """How well it keeps step with the person or a harmonic, whatever the signs."""
    weights = candidate.rhythm.depth * person.rhythm.depth + 1e-30
    turns = (
        np.exp(2j * (own * candidate.rhythm.phase - other * person.rhythm.phase))
        for own, other in ((1, 1), (1, 2), (1, 3), (2, 1))
    )
    return float(max(abs(weights @ turn) for turn in turns) / weights.sum())


def _is_multiple(candidate: Candidate, person: Candidate) -> bool:
    slower, faster = sorted((candidate.peak.rate_bpm, person.peak.rate_bpm))
    return round(faster / slower) > 1 and abs(faster / slower / round(faster / slower) - 1) < 0.04


def _unexplained(values: Numbers, basis: Numbers) -> Numbers:
    basis = basis / (np.linalg.norm(basis, axis=0) + 1e-30)
    gram = basis.conj().T @ basis + 0.02 * np.eye(basis.shape[1])
    return np.asarray(values - basis @ np.linalg.solve(gram, basis.conj().T @ values))


def signatures(directions: Directions, people: list[Candidate], samples: int) -> Complexes:
    """``[person, feature]``: what each person's signal has lately added to the channel."""
    planes = np.stack([person.arc * person.line for person in people], axis=1)[-samples:]
    planes /= np.linalg.norm(planes, axis=0) + 1e-30
    gram = planes.conj().T @ planes + 0.02 * np.eye(len(people))
    motion = sources.moving_part(directions.steps)[-samples:]
    return np.asarray(np.linalg.solve(gram, planes.conj().T @ motion) @ directions.patterns)
