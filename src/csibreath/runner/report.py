"""One offline page for a run, with its figures."""

import base64
from pathlib import Path
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined

from csibreath import __version__
from csibreath.faults import describe
from csibreath.io.files import write
from csibreath.runner import digest, figures
from csibreath.runner.execution import Analysed, Outcome
from csibreath.runner.sources import Work

_MOST_RECORDINGS, _MOST_TRIALS = 48, 2  # trials of one scene all look alike
_MOST_ROWS = 300


def render(template: str, **values: Any) -> bytes:
    loader = PackageLoader("csibreath.runner")
    pages = Environment(loader=loader, autoescape=True, undefined=StrictUndefined)
    pages.filters["base64"] = lambda data: base64.b64encode(data).decode()
    return (
        pages.get_template(template)
        .render(version=__version__, sentences=digest.REASON, **values)
        .encode(errors="replace")
    )


def most_drawn(work: Work, draw: bool = True) -> int:
    """How many recordings get a figure. Without ``draw``, as in a sweep, only the first does."""
    return (_MOST_TRIALS if work.simulated else _MOST_RECORDINGS) if draw else 1


def write_report(folder: Path, outcome: Outcome, draw: bool = True) -> list[Path]:
    """The page comes first in the list, then its figures as files."""
    recordings, simulated = outcome.recordings, outcome.work.simulated
    drawn = recordings[: most_drawn(outcome.work, draw)]
    sections = [_section(recording, len(recordings) > 1) for recording in drawn]
    pictures = {f"recording_{n:02}.png": part["figure"] for n, part in enumerate(sections, start=1)}
    if accuracy := figures.accuracy_figure(outcome) if draw else None:
        pictures["accuracy.png"] = accuracy
    minutes = sum(recording.item.duration_s for recording in recordings) / 60
    length = f"{minutes / 60:,.1f} hours" if minutes > 120 else f"{minutes:.1f} minutes"
    page = render(
        "report.html",
        title=outcome.title,
        subtitle=f"{length} of {'simulated' if simulated else 'recorded'} CSI in "
        f"{outcome.config.window_s:g} s windows",
        metrics=digest.metric_rows(outcome.metrics),
        left_out=digest.left_out(outcome.metrics),
        overview=digest.recording_rows(outcome) if len(recordings) > 1 else None,
        reasons=digest.reason_rows(outcome.table("reasons")),
        accuracy=accuracy,
        sections=sections,
        undrawn=len(recordings) - len(drawn),
        notes=digest.input_notes(outcome),
        config=(folder / "config.yaml").read_text(encoding="utf-8"),
    )
    report = write(folder / "report.html", page)
    for earlier in ("recording_[0-9][0-9].png", "accuracy.png"):  # of a run into the same folder
        for path in (folder / "figures").glob(earlier):
            path.unlink()
    return [report, *(write(folder / "figures" / name, data) for name, data in pictures.items())]


def _section(recording: Analysed, one_of_many: bool) -> dict[str, Any]:
    notes = [
        f"{key}: {text}" for key, text in recording.item.about.get("notes", {}).items() if text
    ]
    if one_of_many:
        notes += describe(recording.result.faults)
    tables = [("By the hour", digest.hourly_rows(recording))] * (recording.item.duration_s > 3600)
    for heading, rows, grid in (
        ("Events", recording.result.events, digest.event_rows),
        ("Windows", recording.result.windows, digest.window_rows),
    ):
        if len(rows) > _MOST_ROWS:
            notes.append(f"{heading}: {len(rows):,} rows, in {heading.lower()}.csv")
        elif len(rows):
            tables.append((heading, grid(recording)))
    if len(recording.result.windows) > _MOST_ROWS and len(recording.result.reasons):
        tables.append(("Windows without a rate", digest.reason_rows(recording.result.reasons)))
    figure = figures.recording_figure(recording)
    return {"name": recording.item.name, "figure": figure, "notes": notes, "tables": tables}
