"""One job of a sweep. It may run in another process, or on another machine."""

import json
import time
import traceback
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Literal

from omegaconf import DictConfig

from csibreath.errors import CsibreathError, IncompatibleError
from csibreath.io.files import write
from csibreath.runner.campaign.identity import job_key
from csibreath.runner.campaign.ledger import JOB_TAG, PARENT_TAG, ROLE_TAG, Parent
from csibreath.runner.config import Config, check
from csibreath.runner.execution import execute
from csibreath.runner.outputs import make_folder, write_results
from csibreath.runner.report import most_drawn, write_report
from csibreath.runner.sources import gather
from csibreath.runner.tracking import TrackedRun, best_effort, reason_for


@dataclass
class Record:
    """How a job ended. ``run_id`` is None where MLflow does not have it."""

    number: int
    name: str
    overrides: list[str]
    status: Literal["done", "reused", "skipped", "failed"] = "failed"
    reason: str = ""
    run_id: str | None = None
    metrics: dict[str, float] = field(default_factory=dict)
    notices: list[str] = field(default_factory=list)

    def save(self, folder: Path) -> None:
        write(folder / f"{self.number}.json", json.dumps(asdict(self)).encode())

    @staticmethod
    def load(path: Path) -> "Record":
        return Record(**json.loads(path.read_bytes()))


def run_member(
    composed: DictConfig, record: Record, folder: Path, parent: Parent | None, role: str | None
) -> None:
    """Fill in ``record``. Whatever goes wrong stays within the job."""
    started_s, config, work, outcome, files = time.time(), None, None, None, []
    try:
        config = check(composed)
        record.notices = config.notices
        work = gather(config)
        if _reuse(config, parent, job_key(config, work), record):
            return
        make_folder(folder, "")
        outcome = execute(config, work, lambda _: None, most_drawn(work, draw=False))
        files = write_results(folder, outcome)
        files += write_report(folder, outcome, draw=False)
        record.status, record.metrics = "done", outcome.metrics.values
    except IncompatibleError as error:
        record.status, record.reason, role = "skipped", str(error), "skipped"
    except Exception as error:
        record.reason = reason_for(error)
        if not isinstance(error, CsibreathError):
            write(folder / "traceback.txt", traceback.format_exc().encode())
            record.reason += f" (see {folder / 'traceback.txt'})"
    if config is None or parent is None:
        return
    key = job_key(config, work)
    with best_effort(config.options.tracking.uri, f"job {record.name} is only in {folder}"):
        if record.status == "skipped" and (earlier := parent.finished(key)):
            record.run_id = earlier.info.run_id
            return
        tags = {PARENT_TAG: parent.id, JOB_TAG: key} | ({ROLE_TAG: role} if role else {})
        run = TrackedRun(config, record.name, started_s, tags)
        if outcome is not None and record.status == "done":
            run.finish(outcome, folder, files)
        else:
            run.fail(record.reason, "FINISHED" if record.status == "skipped" else "FAILED")
        record.run_id = run.id


def _reuse(config: Config, parent: Parent | None, key: str, record: Record) -> bool:
    with best_effort(config.options.tracking.uri, f"job {record.name} runs anew"):
        if parent is not None and (earlier := parent.finished(key)):
            record.status, record.run_id = "reused", earlier.info.run_id
            record.metrics = {k: v for k, v in earlier.data.metrics.items() if "/" not in k}
    return record.status == "reused"
