"""What a scenario gives to work on: streams, each with its truth and its number of people."""

import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Any, Literal

from csibreath.config.schema import Config, Live, Recorded, Source
from csibreath.errors import ConfigError, IncompatibleError, InputError
from csibreath.evaluation.sample import require_columns
from csibreath.evaluation.truths import load_truth
from csibreath.io.capture import KEEP_BYTES, Capture
from csibreath.io.files import blamed_on, sha256
from csibreath.io.guard import original_name
from csibreath.io.output_folder import is_ours
from csibreath.io.simulated import is_simulated
from csibreath.io.truth.manifest import (
    MANIFEST_NAME,
    Entry,
    label_by_name,
    list_folder,
    parse_rates,
    read_manifest,
)
from csibreath.methods.catalogue import require_fit
from csibreath.pipeline.stream import require_length
from csibreath.recording import Radio, Stream
from csibreath.simulation.scene import Scene
from csibreath.simulation.stream import start_trial
from csibreath.truth import Person, Truth


@dataclass(frozen=True)
class Item:
    """One recording or trial. ``persons`` is None where the method is to count them."""

    name: str
    duration_s: float
    persons: int | None
    open: Callable[[], tuple[Stream, Truth | None]]
    subject: str | None = None
    about: dict[str, Any] = field(default_factory=dict)
    truth_offset_s: float | Literal["auto"] = 0


@dataclass
class Work:
    """``digests`` maps each input file to its SHA-256; ``skipped`` maps a file to the reason.

    ``simulated`` is for rooms that are made up as they run. A file may be simulated too: `data`.
    """

    simulated: bool
    items: list[Item] = field(default_factory=list)
    digests: dict[str, str] = field(default_factory=dict)
    skipped: dict[str, str] = field(default_factory=dict)

    def note_input(self, path: Path) -> None:
        self.digests[str(path.absolute())] = sha256(path)

    @property
    def data(self) -> Literal["simulated", "recorded", "mixed"]:
        kinds = {self.simulated or item.about.get("simulated", False) for item in self.items}
        return "mixed" if len(kinds) > 1 else "simulated" if True in kinds else "recorded"

    @property
    def data_in_words(self) -> str:
        return "simulated and recorded" if self.data == "mixed" else self.data


class _Unusable(InputError):
    """A capture that gives no window. The rest of its data set can do without it."""


def gather(config: Config) -> Work:
    """Look at every input first, so that a bad one is refused before any work."""
    if isinstance(config.scenario, Scene):
        return _simulated(config, config.scenario)
    if isinstance(config.scenario, Live):
        raise ConfigError("a live stream passes once: run it alone, then sweep over what it saved")
    work = _recorded(config, config.scenario)
    require_columns(config.options.campaign.columns, (item.about["notes"] for item in work.items))
    return work


def files_read(config: Config, work: Work) -> list[Path]:
    return [Path(path) for path in (*work.digests, *config.dependencies.digests)]


def name_of_data(config: Config) -> str:
    if isinstance(config.scenario, Scene):
        return f"{config.name('scenario')}, simulated on {config.name('hardware')}"
    path = config.values["scenario"]["path"].replace("\\", "/").split("/")
    return str("/".join(path[-2:]) if path[-1] == MANIFEST_NAME else path[-1])


def list_captures(folder: Path) -> list[Entry]:
    """Our own results and backups in the folder are no captures."""
    return [
        entry
        for entry in list_folder(folder)
        if original_name(entry.name) == entry.name
        and entry.path.name != "multirun.yaml"  # a sweep's, which is recorded only at its end
        and not is_ours(entry.path)
    ]


def list_entries(config: Config, scenario: Recorded) -> tuple[Path | None, list[Entry]]:
    """The manifest, if there is one, and the captures. None of them is opened."""
    path = Path(scenario.path)
    if scenario.kind == "recording":
        return None, [_entry(path, config.options.truth)]
    if scenario.labels is None and (path / MANIFEST_NAME).is_file():
        path /= MANIFEST_NAME
    return (None, list_captures(path)) if path.is_dir() else (path, read_manifest(path))


def persons_for(
    config: Config,
    radio: Radio,
    source: str,
    listed: int | Literal["auto"] | None,
    labels: int | None,
) -> int | None:
    """The user's number, else the manifest's, else auto or the labels'; refused if unfit."""
    asked = config.options.persons
    usual: int | Literal["auto"] = (
        "auto" if config.method.needs.counts_by_default else max(1, labels or 1)
    )
    chosen = asked or listed or usual
    persons = None if chosen == "auto" else chosen
    insist = asked is not None or persons is None
    require_fit(config.method, config.name("method"), radio, persons, source, insist)
    return persons


def _simulated(config: Config, scene: Scene) -> Work:
    def start(trial: int) -> tuple[Stream, Truth]:
        simulation = start_trial(scene, config.hardware, config.options.seed, trial)
        return simulation, simulation.world.truth

    for trial, source in enumerate(scene.backgrounds or [f"hardware={config.name('hardware')}"]):
        persons = persons_for(config, start(trial)[0].radio, source, None, scene.people)
    with blamed_on(f"scenario.duration_s={scene.duration_s:g}"):
        require_length(scene.duration_s, config.window_s)

    work = Work(simulated=True)
    for path in (*(belt.path for belt in scene.belts_in_use), *scene.backgrounds):
        work.note_input(Path(path))
    for trial in range(scene.trials):
        name = scene.name if scene.trials == 1 else f"{scene.name}_{trial + 1}"
        work.items.append(Item(name, scene.duration_s, persons, partial(start, trial)))
    return work


def _recorded(config: Config, scenario: Recorded) -> Work:
    path, work = Path(scenario.path), Work(simulated=False)
    manifest, entries = list_entries(config, scenario)
    if scenario.kind == "recording":
        _add(work, config, entries[0], KEEP_BYTES)
        return work
    if manifest is not None:
        work.note_input(manifest)
    # A folder holds notes and false starts too. In a manifest, a bad truth is the user's to mend,
    # and a method that cannot take every capture must not be scored on the rest.
    passed_over = (_Unusable,) if manifest else (InputError, IncompatibleError)
    pattern, problems = None if manifest else scenario.labels, []
    for entry in entries:
        try:
            labelled = entry if pattern is None else label_by_name(entry, pattern)
            _add(work, config, labelled, KEEP_BYTES / len(entries))
        except passed_over as error:
            work.skipped[entry.name] = str(error).removeprefix(f"{entry.path}: ")
            problems.append(error)
    if not work.items:
        if unfit := [error for error in problems if isinstance(error, IncompatibleError)]:
            raise unfit[0]
        cause = (
            f"no file in it can be used; {problems[0]}" if problems else "it is empty: add captures"
        )
        raise InputError(f"{path}: {cause}")
    return work


def _entry(path: Path, truth: float | list[float] | str | list[str] | None) -> Entry:
    if truth is None:
        return Entry(path.name, path)
    if (
        isinstance(truth, str)
        and re.fullmatch(r"none|[\d. ]+", truth, re.I)
        and not Path(truth).exists()
    ):
        return Entry(path.name, path, parse_rates(truth))
    listed: list[float | str] = [*truth] if isinstance(truth, list) else [truth]
    files = tuple(Path(one) for one in listed if isinstance(one, str))
    return Entry(path.name, path, tuple(one for one in listed if not isinstance(one, str)), files)


def truth_files(config: Config) -> tuple[Path, ...]:
    return _entry(Path(), config.options.truth).truth


def count_labels(config: Config, scenario: Live) -> int | None:
    """The people in a live run's truth. Reading it now refuses a bad one before any work."""
    truth = _truth(config, _entry(Path(), config.options.truth), scenario)
    return None if truth is None else len(truth)


def _truth(
    config: Config, entry: Entry, scenario: Source, capture: Capture | None = None
) -> Truth | None:
    if entry.truth:
        columns = [] if scenario.truth_column is None else scenario.truth_column
        persons = config.options.persons or entry.persons
        return load_truth(
            entry.truth,
            columns if isinstance(columns, list) else [columns],
            scenario.truth_rate_hz,
            persons if isinstance(persons, int) else None,
            capture,
        )
    return None if entry.rates_bpm is None else tuple(map(Person.steady, entry.rates_bpm))


@contextmanager
def _or_unusable() -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise _Unusable(str(error)) from None


def _add(work: Work, config: Config, entry: Entry, keep_bytes: float) -> None:
    scenario = Recorded.check(dict(config.scenario) | entry.truth_options, entry.name)
    with _or_unusable():
        capture = Capture(entry.path, config.hardware, keep_bytes)
    truth = _truth(config, entry, scenario, capture)
    labels = None if truth is None else len(truth)
    persons = persons_for(config, capture.radio, str(entry.path), entry.persons, labels)
    with _or_unusable(), blamed_on(entry.path):
        require_length(capture.duration_s, config.window_s)
    for path in (entry.path, *entry.truth):
        work.note_input(path)
    about = {
        "path": str(entry.path.absolute()),
        "format": capture.format.name,
        "layout": capture.layout,
        "simulated": is_simulated(capture),
        "assumed_packet_rate_hz": capture.selection.assumed_rate_hz,
        "notes": entry.notes,
    }
    item = Item(
        entry.name,
        capture.duration_s,
        persons,
        lambda: (capture, truth),
        entry.subject,
        about,
        scenario.truth_offset_s if entry.truth else 0,
    )
    work.items.append(item)
