"""Channels written down directly, without the simulator's room or receiver."""

import numpy as np

import csibreath

TONES = 30
FREQUENCY = 5.2e9 + 6e5 * np.arange(TONES)


def _normal(rng, *shape):
    return rng.normal(size=(*shape, 2)) @ [1, 1j]


def _paths(rng, chains):
    delays = np.outer(np.linspace(0, 1, TONES), rng.uniform(-1.5, 1.5, 3))
    return (np.exp(2j * np.pi * delays) @ _normal(rng, 3, chains) / np.sqrt(6))[..., None]


def one_chest(rng, time, rate_bpm, swing_rad=1.5, strength=0.1, noise=0.01, chains=1, depth=1):
    """A reflection whose phase swings as a sine, under a random phase for each packet."""
    phase = swing_rad / 2 * depth * np.sin(2 * np.pi * (rate_bpm / 60 * time + rng.random()))
    csi = _paths(rng, chains) + strength * np.multiply.outer(
        np.exp(1j * phase), _paths(rng, chains)
    )
    csi += noise * _normal(rng, *csi.shape)
    csi *= np.exp(2j * np.pi * rng.random((len(time), 1, 1, 1)))
    return csibreath.Recording(csi, time, FREQUENCY)


def random_walks(rng, walks):
    """Two minutes of an empty room that drifts in so many ways at once."""
    time = np.arange(2400) / 20
    drift = np.cumsum(rng.normal(size=(len(time), walks)), axis=0)
    csi = 1 + 1e-3 * drift @ _normal(rng, walks, TONES) + 3e-3 * _normal(rng, len(time), TONES)
    return csibreath.Recording(csi[..., None, None], time, FREQUENCY)
