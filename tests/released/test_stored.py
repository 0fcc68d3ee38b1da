"""What users stored with a release still opens. The folders beside this are never edited.

Each holds a simulated capture with its truth, a run's config.yaml, and every method's block of it.
"""

import json
from pathlib import Path

import pytest
import yaml
from omegaconf import OmegaConf

import csibreath
from csibreath.runner.config import check

RELEASES = sorted(Path(__file__).parent.glob("[0-9]*"))


def metrics():
    return json.loads(Path("out/summary.json").read_text())["metrics"]


@pytest.mark.parametrize("folder", RELEASES, ids=lambda folder: folder.name)
class TestRelease:
    def test_its_capture_is_scored_by_its_truth(self, cli, folder):
        assert csibreath.read(folder / "room.npz").csi.shape == (144, 30, 2, 1)
        truth = f"truth={folder / 'room.npz.truth.json'}"
        assert (
            cli("run", folder / "room.npz", truth, "output=out", "tracking.enabled=false").code == 0
        )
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
