"""Tracked runs, read back from MLflow as results that can be compared."""

import json
import tempfile
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
import pandas as pd

from csibreath.arrays import Floats
from csibreath.errors import CsibreathError
from csibreath.runner.campaign.ledger import ROLE_TAG
from csibreath.runner.outputs import FORMAT_VERSION
from csibreath.runner.store import Store

if TYPE_CHECKING:
    from mlflow.entities import Run

_INCIDENTAL = ("output", "seed", "quick", "campaign.")
Pairs = tuple[tuple[str, str], ...]


class Condition(NamedTuple):
    """What the methods of one table were given. ``settings`` are those that were varied."""

    data: str
    place: str
    settings: Pairs

    def __str__(self) -> str:
        return label(self.place, self.settings)


class Variant(NamedTuple):
    method: str
    settings: Pairs

    def __str__(self) -> str:
        return label(self.method, self.settings)


@dataclass
class Scored:
    """``tallies[metric][unit]`` is the sum of a subject's or a scene's cases, and their number.

    ``errors_bpm`` has a value for each breathing person-window: infinity where it got no rate.
    """

    condition: Condition
    variant: Variant
    paper: list[str]
    tallies: dict[str, dict[str, Floats]] = field(default_factory=dict)
    errors_bpm: list[float] = field(default_factory=list)

    def of(self, metric: str) -> Floats:
        return np.array(list(self.tallies[metric].values()))


def label(name: str, settings: Pairs) -> str:
    return ", ".join([name, *(f"{key.partition('.')[2] or key}={v}" for key, v in settings)])


def load_results(store: Store, runs: Iterable["Run"]) -> list[Scored]:
    """Seeds are pooled. Of runs that are otherwise the same, the newest counts."""
    usable = [
        run
        for run in sorted(runs, key=lambda run: run.info.start_time)
        if run.info.status == "FINISHED"
        and "data" in run.data.tags
        and ROLE_TAG not in run.data.tags
        and {"coverage", "false_reading_rate", "apnea_index_error"} & set(run.data.metrics)
    ]
    places, methods = defaultdict(list), defaultdict(list)
    for run in usable:
        places[_place(run)].append(_settings(run, False))
        methods[run.data.tags["method"]].append(_settings(run, True))
    newest = {}
    for run in usable:
        place, method, params = _place(run), run.data.tags["method"], run.data.params
        varied = _varied(_settings(run, False), places[place])
        variant = Variant(method, _varied(_settings(run, True), methods[method], rarer=True))
        seed = params["seed"] if run.data.tags["data"] == "simulated" else ""
        newest[Condition(run.data.tags["data"], place, varied), variant, seed] = run
    results: dict[tuple[Condition, Variant], Scored] = {}
    for (condition, variant, seed), run in newest.items():
        paper = json.loads(run.data.params.get("campaign.paper", "[]"))
        scored = results.setdefault((condition, variant), Scored(condition, variant, paper))
        _add(scored, store, run, seed)
    return list(results.values())


def _place(run: "Run") -> str:
    tags = run.data.tags
    if tags["data"] == "simulated":
        return f"{tags['scenario']} on {tags['hardware']}"
    path = Path(run.data.params["scenario.path"])
    return path.parent.name if path.name == "manifest.csv" else path.name


def _settings(run: "Run", of_method: bool) -> dict[str, str]:
    params = dict(run.data.params)
    if params["persons"] == params.get("scenario.people"):
        params["persons"] = "given"
    hop_is_window = params.get("window.hop") == params.get("window.seconds")
    return {
        key: value
        for key, value in params.items()
        if key.startswith("method.") == of_method
        and not key.startswith(_INCIDENTAL)
        and not (key == "window.hop" and hop_is_window)
    }


def _varied(own: dict[str, str], peers: list[dict[str, str]], rarer: bool = False) -> Pairs:
    """With ``rarer``, a value that most peers share goes without saying."""
    return tuple(
        (key, value)
        for key, value in sorted(own.items())
        if sum(peer.get(key) == value for peer in peers)
        < (len(peers) / 2 + 0.5 if rarer else len(peers))
    )


def _add(scored: Scored, store: Store, run: "Run", seed: str) -> None:
    client, run_id = store.connect(), run.info.run_id
    with tempfile.TemporaryDirectory() as folder:
        summary = json.loads(
            Path(client.download_artifacts(run_id, "summary.json", folder)).read_bytes()
        )
        if summary["format_version"] > FORMAT_VERSION:
            raise CsibreathError(f"run {run_id} is from a newer csibreath: upgrade this one")
        scores = pd.read_csv(client.download_artifacts(run_id, "scores.csv", folder))
    scores = scores.dropna(subset="true_bpm")
    scored.errors_bpm += (scores["bpm"] - scores["true_bpm"]).abs().fillna(np.inf).tolist()
    for recording in summary["recordings"]:
        unit = f"{seed}:{recording['subject'] or recording['name']}"
        for metric, count in recording["cases"].items():
            units = scored.tallies.setdefault(metric, {})
            units[unit] = units.get(unit, 0) + count * np.array([recording["metrics"][metric], 1])
