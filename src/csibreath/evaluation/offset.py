"""Estimating how far a belt's clock is from the capture's."""

from collections.abc import Sequence

import numpy as np

from csibreath.arrays import Floats
from csibreath.breath import WAVEFORM_RATE_HZ, Reading
from csibreath.tables import waveform_time
from csibreath.truth import Truth

FURTHEST_S = 30.0
_MOST_WINDOWS = 60


def estimate_offset(readings: Sequence[Reading], truth: Truth) -> float | None:
    """The one shift of the truth, within 30 s, at which the waveforms agree best over all windows.

    Breaths are uneven, so the right shift beats those a whole breath away. None without waveforms.
    """
    shifts_s = (
        np.arange(-FURTHEST_S * WAVEFORM_RATE_HZ, FURTHEST_S * WAVEFORM_RATE_HZ + 1)
        / WAVEFORM_RATE_HZ
    )
    total, weight = np.zeros((2, len(shifts_s)))
    for reading in readings[:: max(1, len(readings) // _MOST_WINDOWS)]:
        waveforms = [breath.waveform for breath in reading.breaths if breath.waveform is not None]
        for person in truth if waveforms else ():
            chest = person.waveform(waveform_time(reading, len(waveforms[0])) - shifts_s[:, None])
            if chest is not None:
                known = np.mean(~np.isnan(chest), axis=1)
                total += known * np.max([_squared_correlation(chest, w) for w in waveforms], axis=0)
                weight += known
    if not weight.any():
        return None
    # A shift that leaves little to compare could win by luck.
    return float(shifts_s[np.argmax(total / np.maximum(weight, 0.75 * weight.max()))])


def _squared_correlation(rows: Floats, waveform: Floats) -> Floats:
    """Of each row with ``waveform``, over the samples that both know."""
    known = ~np.isnan(rows + waveform)
    count = np.maximum(known.sum(axis=1, keepdims=True), 1)
    first, second = (np.where(known, values, 0) for values in (rows, waveform))
    first, second = (known * (v - v.sum(axis=1, keepdims=True) / count) for v in (first, second))
    energies = np.sum(first**2, axis=1) * np.sum(second**2, axis=1)
    return np.asarray(np.sum(first * second, axis=1) ** 2 / (energies + 1e-12))
