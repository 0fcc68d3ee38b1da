"""Running the method over every item, and scoring it."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import pandas as pd

from csibreath.breath import Event, Reading
from csibreath.evaluation.matching import Matched, match
from csibreath.evaluation.metrics import Cases, Metrics, cases_of, pool
from csibreath.evaluation.offset import estimate_offset
from csibreath.jit import working_clock_s
from csibreath.pipeline.stream import Pipeline
from csibreath.recording import Packets
from csibreath.result import Result, Tables
from csibreath.runner.config import Config
from csibreath.runner.sources import Item, Work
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
    """One item, done. ``cases`` is None without a truth; ``excerpt`` is its first readings."""

    item: Item
    result: Result
    truth: Truth | None
    matched: list[Matched]
    cases: Cases | None
    excerpt: list[Reading]
    packets: int
    computing_s: float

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
        config = self.config
        if self.work.simulated:
            where = f"{config.name('scenario')}, simulated on {config.name('hardware')}"
        elif config.scenario.kind == "live":
            where = config.scenario.path
        else:
            path = config.values["scenario"]["path"].replace("\\", "/").split("/")
            where = "/".join(path[-2:]) if path[-1] == "manifest.csv" else path[-1]
        return f"{config.name('method')} on {where}"

    def table(self, name: str) -> pd.DataFrame:
        """``windows``, ``waveforms``, ``events`` or ``scores``, over all recordings."""
        parts = [getattr(r if name == "scores" else r.result, name) for r in self.recordings]
        return pd.DataFrame(pd.concat(parts, ignore_index=True))


def execute(config: Config, work: Work, advance: Callable[[float], None]) -> Outcome:
    """``advance`` is told the seconds of CSI done since it was last called."""
    return Outcome(
        config, work, [_analyse(config, item, work.simulated, advance) for item in work.items]
    )


def _analyse(
    config: Config, item: Item, simulated: bool, advance: Callable[[float], None]
) -> Analysed:
    assert item.open is not None
    stream, truth = item.open()
    pipeline = Pipeline(stream.radio, config.method, item.persons, config.options.window)
    readings: list[Reading] = []
    packets, simulating_s = 0, 0.0

    def chunks() -> Iterator[Packets]:
        """Reading a file counts as computing. Making up a room does not."""
        nonlocal packets, simulating_s
        asked = working_clock_s()
        for chunk in stream.chunks():
            simulating_s += simulated * (working_clock_s() - asked)
            packets += len(chunk.time)
            yield chunk
            asked = working_clock_s()

    started, done_s = working_clock_s(), 0.0
    for reading in pipeline.run(chunks(), read_ahead=not simulated):
        readings.append(reading)
        advance(reading.end_s - done_s)
        done_s = reading.end_s
    computing_s = working_clock_s() - started - simulating_s
    advance(item.duration_s - done_s)
    faults = dict(stream.faults + pipeline.faults)
    return _score(item, truth, readings, pipeline.events, faults, packets, computing_s)


def extend_excerpt(excerpt: list[Reading], reading: Reading) -> None:
    if reading.start_s < EXCERPT_S and (not excerpt or reading.start_s >= excerpt[-1].end_s):
        excerpt.append(reading)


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
        extend_excerpt(excerpt, reading)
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
