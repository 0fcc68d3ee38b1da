"""What is true now, for the terminal, the page and other programs."""

import threading
import time
from collections import deque
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from csibreath.arrays import Floats
from csibreath.breath import Breath, Event, Reading

FORMAT_VERSION = 1
SILENT_S = 2.0
_HEALTH_S, _MOST_PACKETS = 5.0, 20_000
_MOST_EVENTS = 20


class Status:
    """One thread tells it the news, and any may ask for a snapshot."""

    def __init__(self, source: str, method: str, window_s: float, hop_s: float) -> None:
        self._fixed = {"source": source, "method": method, "window_s": window_s, "hop_s": hop_s}
        self._hop_s = hop_s
        self._lock = threading.Lock()
        self._times: deque[float] = deque(maxlen=_MOST_PACKETS)
        self._heard_s: float | None = None
        self._delay_s = 0.0
        self._reading: Reading | None = None
        self._events: list[Event] = []
        self.skipped_windows = 0
        self.backlog_s: Callable[[], float | None] = lambda: None
        """When the newest data came in, if it is waiting for a busy method."""

    @property
    def has_heard(self) -> bool:
        return self._heard_s is not None

    def heard(self, times: Floats, arrived_s: float) -> None:
        with self._lock:
            if self._times and times[0] - self._times[-1] > SILENT_S:
                self._reading = None
            self._heard_s = arrived_s
            self._times.extend(times.tolist())

    def read(self, reading: Reading, events: Sequence[Event], arrived_s: float) -> None:
        with self._lock:
            self._reading, self._events = reading, list(events[-_MOST_EVENTS:])
            self._delay_s = time.monotonic() - arrived_s

    def snapshot(self) -> dict[str, Any]:
        """docs/live.md describes it. A reading that is no longer current is left out."""
        with self._lock:
            times, reading, events = np.array(self._times), self._reading, self._events
            silent_s = None if self._heard_s is None else time.monotonic() - self._heard_s
        is_current = silent_s is not None and silent_s < SILENT_S
        if silent_s is not None and (waiting_s := self.backlog_s()) is not None:
            silent_s = time.monotonic() - waiting_s
        link = "waiting" if silent_s is None else "up" if silent_s < SILENT_S else "silent"
        if not is_current or (reading and times[-1] - reading.end_s > self._hop_s + SILENT_S):
            reading = None
        return {
            "format_version": FORMAT_VERSION,
            **self._fixed,
            "time_s": round(float(times[-1]), 2) if len(times) else None,
            "link": {
                "state": link,
                "silent_s": silent_s and round(silent_s, 1),
                "packet_rate_hz": None,
                "loss": None,
                **(_health(times) if link == "up" else {}),
                "delay_s": reading and round(self._delay_s, 3),
                "skipped_windows": self.skipped_windows,
            },
            "window": reading and _window(reading),
            "events": [
                {
                    "start": round(e.start_s, 1),
                    "end": round(e.end_s, 1),
                    "person": e.person,
                    "kind": e.kind,
                }
                for e in events
            ],
        }


def _health(times: Floats) -> dict[str, float]:
    """Loss is judged against the usual interval, as no format says how fast it was sent."""
    steps = np.diff(times[times >= times[-1] - _HEALTH_S])
    if len(steps) < 2 or np.median(steps) <= 0:
        return {}
    loss = max(0.0, 1 - float(np.median(steps) / steps.mean()))
    return {"packet_rate_hz": round(1 / float(steps.mean()), 1), "loss": round(loss, 3)}


def _window(reading: Reading) -> dict[str, Any]:
    return {
        "start": reading.start_s,
        "end": reading.end_s,
        "state": None if reading.breaths else reading.state,
        "people": [_person(breath) for breath in reading.breaths],
    }


def _person(breath: Breath) -> dict[str, Any]:
    chest = [] if breath.waveform is None else breath.waveform.round(2).tolist()
    return {
        "person": breath.person,
        "state": breath.state,
        "bpm": breath.rate_bpm and round(float(breath.rate_bpm), 2),
        "confidence": breath.confidence and round(float(breath.confidence), 2),
        "chest": [None if np.isnan(value) else value for value in chest],
    }
