import pickle

import numpy as np
import pytest

import csibreath
from csibreath.dsp.spectrogram import RATES_BPM, ChannelSpectrogram
from csibreath.recording import Packets
from tests.data import real
from tests.io.samples import random_csi


def room(time, rate_bpm=17, depth=0.3):
    chest = depth * np.sin(2 * np.pi * rate_bpm / 60 * time)[:, None, None, None]
    noise = np.random.default_rng(0).normal(size=(len(time), 30, 2, 2)).view(complex)
    body = 0.2 * random_csi(1, 30, 2, 1) * np.exp(1j * chest)
    return (random_csi(0, 30, 2, 1) + body + 2 * noise).astype(np.complex64)


def power_db(time, csi, chunks=1):
    spectrogram = ChannelSpectrogram(time[-1])
    for part in np.array_split(np.arange(len(time)), chunks):
        spectrogram.feed(Packets(time[part], csi[part]))
    return spectrogram.finish().power_db


@pytest.mark.parametrize("packet_rate_hz", [2, 7.3, 100])
def test_the_ridge_is_at_the_rate_whatever_the_packet_rate(packet_rate_hz):
    time = np.sort(np.random.default_rng(1).uniform(0, 120, int(120 * packet_rate_hz)))
    peaks_bpm = RATES_BPM[power_db(time, room(time)).argmax(axis=1)]
    np.testing.assert_allclose(peaks_bpm, 17, atol=0.5)


def test_noise_stays_pale():
    time = np.arange(2400) / 20
    assert power_db(time, room(time, depth=0)).max() < 3


@pytest.mark.parametrize("moving", [True, False])
def test_phase_gain_and_chunks_leave_no_trace(moving):
    time = np.arange(6000) / 20
    csi = room(time) if moving else room(time[:1]).repeat(len(time), axis=0)
    gain = 2 + np.sin(time)[:, None, None, None]
    phase = np.random.default_rng(2).uniform(0, 7, (len(time), 30, 2, 1))
    received = csi * gain * np.exp(1j * phase)
    np.testing.assert_allclose(power_db(time, received, 777), power_db(time, csi), atol=0.1)


def test_a_gap_is_blank_and_costs_no_memory():
    time = np.r_[np.arange(3000) / 10, 28_500 + np.arange(3000) / 10]
    spectrogram = ChannelSpectrogram(time[-1])
    spectrogram.feed(Packets(time[:0], room(time[:0])))
    spectrogram.feed(Packets(time, room(time)))
    assert len(pickle.dumps(spectrogram)) < 1e6
    columns = spectrogram.finish().power_db
    assert len(columns) == 450
    assert np.isnan(columns[6:-6]).all()
    np.testing.assert_allclose(RATES_BPM[columns[[0, 3, -4, -1]].argmax(axis=1)], 17, atol=0.5)


@pytest.mark.parametrize(
    ("name", "rate_bpm"),
    [
        ("esp32_paced/s01_15bpm.txt.gz", 15),
        ("intel_paced/s3_18bpm.dat.gz", 18),
        ("manikin/manikin_27bpm.npz", 27),
    ],
)
def test_it_shows_real_breathing(name, rate_bpm):
    recording = csibreath.read(real(name))
    mean_db = power_db(recording.time, recording.csi).mean(axis=0)
    assert RATES_BPM[mean_db.argmax()] == pytest.approx(rate_bpm, abs=1)
