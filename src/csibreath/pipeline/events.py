"""Apnea, fast and slow breathing, and motion, for any method."""

from dataclasses import replace

import numpy as np

from csibreath.breath import (
    APNEA_S,
    WAVEFORM_RATE_HZ,
    Breath,
    Event,
    EventKind,
    Reading,
    holds_apnea,
)
from csibreath.dsp.breaths import pauses
from csibreath.dsp.grid import runs

TACHYPNEA_BPM = 24.0
BRADYPNEA_BPM = 10.0
_JOIN_S = 0.5  # spans this close together are one event


class Events:
    """Joins what the windows show into spans, and marks the windows that hold an apnea."""

    def __init__(self) -> None:
        self._spans: dict[tuple[int | None, EventKind], list[Event]] = {}

    @property
    def events(self) -> list[Event]:
        found = [
            event
            for spans in self._spans.values()
            for event in spans
            if event.kind != "apnea" or event.end_s - event.start_s >= APNEA_S
        ]
        return sorted(found, key=lambda event: (event.start_s, event.person or 0, event.kind))

    def feed(self, reading: Reading) -> Reading:
        if not reading.breaths and reading.state == "motion":
            self._extend(None, "motion", reading.start_s, reading.end_s)
        return replace(reading, breaths=tuple(self._follow(reading, b) for b in reading.breaths))

    def _follow(self, reading: Reading, breath: Breath) -> Breath:
        start_s, end_s = reading.start_s, reading.end_s
        own_reason = breath.reason if breath.state == "apnea" else None
        held: list[Event] = []
        for first_s, last_s in _pauses(breath, end_s - start_s):
            pause = self._extend(breath.person, "apnea", start_s + first_s, start_s + last_s)
            if holds_apnea(end_s - start_s, last_s - max(first_s, 0), pause.end_s - pause.start_s):
                held.append(pause)
        if held or breath.state == "apnea":
            reason = own_reason or _describe(held, end_s)
            breath = replace(breath, state="apnea", rate_bpm=None, reason=reason)
        if breath.state == "motion":
            self._extend(breath.person, "motion", start_s, end_s)
        elif breath.rate_bpm is not None and breath.rate_bpm > TACHYPNEA_BPM:
            self._extend(breath.person, "tachypnea", start_s, end_s)
        elif breath.rate_bpm is not None and breath.rate_bpm < BRADYPNEA_BPM:
            self._extend(breath.person, "bradypnea", start_s, end_s)
        return breath

    def _extend(self, person: int | None, kind: EventKind, start_s: float, end_s: float) -> Event:
        spans = self._spans.setdefault((person, kind), [])
        joined = Event(start_s, end_s, person, kind)
        later = []
        while spans and spans[-1].end_s >= joined.start_s - _JOIN_S:
            span = spans.pop()
            if span.start_s > joined.end_s + _JOIN_S:
                later.append(span)  # overlapping windows can show an earlier pause anew
            else:
                joined.start_s = min(joined.start_s, span.start_s)
                joined.end_s = max(joined.end_s, span.end_s)
        spans += [joined, *reversed(later)]
        return joined


def _describe(held: list[Event], end_s: float) -> str:
    if not held:
        return "the method found a pause in breathing"
    pause = max(held, key=lambda event: event.end_s - event.start_s)
    goes_on = " up to the window's end" if abs(pause.end_s - end_s) <= _JOIN_S else ""
    return f"breathing pauses for {pause.end_s - pause.start_s:.0f} s{goes_on}"


def _pauses(breath: Breath, length_s: float) -> list[tuple[float, float]]:
    if breath.apneas is not None:
        return list(breath.apneas)
    waveform = np.empty(0) if breath.waveform is None else breath.waveform
    found = [
        (start / WAVEFORM_RATE_HZ + first_s, start / WAVEFORM_RATE_HZ + last_s)
        for start, stop in runs(~np.isnan(waveform))
        for first_s, last_s in pauses(waveform[start:stop], WAVEFORM_RATE_HZ)
    ]
    return found or ([(0.0, length_s)] if breath.state == "apnea" else [])
