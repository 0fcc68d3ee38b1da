"""What one person's signal says of the present window."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import scipy

from csibreath.arrays import Bools, Floats
from csibreath.breath import State
from csibreath.dsp.grid import runs
from csibreath.dsp.periodicity import refine_peak
from csibreath.methods.subspace.candidates import Candidate
from csibreath.methods.subspace.evidence import BPM, STEP_BPM, spectrogram
from csibreath.methods.subspace.filters import RATE_HZ, band_pass, blur
from csibreath.methods.subspace.rhythm import Rhythm, follow

_FADING, _SILENT = 0.58, 0.36  # of the usual depth: at the ends of a pause, and within it
_DEPTH_BREATHS = 0.25
_SHORTEST_PAUSE_S = 4.0
_LONGEST_APNEA_S = 45.0
_MOVING, _STILL = 0.3, 0.8  # of calm
_FLUTTER_RATIO = 1.6
_AROUND_S = 4.0
_LEAST_RATIO = 1.5, 4.0  # in the window, from a weak history to a strong one
_STEADINESS_BPM = 0.6  # how far a rate usually moves from its past
_UNEXPECTED = 3e-3
_COUNTING_RATIO = 60.0  # here, counting breaths and the spectrum's peak weigh the same
_CHANGED_RATIO, _WELL_FOLLOWED = 8.0, 0.75
_FADED = 0.1
_POLARITY_S = 60.0
_LEAK_S, _APART_BPM = 6.0, 2.0  # closer rates keep step for as long as a leak is fitted over


@dataclass(frozen=True, eq=False)
class Present:
    """``apneas`` are in seconds from the window's start, and may begin before it."""

    state: State
    rate_bpm: float | None = None
    waveform: Floats | None = None
    confidence: float = 0.0
    apneas: tuple[tuple[float, float], ...] = ()


class Setting(NamedTuple):
    """``stirred`` marks the samples near any motion, and the window is the ``recent`` last."""

    calm: Floats
    stirred: Bools
    recent: int
    band_bpm: tuple[float, float]


def read(person: Candidate, setting: Setting, others: Sequence[Candidate] = ()) -> Present:
    """What leaks in from ``others`` is left out of the search for pauses."""
    calm, stirred, recent, band_bpm = setting
    rhythm = follow(person.arc.real, person.rates_bpm, calm)
    pauses = _pauses(person, calm, others)
    if pauses and _has_gone(pauses[-1], stirred):
        return Present("absent")
    # Where motion was turned down, silence says nothing.
    pauses = [(start, stop) for start, stop in pauses if np.mean(calm[start:stop]) > _STILL]
    first = len(calm) - recent
    apneas = tuple(
        ((start - first) / RATE_HZ, (stop - first) / RATE_HZ)
        for start, stop in pauses
        if stop > first and start > 0
    )
    waveform = _waveform(person, recent)
    if apneas and apneas[0][0] <= 0.1 * recent / RATE_HZ and apneas[0][1] >= 0.9 * recent / RATE_HZ:
        return Present("apnea", None, waveform, apneas=apneas)

    peak_bpm, ratio = _spectral_rate(person, recent, band_bpm)
    if ratio < np.interp(person.peak.ratio, (20, 50), _LEAST_RATIO):
        if stirred.any() and _has_faded(person, band_bpm):
            return Present("absent")
        return Present("unsure", None, waveform, apneas=apneas)
    rate_bpm = peak_bpm
    followed = np.corrcoef(rhythm.harmonic(1).real[-recent:], person.arc.real[-recent:])[0, 1]
    if person.is_clear and followed > _WELL_FOLLOWED:
        trust = ratio / (ratio + _COUNTING_RATIO)
        counted_bpm = _counted_rate(rhythm, calm, pauses, recent)
        # Where the two differ by far, the rate has changed within the window.
        steady = np.ptp(person.rates_bpm[-recent:]) < 2.5 and not apneas
        rate_bpm = peak_bpm + trust * (counted_bpm - peak_bpm) if steady else counted_bpm
    return Present("breathing", rate_bpm, waveform, ratio / (ratio + 10), apneas)


def _pauses(person: Candidate, calm: Floats, others: Sequence[Candidate]) -> list[tuple[int, int]]:
    """Where the signal falls silent at every rate. A weak one never does, since its noise stays."""
    rate_bpm = person.peak.rate_bpm
    swing = band_pass(np.cumsum(person.steps), min(0.6 * rate_bpm, 10), max(55, 1.5 * rate_bpm))
    for other in others:
        if abs(other.peak.rate_bpm - rate_bpm) > _APART_BPM:
            wave = other.rhythm.harmonic(1)
            leak = blur(swing * wave.conj(), _LEAK_S) / (blur(np.abs(wave) ** 2, _LEAK_S) + 1e-30)
            swing = swing - 2 * (leak * wave).real
    depth = np.sqrt(blur(swing**2, np.clip(_DEPTH_BREATHS * 60 / rate_bpm, 0.7, 4)))
    usual = np.quantile(depth[calm > _MOVING], 0.65)
    return [
        (start, stop)
        for start, stop in runs(depth < _FADING * usual)
        if stop - start >= _SHORTEST_PAUSE_S * RATE_HZ
        and np.median(depth[start:stop]) < _SILENT * usual
    ]


def _has_gone(pause: tuple[int, int], stirred: Bools) -> bool:
    """Silence after motion is somebody leaving. Silence without it is an apnea, for a while."""
    start, stop = pause
    return stop == len(stirred) and (
        bool(stirred[start]) or stop - start > _LONGEST_APNEA_S * RATE_HZ
    )


def _has_faded(person: Candidate, band_bpm: tuple[float, float]) -> bool:
    """A strong signal of which nothing has been left for longer than an apnea lasts."""
    _, ratio = _spectral_rate(person, round(_LONGEST_APNEA_S * RATE_HZ), band_bpm)
    return bool(ratio < _FADED * person.peak.ratio and ratio < _LEAST_RATIO[1])


def stirring(calm: Floats, flutter: Floats) -> Bools:
    """The samples within a few seconds of motion, slow or fast."""
    flutter = blur(np.log(flutter), 0.5)
    moving = (calm < _MOVING) | (flutter > np.quantile(flutter, 0.3) + np.log(_FLUTTER_RATIO))
    return np.asarray(scipy.ndimage.maximum_filter1d(moving, 2 * round(_AROUND_S * RATE_HZ) + 1))


def _waveform(person: Candidate, recent: int) -> Floats:
    """Rising on inhalation: the arc then turns anticlockwise, and a chest rests when empty."""
    along, across = (
        part[-round(_POLARITY_S * RATE_HZ) :] for part in (person.arc.real, person.arc.imag)
    )
    along = along / (along.std() + 1e-30)
    bend = np.mean(across * (along**2 - 1)) / (across.std() * (along**2).std() + 1e-30)
    low_bpm = min(0.45 * person.peak.rate_bpm, 8)
    chest = band_pass(np.cumsum(person.steps), low_bpm, max(70, 3 * person.peak.rate_bpm))
    return np.asarray(np.copysign(1, bend + 0.5 * np.mean(along**3)) * chest[-recent:])


def _spectral_rate(
    person: Candidate, recent: int, band_bpm: tuple[float, float]
) -> tuple[float, float]:
    """The likeliest rate given this window and the past, and its power over the floor."""
    peak = person.peak
    now = (
        np.abs(spectrogram(person.steps[-recent:, None], recent, recent)[0, :, 0]).astype(float)
        ** 2
    )
    course_bpm = float(np.median(person.rates_bpm[-recent:]))
    on_course = np.abs(BPM / course_bpm - 1) < 0.15
    has_changed = (
        abs(course_bpm / peak.rate_bpm - 1) > 0.15
        and (now / peak.floor)[on_course].max() > _CHANGED_RATIO
    )
    past_bpm = course_bpm if has_changed else peak.rate_bpm
    prior = np.log(np.exp(-0.5 * ((BPM - past_bpm) / _STEADINESS_BPM) ** 2) + _UNEXPECTED)
    near = (np.abs(BPM / past_bpm - 1) < 0.25) & (band_bpm[0] - 1 <= BPM) & (band_bpm[1] + 1 >= BPM)
    # One floor for all of them, and in motion, not its change: a sloping one would shift the peak.
    ratios = now * (past_bpm / BPM) ** 2 / np.interp(past_bpm, BPM, peak.floor)
    scores = (ratios if person.is_clear else now / peak.floor) + prior
    at = int(np.argmax(np.where(near, scores, -np.inf)))
    between = np.clip(refine_peak(scores, at), at - 1, at + 1)
    return float(BPM[0] + STEP_BPM * between), float(now[at] / peak.floor[at])


def _counted_rate(
    rhythm: Rhythm, calm: Floats, pauses: list[tuple[int, int]], recent: int
) -> float:
    """The breaths taken, with fractions: none in a pause, at the usual pace through motion."""
    turns = rhythm.breaths()
    silent = np.zeros(len(turns), dtype=bool)
    for start, stop in pauses:
        silent[start:stop] = stop - start > 2 * _SHORTEST_PAUSE_S * RATE_HZ or stop == len(turns)
    turns, silent, seen = turns[-recent:], silent[-recent:], calm[-recent:] > _MOVING
    heard = seen & ~silent
    pace = turns[heard].mean() if heard.any() else turns.mean()
    return float(60 * RATE_HZ * pace * np.mean(~silent))
