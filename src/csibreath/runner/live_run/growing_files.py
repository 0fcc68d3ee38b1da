"""Provisional result files that grow as a live run goes, so that memory does not."""

import time
from collections.abc import Iterable, Sequence

from csibreath.breath import Event, Reading
from csibreath.io.output_folder import Output
from csibreath.reporting.result_files import RESULT_FILES, to_csv
from csibreath.tables import REASON_COLUMNS, WAVEFORM_COLUMNS, WINDOW_COLUMNS, TableBuilder

_EVERY_S = 0.5
_GROWING: dict[str, Iterable[str]] = {
    "windows": [*WINDOW_COLUMNS, "subject"],
    "waveforms": WAVEFORM_COLUMNS,
    "reasons": REASON_COLUMNS,
}


class GrowingFiles:
    def __init__(self, output: Output, recording: str) -> None:
        self._output, self._tables = output, TableBuilder(recording)
        self._due_s = 0.0
        # An earlier summary would vouch for unfinished files.
        output.make_room(name for name in RESULT_FILES if "*" not in name)
        output.write({f"{n}.csv": f"{','.join(c)}\n".encode() for n, c in _GROWING.items()})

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
            rows = getattr(new, name).reindex(columns=list(_GROWING[name]))
            with (self._output.path / f"{name}.csv").open("ab") as file:
                file.write(to_csv(rows).partition("\n")[2].encode())
        self._output.write({"events.csv": to_csv(new.events).encode()})
        self._due_s = time.monotonic() + _EVERY_S
