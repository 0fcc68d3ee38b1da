"""CP decomposition of a Hankel tensor by alternating least squares, without building the tensor.

With ``T[i, j, k] = signals[i + j, k]``, every product that ALS needs is a correlation.
"""

from typing import NamedTuple

import numpy as np
import scipy

from csibreath.arrays import Floats
from csibreath.jit import kernel


class Factors(NamedTuple):
    """``T[i, j, k] ≈ Σᵣ a[i, r]·b[j, r]·c[k, r]``."""

    a: Floats
    b: Floats
    c: Floats


def leading_factors(signals: Floats, rank: int) -> Factors:
    """The usual start: each unfolding's leading singular vectors."""
    side = (len(signals) + 1) // 2
    lagged = _lagged_products(signals @ signals.T, side)
    a = scipy.linalg.eigh(lagged, subset_by_index=(side - rank, side - 1))[1][:, ::-1]
    weights = np.minimum(np.arange(1, len(signals) + 1), np.arange(len(signals), 0, -1))
    c = np.linalg.eigh(signals.T @ (signals * weights[:, None]))[1][:, ::-1]
    return Factors(a, a, c[:, np.arange(rank) % c.shape[1]])


@kernel
def _lagged_products(gram: Floats, side: int) -> Floats:
    out = np.empty((side, side))
    for lag in range(side):
        total = 0.0
        for at in range(side):
            total += gram[at, at + lag]
        for row in range(side - lag):
            out[row, row + lag] = out[row + lag, row] = total
            if row + lag + 1 < side:
                total += gram[row + side, row + side + lag] - gram[row, row + lag]
    return out


def hankel_cp(signals: Floats, start: Factors, iterations: int) -> Factors:
    """TensorBeat's equations 25 to 27, for ``signals[sample, column]`` of odd length."""
    side, size = len(start.a), scipy.fft.next_fast_len(len(signals), real=True)
    spectra = scipy.fft.rfft(signals.T, size)  # each factor's columns are kept as rows from here on
    parts = np.ascontiguousarray(spectra).view(np.float64)
    # Parseval's theorem, for a spectrum of which only half is stored.
    doubled = np.where((np.arange(spectra.shape[1]) * 2) % size == 0, 1.0, 2.0) / size
    weighted = (spectra * doubled).view(np.float64)
    a, b, c = (np.ascontiguousarray(factor.T) for factor in start)
    b_spectra = scipy.fft.rfft(b, size)
    for _ in range(iterations):
        mixed = (c @ parts).view(np.complex128)
        a = _solve(scipy.fft.irfft(mixed * b_spectra.conj(), size)[:, :side], b, c)
        a_spectra = scipy.fft.rfft(a, size)
        b = _solve(scipy.fft.irfft(mixed * a_spectra.conj(), size)[:, :side], a, c)
        b_spectra = scipy.fft.rfft(b, size)
        c = _solve((a_spectra * b_spectra).view(np.float64) @ weighted.T, a, b)
    return Factors(a.T, b.T, c.T)


@kernel
def _solve(products: Floats, first: Floats, second: Floats) -> Floats:
    """``products`` over the Hadamard product of the other two factors' Gram matrices."""
    gram = (first @ first.T) * (second @ second.T)
    for at in range(len(gram)):
        gram[at, at] = gram[at, at] * (1 + 1e-12) + 1e-300
    solved: Floats = np.linalg.inv(gram) @ np.ascontiguousarray(products)
    return solved
