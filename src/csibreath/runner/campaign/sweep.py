"""A sweep from its start to its closing summary, in the process that launches it."""

import math
import re
import shlex
import shutil
import threading
import uuid
from collections import Counter
from dataclasses import dataclass, field
from pathlib import Path

import pandas as pd
from hydra.core.hydra_config import HydraConfig
from hydra.core.override_parser.overrides_parser import OverridesParser
from omegaconf import DictConfig

from csibreath.errors import CsibreathError
from csibreath.io.files import write
from csibreath.runner import terminal
from csibreath.runner.campaign import comparison, identity
from csibreath.runner.campaign.jobs import Record, run_member
from csibreath.runner.campaign.ledger import Parent
from csibreath.runner.campaign.results import load_results
from csibreath.runner.composing import allow_imports, compose_one
from csibreath.runner.config import Campaign, Tracking, plain, without_password
from csibreath.runner.digest import show
from csibreath.runner.outputs import make_folder
from csibreath.runner.tracking import best_effort, where_to_look

_POLL_S = 0.2
_HEADLINE = ("detection_rate", "mae_bpm", "coverage", "correlation", "false_reading_rate")


@dataclass(frozen=True)
class Task:
    """What Hydra's launcher calls for each job, wherever it runs."""

    folder: Path
    inbox: Path
    parent: Parent | None
    swept: tuple[str, ...]
    campaign: Campaign
    is_search: bool
    import_from: tuple[str, ...]

    def __call__(self, composed: DictConfig) -> float:
        hydra = HydraConfig.get()
        overrides = [w for w in hydra.overrides.task if _key(w) in self.swept]
        name = " ".join(word.removeprefix("method=") for word in overrides)
        name = re.sub(r"(\.\d{3})\d+", r"\1", name)  # a search draws many digits
        record = Record(hydra.job.num, name or composed.method.name, overrides)
        self.run(composed, record, "search" if self.is_search else None)
        # Both objectives count a window without an answer as a miss, and so is a failed job.
        return record.metrics.get(self.campaign.objective, 0.0)

    def run(self, composed: DictConfig, record: Record, role: str | None) -> None:
        allow_imports(self.import_from)
        run_member(composed, record, self.folder / str(record.number), self.parent, role)
        record.save(self.inbox)


@dataclass
class Sweep:
    """Jobs leave their records in an inbox, which works with every launcher."""

    task: Task
    tracking: Tracking
    total: int
    records: dict[int, Record] = field(default_factory=dict)
    _stop: threading.Event = field(default_factory=threading.Event)
    _watcher: threading.Thread | None = None

    @staticmethod
    def begin(master: DictConfig, words: list[str], import_from: tuple[str, ...]) -> "Sweep":
        hydra = master.hydra
        tracking = Tracking.check(plain(master.tracking), "tracking")
        campaign = Campaign.check(plain(master.campaign), "campaign")
        listed = [f"{key}={value}" for key, value in (hydra.sweeper.get("params") or {}).items()]
        parsed = OverridesParser.create().parse_overrides([*listed, *hydra.overrides.task])
        sweeps = [o for o in {o.key_or_group: o for o in parsed}.values() if o.is_sweep_override()]
        is_search = "n_trials" in hydra.sweeper
        if is_search:
            total = hydra.sweeper.n_trials + 2 * bool(campaign.holdout)
        else:
            total = math.prod(len(list(o.sweep_iterator())) for o in sweeps)

        folder = make_folder(Path(master.output or hydra.sweep.dir), "").absolute()
        inbox = make_folder(folder / f".jobs_{uuid.uuid4().hex}", "")
        swept, parent = tuple(o.key_or_group for o in sweeps), None
        if tracking.enabled:
            name = hydra.runtime.choices.get("experiment") or f"sweep over {', '.join(swept)}"
            command = shlex.join(["csibreath", "run", *map(without_password, words)])
            with best_effort(tracking.uri, f"the results will be in {folder} only"):
                parent = Parent.open(tracking, identity.sweep_key(words), name, command)
        task = Task(folder, inbox, parent, swept, campaign, is_search, import_from)
        sweep = Sweep(task, tracking, total)
        sweep._watcher = threading.Thread(target=sweep._watch, daemon=True)
        sweep._watcher.start()
        return sweep

    def _watch(self) -> None:
        with terminal.progress("Jobs", self.total) as advance:
            while not self._stop.wait(_POLL_S):
                advance(self._collect())

    def _collect(self) -> int:
        new = [p for p in self.task.inbox.glob("[0-9]*.json") if int(p.stem) not in self.records]
        for record in sorted(map(Record.load, new), key=lambda record: record.number):
            told = {notice for earlier in self.records.values() for notice in earlier.notices}
            for notice in record.notices:
                if notice not in told:
                    terminal.warn(notice)
            self.records[record.number] = record
            shown = [f"{k} {show(k, record.metrics[k])}" for k in _HEADLINE if k in record.metrics]
            outcome = ", ".join([record.status, *shown])
            terminal.say(f"[{len(self.records)}/{self.total}] {record.name}: {outcome}")
        return len(new)

    def stop_watching(self) -> None:
        self._stop.set()
        if self._watcher is not None:
            self._watcher.join()
        self._collect()

    def score_holdout(self, overrides: list[str]) -> None:
        """After a search: its best settings and the defaults, on data that it never saw."""
        self.stop_watching()
        task, objective = self.task, self.task.campaign.objective
        scored = [r for _, r in sorted(self.records.items()) if objective in r.metrics]
        if not (task.is_search and scored):
            return
        best = max(scored, key=lambda record: record.metrics[objective])
        terminal.say(f"Best by {objective}: {best.name}")
        if not task.campaign.holdout:
            terminal.warn("its score flatters it: set campaign.holdout to score it on other data")
            return
        fixed = [w for w in overrides if _key(w) not in task.swept and not w.startswith("hydra")]
        for name, chosen in (("defaults", []), (best.name, best.overrides)):
            composed = compose_one([*fixed, *chosen, *task.campaign.holdout], task.import_from)
            task.run(composed, Record(max(self.records) + 1, f"held out: {name}", chosen), None)
            self._collect()

    def abort(self) -> None:
        self.stop_watching()
        shutil.rmtree(self.task.inbox, ignore_errors=True)
        if parent := self.task.parent:
            with best_effort(self.tracking.uri, "the sweep is not marked as stopped"):
                client = parent.store.connect()
                for run in parent.children("attributes.status = 'RUNNING'"):
                    client.set_terminated(run.info.run_id, "KILLED")
                client.set_terminated(parent.id, "KILLED")
            terminal.say(f"Stopped after {len(self.records)} jobs. The same command runs the rest.")

    def finish(self) -> None:
        self.stop_watching()
        shutil.rmtree(self.task.inbox, ignore_errors=True)
        records = [record for _, record in sorted(self.records.items())]
        rows = [
            {"job": r.number, "name": r.name, "status": r.status, "reason": r.reason, **r.metrics}
            for r in records
        ]
        jobs = write(self.task.folder / "jobs.csv", pd.DataFrame(rows).to_csv(index=False).encode())
        counts = Counter(record.status for record in records)
        terminal.say("\n" + ", ".join(f"{count} {status}" for status, count in counts.items()))
        for record in records:
            if record.reason:
                terminal.say(f"{record.status.capitalize()}: {record.name}: {record.reason}")
        terminal.say(f"Files: {self.task.folder}")
        if parent := self.task.parent:
            with best_effort(self.tracking.uri, f"the results are safe in {self.task.folder}"):
                self._close(parent, records, jobs, "FAILED" if counts["failed"] else "FINISHED")
        if counts["failed"]:
            raise CsibreathError(
                f"{counts['failed']} of {len(records)} jobs failed: mend the causes above and give "
                "the same command again"
            )

    def _close(self, parent: Parent, records: list[Record], jobs: Path, status: str) -> None:
        client, files = parent.store.connect(), [jobs]
        try:
            parent.keep_only({record.run_id for record in records if record.run_id})
            if results := load_results(parent.store, parent.children()):
                files += comparison.write_all(self.task.folder, self.tracking.experiment, results)
                terminal.say(f"Comparison: {files[1]}")
            for path in files:
                client.log_artifact(parent.id, str(path))
        finally:
            client.set_terminated(parent.id, status)
        terminal.say(f"MLflow: see the sweep {where_to_look(parent.store, parent.experiment_id)}")


def _key(override: str) -> str:
    return override.partition("=")[0].lstrip("+")
