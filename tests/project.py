"""A user's folder, with captures and a method that take no time to run."""

import json
import sys
from pathlib import Path

import numpy as np

from csibreath.runner.tracking.store import Store

MINE = ("--config-dir=mine", "method=told")
UNTRACKED = "tracking.enabled=false"
TOLD = '''\
from pathlib import Path

from csibreath import Breath, Method


class Told(Method):
    """Answers the rate in its model file, plus its own offset and that of a module it imports."""

    model: str
    offset: float

    def estimate(self, window, persons):
        from told_helpers import shift

        return [Breath(float(Path(self.model).read_text()) + self.offset + shift.BPM)]
'''


def write(path, text):
    Path(path).parent.mkdir(parents=True, exist_ok=True)
    Path(path).write_text(text)


def capture(path, seed=0, seconds=20):
    """Noise: the method does not look at it."""
    Path(path).parent.mkdir(parents=True, exist_ok=True)
    time = np.arange(0, seconds, 0.25)
    csi = 10 + np.random.default_rng(seed).normal(size=(len(time), 4, 1, 2)).view(complex)
    np.savez(path, csi=csi, time=time, frequency=5.24e9 + 1e6 * np.arange(4))


def study(folder, rates, first_seed=0, subject="s{}"):
    """A capture for each rate, each of another subject. Returns the manifest."""
    rows = ["path,bpm,subject,posture"]
    for number, rate in enumerate(rates, start=1):
        capture(f"{folder}/{number}.npz", first_seed + number)
        rows.append(
            f"{number}.npz,{rate},{subject.format(number)},{('lying', 'seated')[number % 2]}"
        )
    write(f"{folder}/manifest.csv", "\n".join(rows) + "\n")
    return f"{folder}/manifest.csv"


def make():
    write("mine/told.py", TOLD)
    write("mine/told_helpers/__init__.py", "")
    write("mine/told_helpers/shift.py", "from .constants import BPM\n")
    write("mine/told_helpers/constants.py", "BPM = 0\n")
    values = "_target_: told.Told\nname: told\nwindow_s: 10\nmodel: model.txt\noffset: 0\n"
    write("mine/method/told.yaml", values)
    write("model.txt", "15")
    capture("a.npz")


def forget_imports(path):
    """As a new process would. ``path`` is what ``sys.path`` goes back to."""
    sys.path[:] = path
    sys.path_importer_cache.clear()
    for name in [name for name in sys.modules if name.startswith("told")]:
        del sys.modules[name]


def summary(folder):
    return json.loads(Path(folder, "summary.json").read_text())


def contents(folder="."):
    files = (path for path in Path(folder).rglob("*") if path.is_file())
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in files}


def backups(folder="."):
    return sorted(name for name in contents(folder) if name.endswith("~"))


def tracked(uri="mlruns"):
    """Newest first."""
    store = Store.at(uri)
    return store.runs([found.experiment_id for found in store.connect().search_experiments()])
