"""What is particular to `forest` and `smars`."""

import numpy as np
import pytest

import csibreath
from tests.data import real

TIME = np.arange(600) / 20
FREQUENCY = 5.24e9 + 625e3 * np.arange(30)


def room(rate_bpm, seed, tones=30):
    """Breathing shows on the first ``tones``, and the rest are noise."""
    rng = np.random.default_rng(seed)
    depth = 0.05 * rng.choice([-1, 1], 30) * (np.arange(30) < tones)
    size = 1 + np.outer(np.sin(2 * np.pi * rate_bpm / 60 * TIME + seed), depth)
    size += 0.03 * rng.normal(size=size.shape)
    return csibreath.Recording(size[..., None, None], TIME, FREQUENCY)


def rate_of(recording, method):
    return csibreath.estimate(recording, method, window=30).windows["bpm"][0]


def taught(**parameters):
    forest = csibreath.method("forest", **parameters)
    forest.fit(
        csibreath.Example(next(csibreath.windows(room(rate, seed))), (rate,) if rate else ())
        for seed, rate in enumerate([0, 10, 15, 20] * 24)
    )
    return forest


def test_the_forest_reads_rates_that_it_was_not_taught_only_if_time_is_stretched():
    stretched, plain = taught(), taught(stretch=1)
    for rate in (7.5, 12.5, 27):
        assert rate_of(room(rate, 999), stretched) == pytest.approx(rate, abs=1)
        assert rate_of(room(rate, 999), plain) != pytest.approx(rate, abs=2)
    assert csibreath.estimate(room(0, 999), stretched).windows["state"].tolist() == ["absent"]


def test_the_forest_that_learned_three_paces_from_people_reads_the_manikin():
    real("esp32_paced"), real("manikin")
    table = csibreath.evaluate("manikin", "forest", train="esp32_paced")
    assert table.loc["forest", "within_1_bpm"] > 0.8  # its three paces would give a sixth


def test_the_forest_is_refused_until_it_has_learned(cli):
    assert "forest has to learn first: set train" in cli("run", "method=forest").err
    with pytest.raises(csibreath.CsibreathError, match="has to learn first"):
        csibreath.estimate(room(15, 0), "forest")


def test_smars_finds_two_tones_among_noise_and_nothing_in_noise_alone():
    assert rate_of(room(17, 0, tones=2), "smars") == pytest.approx(17, abs=0.5)
    assert np.isnan(rate_of(room(0, 0), "smars"))


def test_smars_weighs_each_tone_by_its_motion_statistic():
    """Under equal weights the many weak tones would win; by maximal ratio the few strong do."""
    rng = np.random.default_rng(0)
    strong, weak = (np.sin(2 * np.pi * bpm / 60 * TIME)[:, None] for bpm in (12, 24))
    swing = np.hstack([np.tile(6 * strong, 2), np.tile(0.45 * weak, 28)])
    size = 1 + 0.01 * (swing + rng.normal(size=swing.shape))
    recording = csibreath.Recording(size[..., None, None], TIME + 0.01 * (TIME > 0), FREQUENCY)
    smars = csibreath.method("smars", normalise=False)
    assert rate_of(recording, smars) == pytest.approx(12, abs=0.5)
