"""From hundreds of noisy features to the few directions in which the channel really moves."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import scipy

from csibreath.arrays import Complexes, Floats
from csibreath.dsp.filters import column_medians
from csibreath.methods.subspace.filters import RATE_HZ, band_pass, blur, dct, moving_part
from csibreath.methods.subspace.history import RATE_HZ as HISTORY_RATE_HZ

_NOISE_BPM = 100.0  # above this there is only noise, and the odd harmonic
_BAND_BPM = (6.0, 60.0)
_SHARED_NOISE = 1.3  # of the typical direction's noise; above this a direction is turned down
_MOTION_DIRECTIONS = 4
_MOTION_SMOOTHING_S = 1.0


@dataclass(frozen=True, eq=False)
class Directions:
    """``steps[sample, direction]`` is the change from one sample to the next, motion turned down.

    Changes are used because they make drift, which is a random walk, as white as noise.

    Attributes:
        calm: ``[sample]``, from 0 in motion to 1 at rest.
        noise: The covariance of the noise in the real and imaginary parts, side by side.
        patterns: ``[direction, feature]``, each direction in the features.
    """

    steps: Complexes
    calm: Floats
    noise: Floats
    patterns: Complexes

    @cached_property
    def motion(self) -> Complexes:
        return moving_part(self.steps)


def find_directions(
    features: Complexes, recent: int, count: int, whiten: bool, tolerance: float
) -> Directions:
    """``recent`` is the window's length in samples. Unrest up to ``tolerance`` counts as rest."""
    ratio = round(HISTORY_RATE_HZ / RATE_HZ)
    features = features[len(features) % ratio :]
    spectrum = dct(features - features.mean(axis=0))
    slow = dct(spectrum[: len(spectrum) // ratio], inverse=True)
    spectrum[: round(len(spectrum) * _NOISE_BPM / (30 * HISTORY_RATE_HZ))] = 0
    noise = dct(spectrum, inverse=True)
    whitening, colouring = _whitening(noise, whiten)

    slow = slow @ whitening
    steps = np.diff(slow, axis=0, prepend=slow[:1])
    calm: Floats = np.ones(len(steps))
    for wanted in (_MOTION_DIRECTIONS, count):
        axes = _leading(
            band_pass(np.cumsum(steps * calm[:, None].astype(np.float32), axis=0), *_BAND_BPM),
            wanted,
        )
        calm = _calm((steps @ axes[:, :_MOTION_DIRECTIONS]).astype(complex), recent, tolerance)
    parts = np.ascontiguousarray(noise @ (whitening @ axes), dtype=complex).view(float)
    parts *= np.repeat(calm, ratio)[:, None]
    return Directions(
        (steps @ axes) * calm[:, None],
        calm,
        parts.T @ parts / len(parts),
        axes.conj().T @ colouring,
    )


def _whitening(noise: Complexes, shared: bool) -> tuple[Complexes, Complexes]:
    """Each feature over its own noise; then the directions that share theirs are turned down."""
    power = noise.real**2 + noise.imag**2
    spread = np.sqrt(column_medians(power[::2]))
    spread = np.maximum(spread, max(1e-3 * np.median(spread), 1e-7))
    level = (
        scipy.ndimage.uniform_filter1d(power @ (spread**-2 / len(spread)), round(HISTORY_RATE_HZ))
        + 1e-12
    )
    scaled = noise * np.outer(np.minimum(1, 1.5 * np.median(level) / level), 1 / spread)
    sizes, axes = scipy.linalg.eigh(
        scaled.conj().T @ scaled / len(scaled), driver="evd", check_finite=False
    )
    # Chance alone spreads the sizes, the more the fewer samples there are.
    ordinary = _SHARED_NOISE * max(float(np.median(sizes)), 0.2 * float(sizes.mean()), 1e-12)
    sizes = np.sqrt(np.maximum(sizes / ordinary, 1)) if shared else np.ones_like(sizes)
    return axes / sizes / spread[:, None], (axes * sizes).conj().T * spread


def _leading(values: Complexes, count: int) -> Complexes:
    values = values[::2].astype(np.complex64)  # nothing above the band is left to alias
    size = values.shape[1]
    span = (max(0, size - count), size - 1)
    return np.asarray(
        scipy.linalg.eigh(values.conj().T @ values, subset_by_index=span, check_finite=False)[1][
            :, ::-1
        ]
    )


def _calm(steps: Complexes, recent: int, tolerance: float) -> Floats:
    """Rest is the usual level of the history or of the window, so that a newcomer is no motion."""
    power = np.abs(blur(steps, 0.12)) ** 2
    smooth = blur(power, _MOTION_SMOOTHING_S) + 1e-20
    usual = np.maximum(np.median(smooth, axis=0), np.median(smooth[-recent:], axis=0))
    level = (smooth / usual).mean(axis=1)
    rest = max(np.median(level), np.median(level[-recent:]))
    return np.asarray(np.minimum(1, tolerance * rest / level))
