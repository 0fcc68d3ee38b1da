"""Mending a store: runs whose process died, and artifacts whose folder moved."""

import os
import socket
import sqlite3
from contextlib import closing
from pathlib import Path
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from mlflow import MlflowClient

PROCESS_TAG = "csibreath.process"


def this_process() -> str:
    return f"{socket.gethostname()}:{os.getpid()}"


def close_abandoned(client: "MlflowClient") -> None:
    """Mark as killed each running run whose process, on this host, is gone."""
    ids = [experiment.experiment_id for experiment in client.search_experiments()]
    for run in client.search_runs(ids, "attributes.status = 'RUNNING'") if ids else []:
        host, _, pid = run.data.tags.get(PROCESS_TAG, "").rpartition(":")
        if host == socket.gethostname() and not _is_alive(int(pid)):
            client.set_tag(run.info.run_id, "reason", "its process ended without closing it")
            client.set_terminated(run.info.run_id, "KILLED")


def _is_alive(pid: int) -> bool:
    if os.name != "posix":  # elsewhere, asking would end the process
        return True
    try:
        os.kill(pid, 0)
    except OSError as error:
        return isinstance(error, PermissionError)
    return True


def follow_move(database: Path) -> None:
    """MLflow stores absolute artifact paths. Point them at the artifacts beside the database."""
    folder = database.parent / "artifacts"
    with closing(sqlite3.connect(database, timeout=30)) as connection, connection:
        elsewhere = connection.execute(
            "SELECT experiment_id, artifact_location FROM experiments "
            "WHERE artifact_location LIKE 'file:%/artifacts' AND artifact_location != ?",
            [folder.as_uri()],
        ).fetchall()
        for experiment, old in elsewhere:
            runs = connection.execute(
                "SELECT run_uuid FROM runs WHERE experiment_id = ?", [experiment]
            ).fetchall()
            if not any((folder / run).is_dir() for (run,) in runs):
                continue  # its owner keeps its artifacts in another place
            connection.execute(
                "UPDATE runs SET artifact_uri = replace(artifact_uri, ?, ?) "
                "WHERE experiment_id = ?",
                [old, folder.as_uri(), experiment],
            )
            connection.execute(
                "UPDATE experiments SET artifact_location = ? WHERE experiment_id = ?",
                [folder.as_uri(), experiment],
            )
