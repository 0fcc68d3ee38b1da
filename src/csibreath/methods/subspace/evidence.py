"""How far a peak stands above the coloured noise around it."""

from dataclasses import dataclass
from functools import cache, lru_cache

import numpy as np
import scipy

from csibreath.arrays import Complexes, Floats
from csibreath.dsp.filters import column_medians
from csibreath.methods.subspace.filters import RATE_HZ

STEP_BPM = 0.25
BPM = np.arange(3, 70 + STEP_BPM / 2, STEP_BPM)
SEGMENT_S = 30.0
_MEMORY_S = 140.0  # a segment this old counts 1/e
_CORNERS_BPM = np.array([6, 9, 13, 18, 25, 35, 50, 80, 150])  # where noise overtakes drift
_WIDE_HANDICAP = 1.5
_HARMONICS, _HARMONIC_HANDICAP = (2, 3, 4), 2.0
_WHOLE_BAND_LOOKS = 12
_TAPER = 0.2
_WIDE = 0.14  # the spread of an uneven breather's rate, as a share of it


@lru_cache(maxsize=32)
def _transform(samples: int, thinning: int) -> Floats:
    """``[sample, rate]``, with real and imaginary parts side by side."""
    edge = np.minimum(np.linspace(0, 1, samples), np.linspace(1, 0, samples)) / (_TAPER / 2)
    taper = np.sin(np.pi / 2 * np.minimum(edge, 1)) ** 2  # Tukey's: scipy.signal is slow to load
    phase = 2 * np.pi / (60 * RATE_HZ) * np.outer(np.arange(samples), BPM[::thinning])
    waves = np.exp(-1j * phase) * (taper / np.linalg.norm(taper))[:, None]
    return np.asarray(waves - waves.mean(axis=0), np.complex64).view(np.float32)


def spectrogram(values: Floats, length: int, hop: int, thinning: int = 1) -> Complexes:
    """``[segment, rate, column]`` of real columns. The last segment ends with the last sample."""
    length = min(length, len(values))
    segments = np.lib.stride_tricks.sliding_window_view(values.astype(np.float32), length, axis=0)[
        (len(values) - length) % hop :: hop
    ]
    spectra = (segments.reshape(-1, length) @ _transform(length, thinning)).view(np.complex64)
    return np.asarray(spectra.reshape(*segments.shape[:2], -1).swapaxes(1, 2))


def history_spectra(values: Floats) -> tuple[Complexes, Floats, float]:
    """The segments' spectra, their weights, and how many independent segments that is worth."""
    length = round(SEGMENT_S * RATE_HZ)
    spectra = spectrogram(values, length, length // 3)
    ages_s = SEGMENT_S / 3 * np.arange(len(spectra))[::-1]
    weights = np.exp(-ages_s / _MEMORY_S)
    weights /= weights.sum()
    overlap = np.maximum(0, 1 - np.abs(ages_s[:, None] - ages_s) / SEGMENT_S) ** 2
    return spectra, weights, float(1 / (weights @ overlap @ weights))


@cache
def floor_weights() -> Floats:
    """``[rate, rate]``: a rate's floor is the mean around it, less itself and its double."""
    distance = np.log(BPM[:, None] + 4) - np.log(BPM + 4)
    weights = np.exp(-0.5 * (distance / 0.35) ** 2)
    weights *= (np.abs(BPM[:, None] - BPM) > 2) & (np.abs(2 * BPM[:, None] - BPM) > 2)
    return np.asarray(weights / weights.sum(axis=1, keepdims=True))


@cache
def _flanks() -> tuple[Floats, Floats]:
    """The rates well below each rate, and those between it and its double."""
    ratio, apart = BPM / BPM[:, None], BPM - BPM[:, None]
    below = ((ratio > 0.3) & (ratio < 0.68) & (apart < -2)) + 1e-6 * (BPM[0] == BPM)
    above = ((ratio > 1.3) & (apart > 2) & ((ratio < 1.75) | (apart < 4))) + 1e-6 * (BPM[-1] == BPM)
    return below / below.sum(axis=1, keepdims=True), above / above.sum(axis=1, keepdims=True)


@cache
def _wide_weights(spread: float = _WIDE) -> Floats:
    weights = np.exp(-0.5 * (np.log(BPM[:, None] / BPM) / spread) ** 2)
    return np.asarray(weights / weights.sum(axis=1, keepdims=True))


def noise_shape(power: Floats) -> Floats:
    """For ``power[rate, column]`` of changes: the best blend of drift (flat) and white noise.

    The fit is by the median, so that peaks do not pull it.
    """
    rising = np.sin(np.pi * BPM / (60 * RATE_HZ)) ** 2
    shapes = np.log(rising[:, None] + np.sin(np.pi * _CORNERS_BPM / (60 * RATE_HZ)) ** 2)
    rest = np.log(_wide_weights(0.06) @ power)[::4, :, None] - shapes[::4, None]
    misfit = np.abs(rest - column_medians(rest)).T @ (1 / (BPM[::4] + 10))
    return np.asarray(np.exp(shapes[:, misfit.argmin(axis=0)]))


def surprise(ratio: Floats, looks: Floats | float, floor_looks: Floats | float) -> Floats:
    """The log-likelihood ratio for a peak that is ``ratio`` times a floor that is itself estimated.

    Each is a mean of that many independent looks at the spectrum.
    """
    ratio = np.maximum(ratio, 1)
    pooled = (looks * ratio + floor_looks) / (looks + floor_looks)
    return np.asarray((looks + floor_looks) * np.log(pooled) - looks * np.log(ratio))


def _looks(weights: Floats, segments: float, length_s: float) -> Floats:
    return np.asarray(
        segments * np.maximum(1, STEP_BPM * length_s / 60 / np.sum(weights**2, axis=1))
    )


@dataclass(frozen=True, eq=False)
class Peak:
    """A signal's most surprising rate over its history.

    ``power`` and ``floor`` are spectra of its changes; ``ratio`` is their ratio at the rate.
    """

    rate_bpm: float
    evidence: float
    ratio: float
    power: Floats
    floor: Floats


def find_peaks(steps: Floats, band_bpm: tuple[float, float]) -> list[Peak]:
    """For each column, by a narrow test for even breathing and a wide one for uneven."""
    spectra, weights, segments = history_spectra(steps)
    power = np.tensordot(weights, np.abs(spectra).astype(float) ** 2, 1) + 1e-30
    length_s = min(SEGMENT_S, len(steps) / RATE_HZ)
    near, wide, (below, above) = floor_weights(), _wide_weights(), _flanks()
    shape = noise_shape(power)
    near_floor = np.maximum(near @ power, near @ (power / shape) * shape)
    # Motion also makes humps, so a wide peak must clear both flanks, and drift that falls slowly.
    far_floor = np.maximum(
        below @ (power / BPM[:, None] ** 0.6) * BPM[:, None] ** 0.6, above @ power
    )
    floor = np.minimum(near_floor, far_floor)
    looks = [
        _looks(weights, segments, length_s)[:, None]
        for weights in (near, wide, (below + above) / 2)
    ]
    # Slow rates have few neighbours. Drift is flat, so the whole band can vouch for their floor.
    whole = column_medians(power) / (1 - 0.3 / segments)
    narrow = np.maximum(
        surprise(power / near_floor, segments, looks[0]),
        surprise(
            power / np.maximum(near_floor, whole),
            segments,
            _WHOLE_BAND_LOOKS * segments * length_s / SEGMENT_S,
        ),
    )
    broad = surprise(wide @ power / (_WIDE_HANDICAP * far_floor), looks[1], looks[2])
    evidence = np.maximum(_with_harmonics(narrow), broad)
    evidence[(band_bpm[0] > BPM) | (band_bpm[1] < BPM)] = 0
    peaks = []
    for own_power, own_floor, own_evidence in zip(power.T, floor.T, evidence.T, strict=True):
        at = _summit(own_power, BPM[own_evidence.argmax()], _WIDE, band_bpm)
        # A harmonic can stand out more than the breath itself, but it does not move the chest more.
        for divisor in (3, 2):
            lower = _summit(own_power, BPM[at] / divisor, 0.05, band_bpm)
            fits = abs(divisor * BPM[lower] - BPM[at]) <= 0.07 * BPM[at] + 0.5
            if fits and own_power[lower] > max(own_power[at] / divisor**2, 3 * own_floor[lower]):
                at = lower
                break
        ratio = float(own_power[at] / own_floor[at])
        peaks.append(Peak(float(BPM[at]), float(own_evidence.max()), ratio, own_power, own_floor))
    return peaks


def _with_harmonics(evidence: Floats) -> Floats:
    """A breath is no sine: where a rate shows at all, its multiples speak for it too."""
    total = evidence.copy()
    for multiple in _HARMONICS:
        places = np.rint((multiple * BPM - BPM[0]) / STEP_BPM).astype(int)
        inside = places < len(BPM)
        nearby = scipy.ndimage.maximum_filter1d(evidence, 2 * (multiple // 2) + 1, axis=0)[
            places[inside]
        ]
        total[inside] += np.clip(
            nearby - _HARMONIC_HANDICAP, 0, np.maximum(evidence[inside] - _HARMONIC_HANDICAP, 0)
        )
    return total


def _summit(power: Floats, near_bpm: float, share: float, band_bpm: tuple[float, float]) -> int:
    near = np.abs(BPM - np.clip(near_bpm, *band_bpm)) <= max(STEP_BPM, share * near_bpm)
    return int(np.argmax(power * (near & (band_bpm[0] <= BPM) & (band_bpm[1] >= BPM))))
