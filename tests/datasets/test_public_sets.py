"""The shipped index against the real tuning splits. No test opens a file of a test split."""

import hashlib
import re

import numpy as np
import pytest

import csibreath
from csibreath.datasets import cache
from csibreath.datasets.catalogue import SETS
from csibreath.io.truth.manifest import read_manifest
from tests.data import real
from tests.datasets.mirror import bring_the_rest, serving, tuning_files
from tests.scenes import configure


@pytest.mark.parametrize("name", SETS)
def test_a_set_is_a_scenario_of_pinned_files_whose_splits_share_nothing(name):
    assert configure(f"scenario={name}").scenario.split == "tuning"
    tuning, test = (SETS[name].captures(split) for split in ("tuning", "test"))
    files = [source for capture in tuning + test for source in capture.sources]
    assert all(re.fullmatch(r"[^/]+/[^/]+/[0-9a-f]{40}/.+", file.address) for file in files)
    assert len({file.sha256 for file in files}) == len(files)
    assert len({capture.name for capture in tuning + test}) == len(tuning + test)
    assert {one.subject for one in tuning} & {one.subject for one in test} <= {None}


@pytest.mark.parametrize("name", SETS)
def test_its_labels_and_digests_are_those_of_the_captures(name):
    listed = read_manifest(real(f"{name}/manifest.csv"))
    assert cache.missing(SETS[name], "tuning") == []
    cache.fetch(SETS[name], "tuning")
    assert [(e.path, e.rates_bpm, e.subject) for e in cache.entries(SETS[name], "tuning")] == [
        (e.path, e.rates_bpm, e.subject) for e in listed
    ]


def test_the_manikin_is_built_from_its_logs(cli, monkeypatch, tmp_path):
    real("formats/breathesmart")
    monkeypatch.setenv("CSIBREATH_DATA", str(tmp_path))
    with serving(tuning_files()) as mirror:
        bring_the_rest(mirror.files, tmp_path)
        monkeypatch.setenv("CSIBREATH_MIRROR", mirror.url)
        assert "its terms are unchecked" in cli("data", "manikin").err
    assert len(mirror.asked) == 3
    name = "manikin/manikin_11bpm.npz"
    built, known = csibreath.read(tmp_path / name), csibreath.read(real(name))
    for array in ("csi", "time", "frequency"):
        np.testing.assert_array_equal(getattr(built, array), getattr(known, array))


def test_every_manikin_capture_has_the_layout_that_the_logs_are_read_by():
    """Written back in that layout, its values have the digests of the source's logs."""
    for capture in SETS["manikin"].captures("tuning"):
        csi = np.load(real(f"manikin/{capture.name}"))["csi"].transpose(0, 2, 3, 1)
        rows = np.pad(csi, [(0, 0), (0, 0), (0, 1), (0, 58)]).reshape(len(csi), -1)
        for part, source in zip((rows.real, rows.imag), capture.sources, strict=False):
            text = "".join(",".join(map(str, row)) + "\n" for row in part.astype(int).tolist())
            assert hashlib.sha256(text.encode()).hexdigest() == source.sha256
