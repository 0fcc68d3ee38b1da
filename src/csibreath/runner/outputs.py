"""The result files. docs/output.md describes them."""

import itertools
import json
import platform
import re
import time
from importlib.metadata import version
from pathlib import Path
from typing import Any

import pandas as pd
from omegaconf import OmegaConf

from csibreath import __version__
from csibreath.errors import InputError
from csibreath.evaluation.metrics import pool
from csibreath.io.files import write
from csibreath.runner.arguments import escape_interpolation
from csibreath.runner.config import Config
from csibreath.runner.execution import Analysed, Outcome

FORMAT_VERSION = 1
"""Of ``summary.json`` and the files beside it, and of what is logged to MLflow."""

_LIBRARIES = ("numpy", "scipy", "numba", "pandas", "scikit-learn", "hydra-core", "mlflow")


def make_folder(chosen: Path | None, name: str) -> Path:
    """The chosen folder, or else one under ``outputs/`` that no other run has."""
    stem = time.strftime("%Y-%m-%d_%H-%M-%S_") + re.sub(r"[^\w.-]", "_", name)
    for attempt in itertools.count(1):
        folder = chosen or Path("outputs", stem if attempt == 1 else f"{stem}_{attempt}")
        try:
            folder.mkdir(parents=True, exist_ok=chosen is not None)
            break
        except OSError as error:
            if chosen is not None or not folder.is_dir():
                cause = f"cannot be used as a folder ({error.strerror})"
                raise InputError(f"{folder}: {cause}: set output to another place") from None
    return folder


def write_results(folder: Path, outcome: Outcome) -> list[Path]:
    """``summary.json`` comes last, so its presence shows that the rest is there."""
    contents = {
        f"{name}.csv": to_csv(outcome.table(name))
        for name in ("windows", "waveforms", "events", "reasons", "scores")
    }
    contents["config.yaml"] = _as_yaml(outcome.config)
    contents["summary.json"] = json.dumps(summary(outcome), indent=2, allow_nan=False) + "\n"
    return [write(folder / name, text.encode(errors="replace")) for name, text in contents.items()]


def write_config(path: Path, config: Config, comment: str | None = None) -> Path:
    heading = "" if comment is None else f"# {comment}\n"
    return write(path, (heading + _as_yaml(config)).encode(errors="replace"))


def _as_yaml(config: Config) -> str:
    return OmegaConf.to_yaml(_literal(config.values))


def to_csv(table: pd.DataFrame) -> str:
    """A name that a spreadsheet would run as a formula gets a leading apostrophe."""
    names = table["recording"]
    safe = names.mask(names.str.match(r"[=+\-@\t\r]"), "'" + names)
    return table.assign(recording=safe).round(4).to_csv(index=False, lineterminator="\n")


def _literal(value: Any) -> Any:
    """Escape what would be read back as an interpolation."""
    if isinstance(value, dict):
        return {key: _literal(inner) for key, inner in value.items()}
    if isinstance(value, list):
        return [_literal(inner) for inner in value]
    return escape_interpolation(value) if isinstance(value, str) else value


def summary(outcome: Outcome) -> dict[str, Any]:
    versions = {"csibreath": __version__, "python": platform.python_version()}
    return {
        "format_version": FORMAT_VERSION,
        "data": "simulated" if outcome.work.simulated else "recorded",
        "metrics": outcome.metrics.values,
        "metrics_left_out": outcome.metrics.left_out,
        "recordings": [_describe(recording) for recording in outcome.recordings],
        "skipped": outcome.work.skipped,
        "input_sha256": outcome.work.digests,
        "seed": outcome.config.options.seed,
        "versions": versions | {name: version(name) for name in _LIBRARIES},
    }


def _describe(recording: Analysed) -> dict[str, Any]:
    item = recording.item
    return {
        "name": item.name,
        "subject": item.subject,
        **item.about,
        "packets": recording.packets,
        "duration_s": item.duration_s,
        "faults": recording.result.faults,
        "metrics": pool([recording.cases]).values,
        "cases": {name: len(cases) for name, cases in (recording.cases or {}).items()},
    }
