"""Which of the candidate signals are people, and which only echo another."""

from collections.abc import Callable

import numpy as np

from csibreath.arrays import Complexes, Floats, Numbers
from csibreath.methods.subspace.candidates import Candidate, planes_of
from csibreath.methods.subspace.directions import Directions
from csibreath.methods.subspace.reading import Present, Setting, read

_LEAST_NEW = 0.1  # of a signal, once the others' waves are taken out
_MULTIPLE = 0.4
_SCEPTICISM, _A_DECIBEL, _A_NEPER = 0.2, 0.025, 0.18


class Roll:
    """The people accepted so far, against whom each further candidate is judged.

    Somebody who has left stays on it, so that their past is not taken for another person.
    """

    def __init__(self, directions: Directions, setting: Setting, persons: int | None) -> None:
        self.people: list[Candidate] = []
        self._setting, self._persons = setting, persons
        self._present: dict[Candidate, Present] = {}
        self._motion = self._motion_left = directions.motion
        self._strongest = 1e-30
        self._without_echoes: Callable[[Numbers], Numbers] = np.asarray

    @property
    def is_full(self) -> bool:
        return len(self._present) == self._persons

    def call(
        self, candidates: list[Candidate], first: float, further: float, distinctness: float
    ) -> None:
        """The purest signals first. ``first`` and ``further`` are the evidence that they need."""
        for candidate in sorted(candidates, key=lambda candidate: -candidate.quality):
            if self.is_full or candidate.evidence < (further if self.people else first):
                continue
            if not self.people or self._distinctness(candidate) > distinctness:
                self._accept(candidate)

    def present(self) -> dict[Candidate, Present]:
        """Somebody who has gone quiet can be drowned by a neighbour, who is known only now."""
        found = {}
        for person, present in self._present.items():
            if present.state == "unsure" and person.is_clear:
                present = read(person, self._setting, [p for p in self.people if p is not person])
            if present.state != "absent":
                found[person] = present
        return found

    def _distinctness(self, candidate: Candidate) -> float:
        """Above 0 for somebody else, and below for an echo of the people so far.

        It weighs how clear and even the signal is, the power that it adds against the strongest
        person's, and whether it keeps step with anyone.
        """
        wave = candidate.rhythm.harmonic(1).real
        rest = self._without_echoes(wave)
        new = rest @ rest / (wave @ wave + 1e-30)
        if new < _LEAST_NEW:
            return -np.inf
        locked = max(_locking(candidate, person) for person in self.people)
        locked += _MULTIPLE * any(_is_multiple(candidate, person) for person in self.people)
        power = np.sum(np.abs((rest * candidate.line).conj() @ self._motion_left) ** 2) / (
            rest @ rest
        )
        power_db = min(0, 10 * np.log10(power / self._strongest + 1e-30))
        clarity = np.log(candidate.peak.ratio / (candidate.unevenness + 0.15))
        return float(_A_NEPER * clarity + _A_DECIBEL * power_db - locked - _SCEPTICISM)

    def _accept(self, candidate: Candidate) -> None:
        plane = candidate.arc * candidate.line
        power = np.sum(np.abs(plane.conj() @ self._motion) ** 2) / (
            np.vdot(plane, plane).real + 1e-30
        )
        self._strongest = max(self._strongest, float(power))
        self.people.append(candidate)
        if (present := read(candidate, self._setting)).state != "absent":
            self._present[candidate] = present
        self._without_echoes = _remover(np.hstack([_echoes(person) for person in self.people]))
        self._motion_left = _remover(planes_of(self.people))(self._motion)


def _echoes(person: Candidate) -> Floats:
    """``[sample, k]``: the waves that one person's breathing can put into any signal."""
    waves = [person.rhythm.harmonic(order) for order in (1, 2, 3)] + [person.arc, person.arc**2]
    return np.stack([part for wave in waves for part in (wave.real, wave.imag)], axis=1)


def _locking(candidate: Candidate, person: Candidate) -> float:
    """How well it keeps step with the person or a harmonic, whatever the signs."""
    weights = candidate.rhythm.depth * person.rhythm.depth + 1e-30
    own, other = candidate.rhythm.turning**2, person.rhythm.turning.conj() ** 2
    same = own * other
    turns = (same, same * other, same * other**2, same * own)
    return float(max(abs(weights @ turn) for turn in turns) / weights.sum())


def _is_multiple(candidate: Candidate, person: Candidate) -> bool:
    slower, faster = sorted((candidate.peak.rate_bpm, person.peak.rate_bpm))
    return round(faster / slower) > 1 and abs(faster / slower / round(faster / slower) - 1) < 0.04


def _fitting(basis: Numbers) -> tuple[Numbers, Numbers]:
    """The columns at length 1, and the matrix that fits them to a signal, with a little load."""
    basis = basis / (np.linalg.norm(basis, axis=0) + 1e-30)
    gram = basis.conj().T @ basis + 0.02 * np.eye(basis.shape[1])
    return basis, np.linalg.inv(gram) @ basis.conj().T


def _remover(basis: Numbers) -> Callable[[Numbers], Numbers]:
    basis, fit = _fitting(basis)
    return lambda values: np.asarray(values - basis @ (fit @ values))


def signatures(directions: Directions, people: list[Candidate], samples: int) -> Complexes:
    """``[person, feature]``: what each person's signal has lately added to the channel."""
    _, fit = _fitting(planes_of(people)[-samples:])
    return np.asarray(fit @ directions.motion[-samples:] @ directions.patterns)
