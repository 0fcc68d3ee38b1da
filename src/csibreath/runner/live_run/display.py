"""A live run in the terminal: redrawn in place, or a line for each change in a log."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from rich.live import Live

from csibreath.live.status import Status
from csibreath.reporting import terminal

_EVERY_S = 0.25
_BARS, _TRACE_COLUMNS = "▁▂▃▄▅▆▇█", 48


@contextmanager
def showing(status: Status) -> Iterator[None]:
    console = terminal.console()
    if console.is_terminal:
        with Live(
            console=console, transient=True, get_renderable=lambda: _screen(status.snapshot())
        ):
            yield
        return
    done = threading.Event()
    thread = threading.Thread(target=_log, args=[status, done], daemon=True)
    thread.start()
    try:
        yield
    finally:
        done.set()
        thread.join()


def _log(status: Status, done: threading.Event) -> None:
    shown = None
    while not done.wait(_EVERY_S):
        now = status.snapshot()
        if (news := (now["link"]["state"], now["window"] and now["window"]["end"])) != shown:
            shown = news
            terminal.say("; ".join([_link(now), *_people(now, traces=False)]))


def _screen(now: dict[str, Any]) -> str:
    events = [
        f"{e['start']:.0f} s: {e['kind']}" + (f", person {e['person']}" if e["person"] else "")
        for e in now["events"][-3:]
    ]
    return "\n".join([_link(now), *_people(now, traces=True), *events])


def _link(now: dict[str, Any]) -> str:
    link = now["link"]
    if link["state"] != "up":
        return (
            f"No data for {link['silent_s']:.0f} s" if link["silent_s"] else "Waiting for packets"
        )
    patterns = {
        "packet_rate_hz": "{:.0f} packets/s",
        "loss": "loss {:.0%}",
        "delay_s": "delay {:.2f} s",
    }
    parts = [
        pattern.format(link[key]) for key, pattern in patterns.items() if link[key] is not None
    ]
    skipped = [f"{link['skipped_windows']} windows skipped"] if link["skipped_windows"] else []
    return ", ".join([f"{now['time_s']:.0f} s", *parts, *skipped])


def _people(now: dict[str, Any], traces: bool) -> list[str]:
    if now["window"] is None:
        return (
            [f"filling a window of {now['window_s']:g} s"] if now["link"]["state"] == "up" else []
        )
    lines = []
    for person in now["window"]["people"]:
        answer = person["state"] if person["bpm"] is None else f"{person['bpm']:.1f} bpm"
        line = f"person {person['person']}: {answer}"
        lines.append(f"{line:<22}{_trace(person['chest'])}" if traces else line)
    return lines or [now["window"]["state"]]


def _trace(chest: list[float | None]) -> str:
    """The last seconds of the window."""
    recent = chest[-3 * _TRACE_COLUMNS :: 3]
    return "".join(" " if y is None else _BARS[min(7, max(0, int(4 + 2.2 * y)))] for y in recent)
