"""Running the method over every item, and scoring it."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import pandas as pd

from csibreath.breath import Event, Reading
from csibreath.dsp.spectrogram import ChannelSpectrogram, Spectrogram
from csibreath.evaluation.matching import Matched, match
from csibreath.evaluation.metrics import Cases, Metrics, cases_of, pool
from csibreath.evaluation.offset import estimate_offset
from csibreath.evaluation.sample import Sample
from csibreath.jit import working_clock_s
from csibreath.pipeline.stream import Pipeline
from csibreath.recording import Packets
from csibreath.result import Result, Tables
from csibreath.runner.config import Config
from csibreath.runner.sources import Item, Work, name_of_data
from csibreath.truth import Truth

EXCERPT_S = 180.0
"""How much of each recording's waveforms a figure shows."""

_SCORE_COLUMNS = {
    "recording": "str",
    "start": "float64",
    "end": "float64",
    "true_person": "Int64",
    "true_bpm": "float64",
    "person": "Int64",
    "bpm": "float64",
    "correlation": "float64",
}


@dataclass(frozen=True)
class Analysed:
    """One item, done. ``cases`` is None without a truth; ``excerpt`` is its first readings.

    Only an item that is to be drawn has a ``spectrogram``.
    """

    item: Item
    result: Result
    truth: Truth | None
    matched: list[Matched]
    cases: Cases | None
    excerpt: list[Reading]
    packets: int
    computing_s: float
    spectrogram: Spectrogram | None = None

    @property
    def case_counts(self) -> dict[str, int]:
        return {name: len(cases) for name, cases in (self.cases or {}).items()}

    @cached_property
    def scores(self) -> pd.DataFrame:
        """A row for each true person in each window, with the estimate assigned to them."""
        rows = [
            (
                self.item.name,
                w.start_s,
                w.end_s,
                p.person,
                p.true_bpm,
                p.label,
                p.bpm,
                p.correlation,
            )
            for w in self.matched
            for p in w.pairs
        ]
        return pd.DataFrame(rows, columns=list(_SCORE_COLUMNS)).astype(_SCORE_COLUMNS)


@dataclass(frozen=True)
class Outcome:
    config: Config
    work: Work
    recordings: list[Analysed]

    @cached_property
    def metrics(self) -> Metrics:
        metrics = pool(recording.cases for recording in self.recordings)
        csi_s = sum(recording.item.duration_s for recording in self.recordings)
        metrics.values["realtime_factor"] = csi_s / sum(r.computing_s for r in self.recordings)
        return metrics

    @property
    def title(self) -> str:
        return f"{self.config.name('method')} on {name_of_data(self.config)}"

    @property
    def is_single(self) -> bool:
        return len(self.recordings) + len(self.work.skipped) == 1

    @property
    def sample(self) -> Sample:
        recordings = ((r.item.subject, r.case_counts) for r in self.recordings)
        return Sample.of(recordings, len(self.work.skipped))

    def describe_sample(self) -> str:
        return self.sample.describe("room" if self.work.simulated else "recording")

    def table(self, name: str) -> pd.DataFrame:
        """``windows``, ``waveforms``, ``events``, ``reasons`` or ``scores``, of all recordings."""
        parts = [getattr(r if name == "scores" else r.result, name) for r in self.recordings]
        return pd.DataFrame(pd.concat(parts, ignore_index=True))


def execute(
    config: Config, work: Work, advance: Callable[[float], None], drawn: int = 0
) -> Outcome:
    """``advance`` is told the seconds of CSI done since it was last called.

    The first ``drawn`` items get a spectrogram.
    """
    recordings = [
        _analyse(config, item, work.simulated, advance, at < drawn)
        for at, item in enumerate(work.items)
    ]
    return Outcome(config, work, recordings)


def _analyse(
    config: Config, item: Item, simulated: bool, advance: Callable[[float], None], draw: bool
) -> Analysed:
    stream, truth = item.open()
    pipeline = Pipeline(stream.radio, config.method, item.persons, config.options.window)
    readings: list[Reading] = []
    packets, simulating_s, drawing_s = 0, 0.0, 0.0
    spectrogram = ChannelSpectrogram(item.duration_s) if draw else None

    def chunks() -> Iterator[Packets]:
        """Reading a file counts as computing. Making up a room does not."""
        nonlocal packets, simulating_s
        asked = working_clock_s()
        for chunk in stream.chunks():
            simulating_s += simulated * (working_clock_s() - asked)
            packets += len(chunk.time)
            yield chunk
            asked = working_clock_s()

    def tap(chunk: Packets) -> None:
        """Nor does the figure."""
        nonlocal drawing_s
        if spectrogram is not None:
            asked = working_clock_s()
            spectrogram.feed(chunk)
            drawing_s += working_clock_s() - asked

    started, done_s = working_clock_s(), 0.0
    for reading in pipeline.run(chunks(), read_ahead=not simulated, tap=tap):
        readings.append(reading)
        advance(reading.end_s - done_s)
        done_s = reading.end_s
    computing_s = working_clock_s() - started - simulating_s - drawing_s
    advance(item.duration_s - done_s)
    faults = dict(stream.faults + pipeline.faults)
    scored = _score(item, truth, readings, pipeline.events, faults, packets, computing_s)
    return replace(scored, spectrogram=spectrogram.finish()) if spectrogram else scored


def _score(
    item: Item,
    truth: Truth | None,
    readings: list[Reading],
    events: list[Event],
    faults: dict[str, int],
    packets: int,
    computing_s: float,
) -> Analysed:
    tables = Tables(item.name)
    excerpt: list[Reading] = []
    for reading in readings:
        tables.add(reading)
        if reading.start_s < EXCERPT_S and (not excerpt or reading.start_s >= excerpt[-1].end_s):
            excerpt.append(reading)
    matched, cases = [], None
    if truth is not None:
        estimated = item.truth_offset_s == "auto"
        offset_s = (
            estimate_offset(readings, truth)
            if item.truth_offset_s == "auto"
            else item.truth_offset_s
        )
        if offset_s or estimated:
            item = replace(
                item,
                about=item.about
                | {"truth_offset_s": offset_s, "truth_offset_estimated": estimated},
            )
            truth = tuple(person.shifted(offset_s or 0) for person in truth)
        matched = [window for reading in readings if (window := match(reading, truth)) is not None]
        cases = cases_of(matched, events, truth, item.persons is None)
    return Analysed(
        item, tables.result(events, faults), truth, matched, cases, excerpt, packets, computing_s
    )
