"""Signals that may be somebody's breathing: separated if they are strong, sought out if weak."""

import numpy as np

from csibreath.arrays import Complexes, Floats
from csibreath.dsp.filters import column_medians
from csibreath.dsp.joint import joint_rotation
from csibreath.dsp.spectra import highest_peaks
from csibreath.jit import kernel
from csibreath.methods.subspace.directions import Directions
from csibreath.methods.subspace.evidence import (
    BPM,
    SEGMENT_S,
    floor_weights,
    history_spectra,
    noise_shape,
    spectrogram,
)
from csibreath.methods.subspace.filters import MOVING_BPM, RATE_HZ, moving_part, wide_blur
from csibreath.methods.subspace.rhythm import follow, ridges

_WHITENING_LOAD = 0.02  # of the strongest direction's power: weaker ones are not raised to it
_FITTING_LOAD = 0.005
_AXIS_S = 6.0
_BLOCK_SEGMENTS = 4
_SHALLOWEST = 0.5  # of the usual depth: below it, as in an apnea, a signal is not evened out
_SECOND_LOOK = 4  # directions
_SCAN_DIRECTIONS = 5
_SCAN_LOAD = 0.15


def axes_of(signals: Complexes) -> Complexes:
    """The line along which each signal swings: a chest draws an arc, which sway slowly turns."""
    return _half_angles(wide_blur(signals**2, _AXIS_S))


@kernel
def _half_angles(values: Complexes) -> Complexes:
    """Of the two unit vectors at half of each value's angle, the one nearer the last."""
    out = np.empty_like(values)
    for at in range(len(values)):
        for column in range(values.shape[1]):
            x, y = values[at, column].real + 1e-100, values[at, column].imag
            longer = np.sqrt(x * x + y * y) + abs(x)
            x, y = (longer, y) if x > 0 else (abs(y), np.copysign(longer, y))
            size = np.sqrt(x * x + y * y)
            if at and x * out[at - 1, column].real + y * out[at - 1, column].imag < 0:
                size = -size
            out[at, column] = complex(x / size, y / size)
    return out


def separate(
    directions: Directions,
    band_bpm: tuple[float, float],
    rounds: int,
    known: Complexes | None = None,
) -> Complexes:
    """Filters ``[direction, source]`` whose outputs have different spectra and even depths.

    With ``known[sample, person]``, the search starts from what those signals leave over.
    """
    motion = directions.motion
    covariance = motion.conj().T @ motion
    leftover = np.eye(len(covariance), dtype=complex)
    if known is not None:
        taken = np.linalg.lstsq(motion, known)[0]
        leftover -= (
            taken
            @ np.linalg.pinv(taken.conj().T @ covariance @ taken)
            @ taken.conj().T
            @ covariance
        )
    sizes, axes = np.linalg.eigh(leftover.conj().T @ covariance @ leftover)
    filters = leftover @ axes / np.sqrt(np.abs(sizes) + _WHITENING_LOAD * sizes[-1] + 1e-30)
    filters = filters if known is None else filters[:, -_SECOND_LOOK:]
    filters = filters @ joint_rotation(_band_covariances(motion @ filters))
    sizes, axes = np.linalg.eigh(covariance)

    # Two people at one rate have the same spectrum, but their sum beats, and neither of them does.
    fit = (axes / (sizes + _FITTING_LOAD * sizes[-1] + 1e-30)) @ (motion @ axes).conj().T
    for _ in range(rounds):
        signals = motion @ filters
        lines = axes_of(signals)
        swings = (signals * lines.conj()).real
        wanted = np.empty(swings.shape)
        for source, rates_bpm in enumerate(ridges(swings, band_bpm).T):
            rhythm = follow(swings[:, source], rates_bpm, directions.calm, spread=1.0)
            depth = np.minimum(
                1, rhythm.depth / (_SHALLOWEST * column_medians(rhythm.depth) + 1e-30)
            )
            wanted[:, source] = depth**2 * rhythm.turning.real * directions.calm
        filters = fit @ (wanted * lines)
    return np.asarray(filters / (np.linalg.norm(filters, axis=0) + 1e-30))


def _band_covariances(signals: Complexes) -> Complexes:
    """``[source, source, k]``, for each rate and each minute or so, since people can swap rates."""
    length = round(SEGMENT_S * RATE_HZ)
    parts = spectrogram(np.ascontiguousarray(signals).view(float), length, length // 3, thinning=4)
    parts = parts[:, (BPM[::4] >= MOVING_BPM[0]) & (BPM[::4] <= MOVING_BPM[1])]
    real, imaginary = parts[..., 0::2], parts[..., 1::2]
    both_ways = np.stack([real + 1j * imaginary, real.conj() + 1j * imaginary.conj()], axis=1)
    blocks = np.array_split(both_ways, max(1, round(len(parts) / _BLOCK_SEGMENTS)))
    looks = [block.reshape(-1, *block.shape[2:]).swapaxes(0, 1) for block in blocks]
    covariances = np.concatenate([own.conj().swapaxes(1, 2) @ own for own in looks])
    return np.ascontiguousarray(covariances.transpose(1, 2, 0), dtype=complex)


def seek(directions: Directions, band_bpm: tuple[float, float], count: int) -> Floats:
    """Real filters ``[part, source]`` that best raise one rate above the noise around it.

    Each rate is tried against the noise of its own surroundings, whose directions differ by rate.
    """
    parts = np.ascontiguousarray(directions.steps).view(float)
    sizes, axes = np.linalg.eigh(directions.noise)
    whitening = axes / np.sqrt(np.maximum(sizes, np.median(sizes)) + 1e-30)
    motion = moving_part(parts @ whitening).real
    basis = whitening @ np.linalg.eigh(motion.T @ motion)[1][:, ::-1][:, :_SCAN_DIRECTIONS]

    spectra, weights, _ = history_spectra(parts @ basis)
    looks = (spectra * np.sqrt(weights)[:, None, None]).swapaxes(0, 1)
    peak = (looks.conj().swapaxes(1, 2) @ looks).real
    peak /= noise_shape(np.trace(peak, axis1=1, axis2=2)[:, None] + 1e-30)[:, :, None]
    inside = np.flatnonzero((band_bpm[0] <= BPM) & (band_bpm[1] >= BPM))[::2]
    floor = np.tensordot(floor_weights()[inside], peak, 1)
    size = floor.shape[1]
    floor += (_SCAN_LOAD * np.trace(floor, axis1=1, axis2=2) / size + 1e-30)[
        :, None, None
    ] * np.eye(size)
    inverse = np.linalg.inv(np.linalg.cholesky(floor))
    ratios, best = np.linalg.eigh(inverse @ peak[inside] @ inverse.swapaxes(1, 2))
    chosen = highest_peaks(np.pad(ratios[:, -1], 1), count) - 1
    return np.asarray(basis @ np.einsum("rji,rj->ir", inverse[chosen], best[chosen, :, -1]))
