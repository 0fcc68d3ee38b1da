"""The metrics. Each is taken over a list of cases, so recordings pool by adding their lists."""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from statistics import median
from typing import NamedTuple

from csibreath.breath import Event
from csibreath.evaluation.apneas import apnea_cases
from csibreath.evaluation.matching import Matched
from csibreath.truth import Truth

DETECTED_BPM = 0.5
SUCCESS_BPM = 2.0
MEDIAN_ERROR = "median_error_bpm"
"""The one metric that is no mean. It has the cases of ``mae_bpm``."""
UNBOUNDED = ("mae_bpm", MEDIAN_ERROR, "apnea_index_error")
"""All others lie between 0 and 1."""

_NO_BREATHING = "no window has a person who is known to be breathing"
_NO_WAVEFORMS = "no window has both a true and an estimated waveform"
WHY_LEFT_OUT = {
    "mae_bpm": "no breathing person got a rate",
    MEDIAN_ERROR: "no breathing person got a rate",
    "coverage": _NO_BREATHING,
    "detection_rate": _NO_BREATHING,
    "within_1_bpm": _NO_BREATHING,
    "success_rate": _NO_BREATHING,
    "correlation": _NO_WAVEFORMS,
    "polarity_accuracy": _NO_WAVEFORMS,
    "segment_matching_accuracy": "it needs two or more people in adjacent windows",
    "false_reading_rate": "no window is labelled none",
    "count_accuracy": "it needs persons=auto",
    "apnea_missed_rate": "the truth holds no apnea of 10 s or more",
    "apnea_false_alarm_rate": "no window has a person who is known to be free of apnea",
    "apnea_precision": "no alarm was raised where the truth knows the apneas",
    "apnea_index_error": "no window has a person whose apneas are known, as from a belt or a table",
}
"""Every metric that needs a truth, in the order shown, with the reason for its absence."""

CASE_UNITS = dict.fromkeys(WHY_LEFT_OUT, "person-window") | {
    "success_rate": "window",
    "segment_matching_accuracy": "step",
    "false_reading_rate": "window",
    "count_accuracy": "window",
    "apnea_missed_rate": "apnea",
    "apnea_precision": "alarm",
}
"""What one case of each metric is."""

Cases = dict[str, list[float]]


class Metrics(NamedTuple):
    values: dict[str, float]
    left_out: dict[str, str]


def cases_of(
    windows: Sequence[Matched], events: Sequence[Event], truth: Truth, counting: bool
) -> Cases:
    """One recording's cases. ``counting`` says that the method was not told the people."""
    cases: Cases = defaultdict(list)
    for name, value in (
        *(case for window in windows for case in _window_cases(window, counting)),
        *_label_cases(windows),
        *apnea_cases(windows, events, truth),
    ):
        cases[name].append(float(value))
    return dict(cases)


def _window_cases(window: Matched, counting: bool) -> Iterator[tuple[str, float]]:
    errors = [pair.error_bpm for pair in window.pairs if pair.true_bpm is not None]
    for error in errors:
        yield "coverage", error is not None
        yield "detection_rate", error is not None and error < DETECTED_BPM
        yield "within_1_bpm", error is not None and error < 1
        if error is not None:
            yield "mae_bpm", error
    if errors:
        yield "success_rate", all(error is not None and error < SUCCESS_BPM for error in errors)
    for pair in window.pairs:
        if pair.correlation is not None:
            yield "correlation", abs(pair.correlation)
            yield "polarity_accuracy", pair.correlation > 0
    if not window.pairs:
        yield "false_reading_rate", window.rates_given > 0
    if counting:
        yield "count_accuracy", window.people_found == len(window.pairs)


def _label_cases(windows: Sequence[Matched]) -> Iterator[tuple[str, float]]:
    """Each window against the first that starts once it has ended. No label is a lost label."""
    starts = [window.start_s for window in windows]
    for window in windows:
        following = bisect_left(starts, window.end_s - 1e-6)
        if following == len(windows) or min(len(window.pairs), len(windows[following].pairs)) < 2:
            continue
        labels = {pair.person: pair.label for pair in windows[following].pairs}
        for pair in window.pairs:
            if pair.person in labels:
                kept = pair.label is not None and pair.label == labels[pair.person]
                yield "segment_matching_accuracy", kept


def cases_behind(metric: str) -> str:
    return "mae_bpm" if metric == MEDIAN_ERROR else metric


def pool(recordings: Iterable[Cases | None]) -> Metrics:
    """The metrics over several recordings' cases; None stands for one without a truth."""
    scored = [cases for cases in recordings if cases is not None]
    values, left_out = {}, {}
    for name, reason in WHY_LEFT_OUT.items():
        pooled = [value for cases in scored for value in cases.get(cases_behind(name), [])]
        if pooled:
            values[name] = median(pooled) if name == MEDIAN_ERROR else sum(pooled) / len(pooled)
        else:
            left_out[name] = reason if scored else "no truth was given"
    return Metrics(values, left_out)
