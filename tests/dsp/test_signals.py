import numpy as np
import pytest

from csibreath.dsp import breaths
from csibreath.dsp.alignment import align
from csibreath.dsp.grid import respace, step_middles, to_grid
from csibreath.dsp.periodicity import autocorrelation, first_peak_lag
from csibreath.dsp.projection import best_projections
from csibreath.dsp.quarter_turns import QuarterTurns
from tests.io.samples import random_csi
from tests.reference import farsense


def test_the_projection_search_equals_an_fft_for_each_candidate():
    rng = np.random.default_rng(0)
    arc = np.exp(1j * np.sin(2 * np.pi * 0.3 * np.arange(1200) / 100))[:, None]
    ratio = arc * random_csi(0, 6) / 100 + rng.normal(0, 0.4, (1200, 6, 2)) @ [1, 2j]
    theta, bnr = best_projections(ratio, 100, (10, 37), 100 / 8192, 100)
    expected_theta, expected_bnr = farsense.best_projections(ratio)
    np.testing.assert_allclose(bnr, expected_bnr, rtol=1e-4)
    np.testing.assert_allclose(np.sin(theta - expected_theta), 0, atol=1e-9)


def test_autocorrelation_equals_the_papers_sum():
    values = np.random.default_rng(0).normal(3, 1, 50)
    np.testing.assert_allclose(
        autocorrelation(values), farsense.autocorrelation(values), atol=1e-12
    )


def test_the_first_peak_is_found_between_samples_and_past_ripples():
    lags = np.arange(100)
    assert first_peak_lag(np.cos(2 * np.pi * lags / 20.4), 5, 50) == pytest.approx(20.4, abs=0.02)
    rippled = np.cos(2 * np.pi * lags / 60) + 0.08 * np.cos(2 * np.pi * lags / 4)
    assert first_peak_lag(rippled, 5, 90) == pytest.approx(60, abs=0.1)
    assert first_peak_lag(np.exp(-lags / 30), 5, 50) is None


def test_uneven_packets_land_on_the_grid():
    time = np.sort(np.random.default_rng(0).uniform(0, 10, 300))
    for rate_hz in (2, 100):
        gridded = to_grid(time, (1 + 2j) * time, 10, rate_hz)
        middles = step_middles(10, len(gridded))
        inside = (middles > 0.5) & (middles < 9.5)
        np.testing.assert_allclose(gridded[inside], (1 + 2j) * middles[inside], atol=1e-9)


def test_respacing_keeps_what_is_unknown_unknown():
    spaced = respace(np.array([1, 1, np.nan, np.nan, 3, 3]), 3)
    np.testing.assert_array_equal(spaced, [1, np.nan, 3])


def test_alignment_recovers_each_packets_delay():
    rng = np.random.default_rng(0)
    frequency = 5e9 + 312_500 * np.r_[-28:0:2, -1, 1:28:2, 28]
    channel, delay_s = random_csi(0, 30, 2, 2), rng.uniform(-300e-9, 300e-9, 20)
    turn = np.exp(-2j * np.pi * (np.outer(delay_s, frequency) + rng.random((20, 1))))
    aligned = align(channel * turn[:, :, None, None], frequency, channel)
    np.testing.assert_allclose(aligned.delay_s, delay_s, atol=1e-11)
    np.testing.assert_allclose(aligned.csi, np.broadcast_to(channel, aligned.csi.shape), atol=0.05)


def drifting_channel():
    turning = np.exp(2j * np.pi * np.outer(np.linspace(0, 1, 200), [0, 1, -1]))
    common = np.exp(2j * np.pi * np.random.default_rng(0).random((200, 1, 1, 1)))
    return (random_csi(0, 30, 3, 2) * turning[:, None, :, None] * common).astype(np.complex64)


@pytest.mark.parametrize(("chunk", "scale"), [(1, 1), (7, 1e-12), (200, 1e12)])
def test_quarter_turns_are_undone_on_both_sides(chunk, scale):
    rng, clean = np.random.default_rng(1), scale * drifting_channel()
    turns = 1j ** rng.integers(4, size=(200, 1, 3, 1)) * (-1) ** rng.integers(
        2, size=(200, 1, 1, 2)
    )
    jumpy, repair = (clean * turns / turns[0]).astype(np.complex64), QuarterTurns(30, 3, 2)
    fixed = np.concatenate([repair.repair(jumpy[at : at + chunk]) for at in range(0, 200, chunk)])
    np.testing.assert_allclose(fixed / fixed[:, :, :1, :1], clean / clean[:, :, :1, :1], rtol=1e-4)
    assert repair.jumps > 300


def test_hardware_without_quarter_turns_is_left_alone():
    for csi in (drifting_channel(), random_csi(0, 200, 30, 3, 2)):
        repair = QuarterTurns(30, 3, 2)
        np.testing.assert_array_equal(repair.repair(csi), csi)
        assert repair.jumps == 0


def test_breaths_are_counted_with_their_fractions():
    time = np.arange(300) / 10
    peaks_s = breaths.peak_times(np.sin(2 * np.pi * time / 4), 10)
    np.testing.assert_allclose(peaks_s[1:], np.arange(5, 30, 4)[: len(peaks_s) - 1], atol=0.02)
    assert breaths.running_count(peaks_s, 0, 30)[1][-1] == pytest.approx(7.5, abs=0.02)


def test_a_pause_is_found_and_slow_breathing_is_none():
    time = np.arange(600) / 10
    held = np.where((time > 20) & (time < 36), 0, 1 - np.cos(2 * np.pi * time / 4))
    [(start_s, end_s)] = breaths.pauses(held, 10)
    assert (start_s, end_s) == pytest.approx((20, 36), abs=1)
    assert all(end - start < 10 for start, end in breaths.pauses(np.sin(2 * np.pi * time / 12), 10))
