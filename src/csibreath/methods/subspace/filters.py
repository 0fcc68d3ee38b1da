"""The filters that the stages share, at the rate at which they work."""

from functools import lru_cache

import numpy as np
import scipy

from csibreath.arrays import Floats, Numbers

RATE_HZ = 5.0
"""Everything from the directions on runs at this rate."""
MOVING_BPM = (6.0, 55.0)


def moving_part(steps: Numbers) -> Numbers:
    """The signal whose changes these are, in the band in which chests move."""
    return band_pass(np.cumsum(steps, axis=0), *MOVING_BPM)


def blur(values: Numbers, spread_s: float) -> Numbers:
    return np.asarray(scipy.ndimage.gaussian_filter1d(values, spread_s * RATE_HZ, axis=0))


def band_pass(values: Numbers, low_bpm: float, high_bpm: float) -> Numbers:
    """Without phase shift, and with the ends mirrored."""
    return _filter(values, _band_gain(len(values), low_bpm, high_bpm))


def wide_blur(values: Numbers, spread_s: float) -> Numbers:
    """As `blur`, at a cost that does not grow with the spread. Rounding can turn zeros negative."""
    radians = np.pi * np.arange(len(values)) / len(values) * spread_s * RATE_HZ
    return _filter(values, np.exp(-0.5 * np.minimum(radians, 12) ** 2))


@lru_cache(maxsize=16)
def _band_gain(samples: int, low_bpm: float, high_bpm: float) -> Floats:
    bpm = 30 * RATE_HZ * np.arange(samples) / samples
    return np.asarray(bpm**4 / (bpm**4 + low_bpm**4) / (1 + (bpm / high_bpm) ** 12))


def _filter(values: Numbers, gain: Floats) -> Numbers:
    spectrum = dct(values.reshape(len(values), -1))
    spectrum *= gain.astype(spectrum.real.dtype)[:, None]
    return dct(spectrum, inverse=True).reshape(values.shape)


def dct(columns: Numbers, inverse: bool = False) -> Numbers:
    """Orthonormal. SciPy is faster on real and imaginary parts side by side than on complexes."""
    parts = np.ascontiguousarray(columns).view(columns.real.dtype)
    return np.asarray(scipy.fft.dct(parts, 3 if inverse else 2, axis=0, norm="ortho")).view(
        columns.dtype
    )
