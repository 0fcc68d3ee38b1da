"""What is checked before a sweep's first job, because a mistake would cost all of them."""

import hashlib
import itertools
from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from hydra.core.override_parser.types import IntervalSweep, Override

from csibreath.config.dependencies import fingerprint
from csibreath.config.schema import Config, Recorded, check
from csibreath.errors import ConfigError, CsibreathError, IncompatibleError
from csibreath.evaluation.inputs import Work, gather, list_entries
from csibreath.io.files import blamed_on, blocks, open_content
from csibreath.runner.composing import Composer
from csibreath.simulation.scene import Scene

_BLOCK_BYTES = 1 << 20
_MOST_NAMED = 3
_SAME_ROOM = ("name", "trials", "duration_s")  # with these changed, a seed gives its rooms again


def variations(composer: Composer, fixed: list[str], sweeps: list[Override]) -> Iterator[Config]:
    """The sweep's configurations, as far as they can differ in their data. Bad ones are left out.

    No number but the seed chooses data, so of the others one value will do.
    """
    choices = []
    for sweep in sweeps:
        key, value = sweep.get_key_element(), sweep.value()
        if isinstance(value, IntervalSweep):
            choices.append([f"{key}={value.start}"])
            continue
        words = [f"{key}={text}" for text in sweep.sweep_string_iterator()]
        numbers = all(isinstance(one, int | float) for one in sweep.sweep_iterator())
        choices.append(words[:1] if numbers and key != "seed" else words)
    for chosen in itertools.product(*choices):
        with suppress(CsibreathError):
            yield check(composer.compose([*fixed, *chosen]))


def files_named(config: Config) -> list[Path]:
    """All that a job would read, found without opening a capture."""
    paths, scenario = [Path(path) for path in config.dependencies.digests], config.scenario
    if isinstance(scenario, Scene):
        paths += map(Path, (*(belt.path for belt in scenario.belts), *scenario.backgrounds))
    elif isinstance(scenario, Recorded):
        with suppress(CsibreathError):  # the job will say so
            manifest, entries = list_entries(config, scenario)
            paths += [path for entry in entries for path in (entry.path, *entry.truth)]
            paths += [manifest] if manifest else []
    return paths


def check_holdout(held: Config, tuned: list[Config]) -> list[str]:
    """Refuse held-out data that cannot be scored, or that the search will see. Returns warnings."""
    work, warnings = gather(held), []
    if not work.simulated and all(item.open()[1] is None for item in work.items):
        raise ConfigError("its data has no truth, so it would give no score: add labels")
    captures = {_content(path): path for path in _captures(work)}
    subjects = {item.subject.casefold(): item.subject for item in work.items if item.subject}
    done = set()
    for config in tuned:
        if (data := fingerprint(config.values["scenario"], config.options.seed)) in done:
            continue
        try:
            seen = gather(config)
        except IncompatibleError:
            continue
        done.add(data)
        if work.simulated and seen.simulated:
            if _rooms(held) == _rooms(config):
                raise ConfigError("it gives the rooms that the search tunes on: give another seed")
            if shared := [p for p, sha in work.digests.items() if sha in seen.digests.values()]:
                warnings.append(f"the held-out rooms reuse {_some(shared)} from the search's rooms")
        elif same := [captures[key] for key in map(_content, _captures(seen)) if key in captures]:
            raise ConfigError(
                f"the search tunes on the same content as {_some(same)}: hold out other captures"
            )
        elif both := {(item.subject or "").casefold() for item in seen.items} & set(subjects):
            raise ConfigError(
                f"subject {_some(sorted(subjects[key] for key in both))} is also tuned on: hold "
                "out other people or, if these are others, give them other names"
            )
    return warnings


def _captures(work: Work) -> list[str]:
    """A simulated room has the real files that it is made from."""
    return list(work.digests) if work.simulated else [item.about["path"] for item in work.items]


def _content(path: str) -> str:
    """A capture is the same one when it is gzipped."""
    digest = hashlib.sha256()
    with blamed_on(path), open_content(Path(path)) as file:
        for block in blocks(file, _BLOCK_BYTES, Counter()):
            digest.update(block)
    return digest.hexdigest()


def _rooms(config: Config) -> object:
    scene = config.values["scenario"]
    return config.options.seed, {key: scene[key] for key in scene if key not in _SAME_ROOM}


def _some(names: list[str]) -> str:
    rest = len(names) - _MOST_NAMED
    return ", ".join(names[:_MOST_NAMED]) + f" and {rest} more" * (rest > 0)
