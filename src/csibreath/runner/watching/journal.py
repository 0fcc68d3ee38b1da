"""Provisional result files that grow as a live run goes, so that memory does not."""

import time
from collections.abc import Sequence
from pathlib import Path

from csibreath.breath import Event, Reading
from csibreath.io.files import write
from csibreath.result import REASON_COLUMNS, WAVEFORM_COLUMNS, WINDOW_COLUMNS, Tables
from csibreath.runner.outputs import to_csv

_EVERY_S = 0.5
_GROWING = {"windows": WINDOW_COLUMNS, "waveforms": WAVEFORM_COLUMNS, "reasons": REASON_COLUMNS}


class Journal:
    def __init__(self, folder: Path, recording: str) -> None:
        self._folder, self._tables = folder, Tables(recording)
        self._due_s = 0.0
        (folder / "summary.json").unlink(missing_ok=True)  # it would vouch for unfinished files
        for name, columns in _GROWING.items():
            write(folder / f"{name}.csv", f"{','.join(columns)}\n".encode())

    def add(self, reading: Reading) -> None:
        self._tables.add(reading)

    @property
    def is_due(self) -> bool:
        return self._tables.has_rows and time.monotonic() > self._due_s

    def flush(self, events: Sequence[Event]) -> None:
        """Events can still grow, so all of them are written."""
        new = self._tables.result(events, {})
        self._tables.forget_rows()
        for name in _GROWING:
            with (self._folder / f"{name}.csv").open("ab") as file:
                file.write(to_csv(getattr(new, name)).partition("\n")[2].encode())
        write(self._folder / "events.csv", to_csv(new.events).encode())
        self._due_s = time.monotonic() + _EVERY_S
