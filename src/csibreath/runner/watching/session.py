"""A live run from its first byte to its report."""

import itertools
import time
from collections.abc import Iterator
from contextlib import ExitStack, closing
from pathlib import Path

from csibreath.breath import Reading
from csibreath.errors import InputError
from csibreath.evaluation.matching import Matched, match
from csibreath.evaluation.metrics import cases_of
from csibreath.io.files import blamed_on
from csibreath.jit import working_clock_s
from csibreath.live import page
from csibreath.live.address import parse
from csibreath.live.feed import Feed
from csibreath.live.spool import Spool
from csibreath.live.status import Status
from csibreath.live.transports import open_transport
from csibreath.pipeline.stream import Pipeline, require_length
from csibreath.runner import terminal
from csibreath.runner.config import Config, Live
from csibreath.runner.execution import Analysed, Outcome, extend_excerpt
from csibreath.runner.interrupts import stopping
from csibreath.runner.job import deliver
from csibreath.runner.outputs import make_folder
from csibreath.runner.sources import Item, Work, given_truth, persons_for
from csibreath.runner.tracking import reason_for
from csibreath.runner.watching.display import showing
from csibreath.runner.watching.journal import Journal
from csibreath.runner.watching.tracker import Tracker
from csibreath.truth import Truth

_LATE_S = 1.0  # a window that has waited this long is skipped, where the sender cannot wait


def watch(config: Config, scenario: Live, output: Path | None) -> None:
    truth, method = given_truth(config, scenario), config.name("method")
    with ExitStack() as stack:
        with blamed_on(scenario.path):
            transport = stack.enter_context(closing(open_transport(parse(scenario.path))))
        status = Status(transport.name, method, config.window_s, config.hop_s)
        link = (
            stack.enter_context(page.serve(status, scenario.page_port)) if scenario.page else None
        )
        folder = make_folder(output, method)
        names = (f"stream{f'_{n}' if n > 1 else ''}.{transport.suffix}" for n in itertools.count(1))
        saved = next(folder / name for name in names if not (folder / name).exists())
        spool = stack.enter_context(closing(Spool(transport, saved, scenario.idle_s)))
        status.backlog_s = spool.backlog_s
        interrupted = stack.enter_context(stopping(spool.stop))
        terminal.say(f"Listening on {transport.name}, saving to {saved}. Ctrl-C ends the run.")
        if link:
            terminal.say(f"Page: {link}")
        tracker = (
            Tracker(config, f"{method} on {transport.name}")
            if config.options.tracking.enabled
            else None
        )
        try:
            with blamed_on(transport.name), showing(status):
                recording = _analyse(config, truth, spool, status, tracker)
        except (Exception, KeyboardInterrupt) as error:
            too_early = bool(interrupted) and isinstance(error, InputError)
            if tracker:
                tracker.fail(reason_for(error), "KILLED" if interrupted else "FAILED")
            if not too_early:
                raise
            terminal.say(f"Stopped with nothing to report ({error}).")
            return

    work = Work(simulated=False, items=[recording.item])
    work.note_input(saved)
    outcome = Outcome(config, work, [recording])
    files = deliver(outcome, folder)
    if tracker:
        tracker.finish(outcome, folder, files)


def _analyse(
    config: Config, truth: Truth | None, spool: Spool, status: Status, tracker: Tracker | None
) -> Analysed:
    feed = Feed(spool.blocks(), config.hardware)
    radio, name = feed.selection.radio, spool.path.name
    if feed.selection.duration_s == 0:
        require_length(0, config.window_s)
    persons = persons_for(config, radio, spool.transport.name, None, len(truth) if truth else None)

    def is_late() -> bool:
        late = not spool.transport.can_wait and time.monotonic() - spool.arrived_s > _LATE_S
        status.skipped_windows += late
        return late

    pipeline = Pipeline(
        radio, config.method, persons, config.options.window, skip=is_late, live=True
    )
    journal = Journal(spool.path.parent, name)
    matched: list[Matched] = []
    excerpt: list[Reading] = []
    packets, duration_s, computing_s, steps = 0, 0.0, 0.0, itertools.count()

    def take(readings: Iterator[Reading]) -> None:
        for reading in readings:
            status.read(reading, pipeline.events, spool.arrived_s)
            journal.add(reading)
            extend_excerpt(excerpt, reading)
            if tracker:
                tracker.add(next(steps), reading)
            if truth is not None and (window := match(reading, truth)) is not None:
                matched.append(window)
        if journal.is_due:
            journal.flush(pipeline.events)

    for chunk in feed.chunks():
        started_s = working_clock_s()
        status.heard(chunk.time, spool.arrived_s)
        take(pipeline.feed(chunk))
        packets, duration_s = packets + len(chunk.time), float(chunk.time[-1])
        computing_s += working_clock_s() - started_s
    take(pipeline.finish())
    require_length(duration_s, config.window_s)

    about = {"path": str(spool.path.absolute()), "format": feed.format.name}
    result = journal.result(pipeline.events, dict(feed.faults + pipeline.faults))
    cases = None if truth is None else cases_of(matched, pipeline.events, truth, persons is None)
    item = Item(name, duration_s, persons, None, about=about)
    return Analysed(item, result, truth, matched, cases, excerpt, packets, computing_s)
