"""Logging a run to MLflow."""

import hashlib
import json
import re
import time
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from csibreath import __version__
from csibreath.errors import CsibreathError
from csibreath.runner import terminal
from csibreath.runner.config import Config
from csibreath.runner.execution import Outcome
from csibreath.runner.outputs import FORMAT_VERSION
from csibreath.runner.store import Store, runs_link
from csibreath.runner.upkeep import PROCESS_TAG, this_process

_LONGEST_VALUE = 6000


def usual_tags() -> dict[str, str]:
    return {
        "csibreath.version": __version__,
        "csibreath.format_version": str(FORMAT_VERSION),
        "mlflow.source.name": "csibreath run",
        PROCESS_TAG: this_process(),
    }


class TrackedRun:
    """One MLflow run. Its methods raise whatever MLflow does."""

    def __init__(
        self, config: Config, name: str, started_s: float, tags: Mapping[str, str] | None = None
    ) -> None:
        tracking = config.options.tracking
        self.store = Store.at(tracking.uri)
        self._client = self.store.connect()
        self.experiment_id = self.store.experiment(self._client, tracking.experiment)
        tags = {
            **{group: config.name(group) for group in ("method", "hardware", "scenario")},
            "data": "simulated" if config.scenario.kind == "simulated" else "recorded",
            **usual_tags(),
            **(tags or {}),
        }
        run = self._client.create_run(self.experiment_id, int(1000 * started_s), tags, name)
        self.id: str = run.info.run_id
        window = {"seconds": config.window_s, "hop": config.hop_s}
        values = {key: value for key, value in config.values.items() if key != "tracking"}
        self.log(params=dict(flatten(values | {"window": window})))

    def log(
        self,
        metrics: list[tuple[str, float, int]] | None = None,
        params: Mapping[str, str] | None = None,
        tags: Mapping[str, str] | None = None,
    ) -> None:
        from mlflow.entities import Metric, Param, RunTag

        now_ms = int(1000 * time.time())
        self._client.log_batch(
            self.id,
            [Metric(key, value, now_ms, step) for key, value, step in metrics or []],
            [Param(key, value[:_LONGEST_VALUE]) for key, value in (params or {}).items()],
            [RunTag(key, value[:_LONGEST_VALUE]) for key, value in (tags or {}).items()],
        )

    def finish(self, outcome: Outcome, folder: Path, files: list[Path]) -> None:
        metrics = [(name, value, 0) for name, value in outcome.metrics.values.items()]
        tags = {"output": str(folder.absolute())}
        if digests := list(outcome.work.digests.values()):
            joined = hashlib.sha256("".join(digests).encode()).hexdigest()
            tags["input_sha256"] = digests[0] if len(digests) == 1 else joined
        try:
            self.log([*metrics, *_series(outcome)], tags=tags)
            for path in files:
                within = path.parent.relative_to(folder).as_posix()
                self._client.log_artifact(self.id, str(path), None if within == "." else within)
        except BaseException as error:
            self.fail(f"logging stopped; the result files are in {folder}: {error!r}")
            raise
        self._client.set_terminated(self.id)

    def fail(self, reason: str, status: str = "FAILED") -> None:
        self.log(tags={"reason": reason, "mlflow.note.content": reason})
        self._client.set_terminated(self.id, status)


def flatten(values: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, str]]:
    for key, value in values.items():
        name = prefix + re.sub(r"[^\w.\- /]", "_", str(key))
        if isinstance(value, Mapping):
            yield from flatten(value, f"{name}.")
        elif isinstance(value, list) and value and isinstance(value[0], Mapping):
            yield from flatten({str(at): item for at, item in enumerate(value)}, f"{name}.")
        else:
            yield name, value if isinstance(value, str) else json.dumps(value)


def _series(outcome: Outcome) -> Iterator[tuple[str, float, int]]:
    """Each person's rate, and true rate, with the window's number in the run as the step."""
    first = 0
    for recording in outcome.recordings:
        windows = recording.result.windows
        steps = {start: first + index for index, start in enumerate(windows["start"].unique())}
        for table, person, bpm in (
            (windows, "person", "bpm"),
            (recording.scores, "true_person", "true_bpm"),
        ):
            for start, number, value in (
                table[["start", person, bpm]].dropna().itertuples(index=False)
            ):
                yield f"{bpm}/person_{number}", float(value), steps[start]
        first += len(steps)


def announce(run: TrackedRun) -> None:
    where = where_to_look(run.store, run.experiment_id)
    terminal.say(f"MLflow: run {run.id} in {run.store}; see it {where}")


def reason_for(error: BaseException) -> str:
    return str(error) if isinstance(error, CsibreathError) else repr(error)


def where_to_look(store: Store, experiment_id: str) -> str:
    if store.uri.startswith("http"):
        return f"at {runs_link(str(store), experiment_id)}"
    return f"with `csibreath ui{'' if store == Store.at(None) else ' --uri URI'}`"


@contextmanager
def best_effort(uri: str | None, consequence: str) -> Iterator[None]:
    try:
        yield
    except Exception as error:
        store = Store.at(uri)
        terminal.warn(
            f"logging to MLflow at {store} failed ({store.first_line(error)}); {consequence}"
        )
