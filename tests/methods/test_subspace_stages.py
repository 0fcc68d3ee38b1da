"""The stages' kernels against their plain forms."""

import numpy as np
import pytest
import scipy

from csibreath.methods.subspace import evidence, rhythm, sources
from csibreath.methods.subspace.filters import RATE_HZ, blur, wide_blur


def test_the_wide_blur_equals_the_plain_one():
    values = np.random.default_rng(0).normal(size=(300, 4, 2)) @ [1, 1j]
    np.testing.assert_allclose(wide_blur(values, 6), blur(values, 6), atol=1e-4)


def test_axes_are_half_of_the_unwrapped_angle():
    angle = np.cumsum(np.random.default_rng(0).normal(0, 0.5, (500, 3)), axis=0)
    halves = sources._half_angles(7 * np.exp(1j * angle))
    np.testing.assert_allclose(halves, np.exp(0.5j * angle), atol=1e-12)
    np.testing.assert_allclose(sources._half_angles(np.zeros((2, 1), complex)), 1)


def test_the_spectrogram_equals_a_tapered_fft():
    values = np.random.default_rng(0).normal(size=(175, 2))
    last, taper = values[-150:, 1], scipy.signal.windows.tukey(150, 0.2)
    spectrum = np.fft.rfft(taper * (last - last.mean()), round(60 * RATE_HZ / evidence.STEP_BPM))
    expected = spectrum[np.rint(evidence.BPM / evidence.STEP_BPM).astype(int)]
    found = evidence.spectrogram(values, 150, 10)[-1, :, 1]
    np.testing.assert_allclose(found, expected / np.linalg.norm(taper), atol=1e-5)


@pytest.mark.parametrize("seed", range(5))
def test_the_ridge_is_the_best_of_all_paths(seed):
    gains = np.random.default_rng(seed).uniform(0, 2, (6, 6)).astype(np.float32)
    paths = np.indices([6] * 6).reshape(6, -1).T
    costs = np.minimum(0.4 * np.abs(np.diff(paths)), 1.5).sum(axis=1)
    scores = np.minimum(gains, 1.5)[range(6), paths].sum(axis=1) - costs
    found = np.ravel_multi_index(rhythm._best_path(gains, 1.0, 0.4), [6] * 6)
    assert scores[found] == pytest.approx(scores.max())


def test_a_rhythm_is_followed_from_a_rate_that_is_off():
    phase = 2 * np.pi * 15 / 60 * np.arange(300) / RATE_HZ + 1
    found = rhythm.follow(3 + 2 * np.cos(phase), np.full(300, 14.5), np.ones(300))
    np.testing.assert_allclose(found.harmonic(1)[20:-20], 2 * np.exp(1j * phase[20:-20]), atol=0.1)
    assert found.breaths().sum() == pytest.approx(15, abs=0.1)
