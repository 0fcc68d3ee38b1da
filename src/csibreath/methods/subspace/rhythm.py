"""Following a breathing signal's rate and phase through time."""

from dataclasses import dataclass

import numpy as np

from csibreath.arrays import Complexes, Floats, Ints
from csibreath.dsp.circle import cos_sin
from csibreath.dsp.filters import column_medians
from csibreath.jit import kernel, vectorised
from csibreath.methods.subspace.evidence import BPM, spectrogram
from csibreath.methods.subspace.filters import RATE_HZ

_SEGMENT_S, _HOP_S = 16.0, 2.0
_THINNING = 2
_COST_A_BPM, _COST_OF_A_JUMP = 0.12, 1.5
_MOST_GAIN = 1.5  # of a usual segment's, so that a burst of motion does not decide
_SPREAD_BREATHS = 0.5  # of the local fit


@dataclass(frozen=True, eq=False)
class Rhythm:
    """The signal is about ``depth·turning.real``, sample by sample, and ``|turning|`` is 1."""

    turning: Complexes
    depth: Floats

    def harmonic(self, order: int) -> Complexes:
        return np.asarray(self.depth * self.turning**order)

    def breaths(self) -> Floats:
        """The fraction of a breath that each sample adds."""
        steps = np.angle(self.turning[1:] * self.turning[:-1].conj()) / (2 * np.pi)
        return np.append(steps[0], steps)


def ridges(signals: Floats, band_bpm: tuple[float, float]) -> Floats:
    """``[sample, column]``: the likeliest course of each column's rate, in bpm."""
    length, hop = min(round(_SEGMENT_S * RATE_HZ), len(signals)), round(_HOP_S * RATE_HZ)
    silence = np.zeros((length // 3, signals.shape[1]))  # so that a last change of rate is seen
    spectra = spectrogram(np.vstack([silence, signals, silence]), length, hop, _THINNING)
    bpm = BPM[::_THINNING]
    inside = slice(np.searchsorted(bpm, band_bpm[0]), np.searchsorted(bpm, band_bpm[1], "right"))
    # Halfway between motion and its change: neither drift nor harmonics get the upper hand.
    gains = np.abs(spectra.transpose(2, 0, 1)[:, :, inside]) * np.sqrt(
        bpm[inside], dtype=np.float32
    )
    usual = np.sqrt(column_medians(gains.max(axis=2).T.astype(float) ** 2) + 1e-30)
    middles = len(signals) + len(silence) - length / 2 - hop * np.arange(len(spectra))[::-1]
    step_cost = _COST_A_BPM * float(bpm[1] - bpm[0])
    paths = (
        _best_path(np.ascontiguousarray(own), size, step_cost)
        for own, size in zip(gains, usual, strict=True)
    )
    return np.stack(
        [np.interp(np.arange(len(signals)), middles, bpm[inside][path]) for path in paths], axis=1
    )


@kernel
def _best_path(gains: Floats, usual: float, step_cost: float) -> Ints:
    """Viterbi's algorithm, with a cost for each step in rate that stops at the cost of a jump."""
    segments, rates = gains.shape
    scores = np.zeros((segments + 1, rates))
    for segment in range(segments):
        from_below = from_above = best = -np.inf
        for rate in range(rates):
            from_below = max(from_below - step_cost, scores[segment, rate])
            scores[segment + 1, rate], best = from_below, max(best, scores[segment, rate])
        for rate in range(rates - 1, -1, -1):
            from_above = max(from_above - step_cost, scores[segment + 1, rate])
            gain = min(gains[segment, rate] * (1 / usual), _MOST_GAIN)
            scores[segment + 1, rate] = max(from_above, best - _COST_OF_A_JUMP) + gain
    path = np.full(segments, np.argmax(scores[segments]))
    for segment in range(segments - 1, 0, -1):
        best = -np.inf
        for rate in range(rates):
            score = scores[segment, rate] - min(
                step_cost * abs(rate - path[segment]), _COST_OF_A_JUMP
            )
            if score > best:
                best, path[segment - 1] = score, rate
    return path


def follow(
    signal: Floats, rates_bpm: Floats, calm: Floats, spread: float = _SPREAD_BREATHS
) -> Rhythm:
    """Fit a sinusoid around each sample, over ``spread`` breaths. It works up to both ends."""
    breaths = rates_bpm / (60 * RATE_HZ)
    carrier, keep = 2 * np.pi * np.cumsum(breaths), np.exp(-2 / spread * breaths)
    return Rhythm(*_local_fits(np.ascontiguousarray(signal), carrier, keep, calm**2 + 1e-3))


@vectorised
def _local_fits(
    signal: Floats, carrier: Floats, keep: Floats, weights: Floats
) -> tuple[Complexes, Floats]:
    """Weighted least squares for a cosine, a sine and a constant, under a two-sided exponential.

    Run twice, that window is bell-shaped, and its cost does not depend on its width.
    """
    samples = len(signal)
    cos, sin, sums = np.empty(samples), np.empty(samples), np.empty((samples, 8))
    for at in range(samples):
        cos[at], sin[at] = cos_sin(carrier[at])
    for at in range(samples):
        c, s, y = cos[at], sin[at], signal[at]
        for term, value in enumerate((1.0, c, s, c * c, c * s, y, y * c, y * s)):
            sums[at, term] = weights[at] * value
    for _ in range(2):
        before = sums.copy()
        for at in range(1, samples):
            for term in range(8):
                before[at, term] += keep[at] * before[at - 1, term]
        for at in range(samples - 1, 0, -1):
            for term in range(8):
                later = keep[at] * sums[at, term]
                sums[at - 1, term] += later
                before[at - 1, term] += later
        sums = before
    turning, depth = np.empty(samples, dtype=np.complex128), np.empty(samples)
    for at in range(samples):
        share = 1 / sums[at, 0]
        c, s, y = share * sums[at, 1], share * sums[at, 2], share * sums[at, 5]
        cc, ss = share * sums[at, 3] - c * c + 1e-3, 1 - share * sums[at, 3] - s * s + 1e-3
        cs, yc, ys = (
            share * sums[at, 4] - c * s,
            share * sums[at, 6] - y * c,
            share * sums[at, 7] - y * s,
        )
        real, imaginary = yc * ss - ys * cs + 1e-100, yc * cs - ys * cc
        size = np.sqrt(real * real + imaginary * imaginary)
        turning[at] = complex(real / size, imaginary / size) * complex(cos[at], sin[at])
        depth[at] = size / (cc * ss - cs * cs)
    return turning, depth
