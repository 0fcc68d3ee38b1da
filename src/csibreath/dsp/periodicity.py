"""Autocorrelation, and the period read from it."""

import numpy as np
import scipy

from csibreath.arrays import Floats


def autocorrelation(values: Floats) -> Floats:
    """For lags 0 to T − 1, scaled by the whole energy (FarSense, equation 10)."""
    size = scipy.fft.next_fast_len(2 * len(values), real=True)
    spectrum = scipy.fft.rfft(values - values.mean(axis=0), size, axis=0)
    products = scipy.fft.irfft(np.abs(spectrum) ** 2, size, axis=0)[: len(values)]
    return np.asarray(products / np.maximum(products[0], np.finfo(products.dtype).tiny))


def refine_peak(values: Floats, at: int) -> float:
    """The position of a peak between samples, by a parabola through it and its neighbours."""
    if not 0 < at < len(values) - 1:
        return float(at)
    before, top, after = values[at - 1 : at + 2]
    curvature = before - 2 * top + after
    return float(at + 0.5 * (before - after) / curvature) if curvature < 0 else float(at)


def first_peak_lag(correlation: Floats, shortest: float, longest: float) -> float | None:
    """The lag of the first peak from ``shortest`` to ``longest`` samples, if there is one.

    A peak is the highest point within half of its lag on either side, which passes over the
    ripples that noise puts on the slopes.
    """
    inner = correlation[1:-1]
    summits = np.flatnonzero((inner > correlation[:-2]) & (inner >= correlation[2:]) & (inner > 0))
    for lag in (summits + 1).tolist():
        reach = (lag + 1) // 2
        if correlation[lag] >= correlation[lag - reach : lag + reach + 1].max():
            refined = refine_peak(correlation, lag)
            if shortest <= refined <= longest:
                return refined
    return None


def combined_rate(
    patterns: Floats, bnr: Floats, rate_hz: float, threshold: float, limits_bpm: tuple[float, float]
) -> tuple[float | None, float | None]:
    """The rate from the good tones' autocorrelations (FarSense, equation 11), and its height."""
    good = (bnr >= threshold * bnr.max()) & (bnr > 0)
    if not good.any():
        return None, None
    combined = autocorrelation(patterns[:, good]) @ (bnr[good] / bnr[good].sum())
    lag = first_peak_lag(combined, 60 * rate_hz / limits_bpm[1], 60 * rate_hz / limits_bpm[0])
    if lag is None:
        return None, None
    # Equation 10 fades with the lag even for a perfect period; the confidence should not.
    height = combined[round(lag)] / (1 - lag / len(combined))
    return 60 * rate_hz / lag, float(np.clip(height, 0, 1))
