"""The method's block diagram."""

from functools import partial

import numpy as np
from pydantic import NonNegativeInt, PrivateAttr

from csibreath.arrays import Complexes
from csibreath.breath import Breath, Window
from csibreath.dsp.grid import respace
from csibreath.methods.base import Method, Needs, varies
from csibreath.methods.subspace import reading
from csibreath.methods.subspace.candidates import find_candidates
from csibreath.methods.subspace.directions import Directions, find_directions
from csibreath.methods.subspace.filters import RATE_HZ, dct
from csibreath.methods.subspace.history import RATE_HZ as HISTORY_RATE_HZ
from csibreath.methods.subspace.history import History, Past, steps_since_shift
from csibreath.methods.subspace.roll import Roll, signatures
from csibreath.settings import Count, NonNegative, Positive, Range

_SHORTEST_S = 6.0
_SIGNATURE_S = 45.0
_LEAST_CALM = 0.5
_SURE = 0.6
_LENIENCY = (0.25, 0.6)  # taken off the distinctness, one after the other
_RESTLESS_DB, _RESTLESS_RATIO = -20.0, 1.5  # against the channel, and against the noise


class Subspace(Method):
    needs = Needs(most_persons=8, counts=True, counts_by_default=True)

    band_bpm: Range
    memory_s: NonNegative
    directions: Count
    whitening: bool
    motion_tolerance: Positive
    evening_rounds: NonNegativeInt
    evidence: NonNegative
    further_evidence: NonNegative
    distinctness: float

    _history: History | None = PrivateAttr(None)

    def estimate(self, window: Window, persons: int | None) -> list[Breath]:
        """Where the past no longer fits, as after a change of rate, the window speaks alone."""
        self._history = self._history or History(self.memory_s)
        self._history.extend(window)
        past, window_s = self._history.past(), window.duration_s
        breaths, steps = self._look(past, window_s, persons), round(window_s * HISTORY_RATE_HZ)
        if len(past.features) > steps and [breath.state for breath in breaths] == ["unsure"]:
            fresh = self._look(
                Past(past.features[-steps:], past.flutter[-steps:]), window_s, persons
            )
            if len(fresh) == 1 and (fresh[0].confidence or 0) > _SURE:
                return fresh
        return breaths

    def _look(self, past: Past, window_s: float, persons: int | None) -> list[Breath]:
        features = past.features
        if not varies(features[-round(window_s * HISTORY_RATE_HZ) :], scale=10):
            return []
        steps = steps_since_shift(features)
        if steps < min(len(features), _LEAST_CALM * window_s * HISTORY_RATE_HZ):
            return [Breath(state="motion")]
        if steps < _SHORTEST_S * HISTORY_RATE_HZ:
            return [Breath(state="unsure")]
        whole = round(window_s * RATE_HZ)
        recent = min(whole, int(steps * RATE_HZ / HISTORY_RATE_HZ))
        count = max(self.directions, 2 * (persons or 0))
        directions = find_directions(
            features[-steps:], recent, count, self.whitening, self.motion_tolerance
        )
        if np.mean(directions.calm[-recent:]) < _LEAST_CALM:
            return [Breath(state="motion")]

        restless = _is_restless(features[-round(window_s * HISTORY_RATE_HZ) :])
        stirred = reading.stirring(
            directions.calm, respace(past.flutter[-steps:], len(directions.calm))
        )
        setting = reading.Setting(directions.calm, stirred, recent, self.band_bpm)
        roll = Roll(directions, setting, persons)
        self._call_the_roll(roll, directions, self.evidence * (1 + restless), persons is not None)
        if not (found := roll.present()):
            return [Breath(state="motion")] if restless else []
        patterns = signatures(directions, list(found), round(_SIGNATURE_S * RATE_HZ))
        return [
            _as_breath(present, pattern, whole - recent)
            for present, pattern in zip(found.values(), patterns, strict=True)
        ]

    def _call_the_roll(
        self, roll: Roll, directions: Directions, evidence: float, told: bool
    ) -> None:
        """Everyone evident; then whom they hid; then, if told of more, the best of the doubtful."""
        search = partial(find_candidates, directions, self.band_bpm, self.evening_rounds)
        candidates = search()
        roll.call(candidates, evidence, self.further_evidence, self.distinctness)
        if not roll.people or roll.is_full:
            return
        if roll.people[0].is_clear:
            candidates += search(roll.people)
        roll.call(candidates, evidence, self.further_evidence, self.distinctness)
        for leniency in _LENIENCY if told else ():
            roll.call(candidates, evidence, self.evidence / 2, self.distinctness - leniency)


def _is_restless(features: Complexes) -> bool:
    """Whether the channel changes much, and faster than breathing, but not as fast as noise."""
    power = np.mean(np.abs(dct(features)) ** 2, axis=1)
    fifth = len(power) // 5
    fast, noise = np.median(power[fifth : 2 * fifth]), np.median(power[-fifth:])
    return bool(fast > max(10 ** (_RESTLESS_DB / 10), _RESTLESS_RATIO * noise))


def _as_breath(present: reading.Present, signature: Complexes, missing: int) -> Breath:
    """``missing`` samples at the window's start lie before the channel shifted."""
    waveform = present.waveform
    if waveform is not None:
        waveform = np.pad(waveform, (missing, 0), constant_values=np.nan)
    apneas = tuple(
        (start_s + missing / RATE_HZ, end_s + missing / RATE_HZ)
        for start_s, end_s in present.apneas
    )
    return Breath(
        present.rate_bpm, waveform, present.confidence, signature, present.state, apneas=apneas
    )
