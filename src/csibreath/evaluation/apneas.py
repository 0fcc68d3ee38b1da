"""Alarms against true apneas, as cases of the four apnea metrics."""

from bisect import bisect_left, bisect_right
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence

from csibreath.breath import APNEA_S, Event
from csibreath.evaluation.matching import Matched
from csibreath.truth import Person, Span, Truth, overlap_s

Case = tuple[str, float]


def apnea_cases(
    windows: Sequence[Matched], events: Sequence[Event], truth: Truth
) -> Iterator[Case]:
    alarms = [event for event in events if event.kind == "apnea"]
    yield from _detection_cases(windows, alarms, truth)
    if any(person.knows_apneas for person in truth):
        yield from _alarm_cases(windows, alarms, truth)


def _detection_cases(
    windows: Sequence[Matched], alarms: Sequence[Event], truth: Truth
) -> Iterator[Case]:
    by_label: dict[int | None, list[Span]] = defaultdict(list)
    for event in alarms:
        by_label[event.person].append((event.start_s, event.end_s))
    for number, person in enumerate(truth, start=1):
        watched: list[tuple[Span, list[Span]]] = []
        label = None
        for window in windows:
            for pair in window.pairs:
                if pair.person == number:
                    label = pair.label or label  # someone who is not found keeps their last label
                    span = (window.start_s, window.end_s)
                    watched.append((span, by_label[label] if label else []))
        for apnea in person.apneas:
            seen = (watched[0][0][0], watched[-1][0][1]) if watched else (0.0, 0.0)
            if overlap_s(apnea, seen) >= APNEA_S - 1e-6:
                raised = (alarm for span, own in watched if overlap_s(span, apnea) for alarm in own)
                yield "apnea_missed_rate", not any(overlap_s(alarm, apnea) for alarm in raised)
        for span, own in watched:
            if not any(overlap_s(span, apnea) for apnea in person.apneas):
                yield "apnea_false_alarm_rate", any(overlap_s(span, alarm) for alarm in own)


def _alarm_cases(
    windows: Sequence[Matched], alarms: Sequence[Event], truth: Truth
) -> Iterator[Case]:
    """Each alarm belongs to a true person who had its label while it lasted, or to nobody."""
    known = {n: person for n, person in enumerate(truth, start=1) if person.knows_apneas}
    starts, ends = [w.start_s for w in windows], [w.end_s for w in windows]
    raised: Counter[int | None] = Counter()
    for alarm in alarms:
        during = windows[bisect_right(ends, alarm.start_s) : bisect_left(starts, alarm.end_s)]
        owners = [p.person for window in during for p in window.pairs if p.label == alarm.person]
        pausing = [n for n in dict.fromkeys(owners) if _pauses_in(truth[n - 1], alarm)]
        owner = next(iter(pausing or owners), None)
        if owner in known or (owner is None and during and len(known) == len(truth)):
            raised[owner] += 1
            yield "apnea_precision", bool(pausing)

    miscounted, scored_s, person_windows = raised[None], 0.0, 0
    for number, person in known.items():
        own = [(w.start_s, w.end_s) for w in windows if any(p.person == number for p in w.pairs)]
        spans = _joined(own)
        inside_s = [sum(overlap_s(apnea, span) for span in spans) for apnea in person.apneas]
        miscounted += abs(raised[number] - sum(part_s >= APNEA_S - 1e-6 for part_s in inside_s))
        scored_s += sum(end_s - start_s for start_s, end_s in spans)
        person_windows += len(own)
    # A case for each person-window, so that a minute does not weigh as much as a night.
    for _ in range(person_windows):
        yield "apnea_index_error", 3600 * miscounted / scored_s


def _pauses_in(person: Person, alarm: Event) -> bool:
    return any(overlap_s(pause, (alarm.start_s, alarm.end_s)) for pause in person.apneas)


def _joined(spans: Sequence[Span]) -> list[Span]:
    """Ascending spans, with those that touch or overlap as one."""
    joined: list[Span] = []
    for start_s, end_s in spans:
        first_s = joined.pop()[0] if joined and start_s <= joined[-1][1] + 1e-6 else start_s
        joined.append((first_s, end_s))
    return joined
