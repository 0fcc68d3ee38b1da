"""What users stored with a release still opens. The folders beside this are never edited.

Each holds a simulated person's truth, a run's config.yaml, and every method's block of it.
"""

import json
from pathlib import Path

import numpy as np
import pytest
import yaml
from omegaconf import OmegaConf

import csibreath
from csibreath.config.schema import check
from tests.io.samples import random_csi

RELEASES = sorted(Path(__file__).parent.glob("[0-9]*"))


def save_capture(name, truth):
    """That person's chest in version 1 of the array format, written without our own writer."""
    [person] = json.loads(truth.read_text())["people"]
    time = np.linspace(0, 29.8, 144)
    chest = np.interp(time, person["chest_time"], person["chest"])[:, None, None, None]
    room, body = random_csi(0, 30, 2, 1), random_csi(1, 30, 2, 1)
    csi = room + 0.1 * body * np.exp(1j * chest) + 0.01 * random_csi(2, 144, 30, 2, 1)
    frequency = 5.24e9 + 625e3 * np.arange(30)
    np.savez(name, format_version=1, time=time, frequency=frequency, csi=csi.astype("<c8"))


def metrics():
    return json.loads(Path("out/summary.json").read_text())["metrics"]


@pytest.mark.parametrize("folder", RELEASES, ids=lambda folder: folder.name)
class TestRelease:
    def test_its_capture_is_scored_by_its_truth(self, cli, folder):
        save_capture("room.npz", folder / "truth.json")
        assert csibreath.read("room.npz").csi.shape == (144, 30, 2, 1)
        truth = f"truth={folder / 'truth.json'}"
        assert cli("run", "room.npz", truth, "output=out", "tracking.enabled=false").code == 0
        assert metrics()["detection_rate"] == 1
        assert metrics()["correlation"] > 0.8

    def test_its_configuration_runs_again(self, cli, folder):
        assert cli("run", folder / "config.yaml").code == 0
        assert metrics()["coverage"] == 1

    def test_its_methods_are_built(self, folder):
        stored = OmegaConf.load(folder / "config.yaml")
        methods = yaml.safe_load((folder / "methods.yaml").read_text())
        for values in methods.values():
            stored.method = values
            assert check(stored).method.window_s == values["window_s"]
        assert len(methods) >= 11
