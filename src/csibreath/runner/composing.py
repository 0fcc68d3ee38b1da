"""Calling Hydra, and turning its complaints into one line."""

import io
import logging
import os
import re
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, nullcontext, redirect_stdout
from functools import cache
from pathlib import Path
from typing import Any, ClassVar

import hydra
from hydra.core.config_store import ConfigStore
from hydra.core.global_hydra import GlobalHydra
from hydra.core.override_parser.overrides_parser import OverridesParser
from hydra.core.override_parser.types import Override
from hydra.errors import HydraException, MissingConfigException, OverrideParseException
from hydra.experimental.callback import Callback
from omegaconf import DictConfig, OmegaConf, open_dict
from omegaconf.errors import OmegaConfBaseException
from yaml import YAMLError

from csibreath.config.passwords import scrub
from csibreath.errors import ConfigError, CsibreathError
from csibreath.runner.arguments import GROUPS, Arguments, escape_interpolation, quote
from csibreath.shipped import home_of, shipped, suggest

# We write our own files, so Hydra's folders and logs are turned off.
_QUIET = (
    "hydra.run.dir=.",
    "hydra.output_subdir=null",
    "hydra.job.chdir=false",
    "hydra.job.name=csibreath",
    "hydra/job_logging=none",
    "hydra/hydra_logging=none",
)
_CALLBACK = "++hydra.callbacks.sweep._target_=csibreath.runner.composing.SweepStart"
Task = Callable[[DictConfig], Any]


class SweepStart(Callback):
    """Hydra builds this itself, so it is given its work through the class."""

    notify: ClassVar[Callable[[DictConfig], None]]

    def on_multirun_start(self, config: DictConfig, **kwargs: Any) -> None:
        SweepStart.notify(config)


class _Refusal(BaseException):
    """Passes through Hydra, which would only warn of an Exception or print a line of its own."""


class _Relay:
    """The task that Hydra is given. For a sweep, it is swapped before any job is launched."""

    def __init__(self, single: Task | None, member: Task | None = None) -> None:
        self.single, self.member = single, member

    def __reduce__(self) -> tuple[Any, ...]:
        return _Relay, (None, self.member)

    def __call__(self, composed: DictConfig) -> Any:
        if self.member is not None:
            return self.member(composed)
        assert self.single is not None
        try:
            return self.single(composed)
        except (CsibreathError, OmegaConfBaseException) as error:
            raise _Refusal from error


def launch(
    task: Task, arguments: Arguments, *implied: str, begin_sweep: Callable[[DictConfig], Task]
) -> None:
    """Run ``task`` under Hydra or, for a sweep, the task that ``begin_sweep`` returns.

    The ``implied`` overrides yield to the user's own.
    """
    if arguments.flags or arguments.sets("experiment"):  # they take as long as composing does
        _offer_campaigns()
    _refuse_shadowed(arguments.config_dirs)
    allow_imports(arguments.import_from)
    relay = _Relay(task)

    def notify(master: DictConfig) -> None:
        try:
            relay.member = begin_sweep(master)
        except Exception as error:
            raise _Refusal from error

    SweepStart.notify = notify
    defaults = [word for word in (*_QUIET, *implied) if not arguments.sets(word.partition("=")[0])]
    words = [*arguments.flags, *defaults, _CALLBACK, *arguments.overrides]
    typed, sys.argv = sys.argv, ["csibreath", *words]
    os.environ["HYDRA_FULL_ERROR"] = "1"  # raise, and do not print and exit
    logging.getLogger("optuna.storages._in_memory").setLevel(logging.ERROR)
    try:
        with _in_one_line(), _scrubbed() if arguments.only_prints else nullcontext():
            hydra.main(str(shipped("conf")), "config", version_base="1.3")(
                lambda composed: relay(composed)  # Hydra looks for a function's file
            )()
    except UnicodeDecodeError as error:  # it names no file, and may be a method's own
        for path in arguments.configs:
            if path.is_file() and error.object in path.read_bytes():
                raise ConfigError(f"{path}: it is not UTF-8: save it again as UTF-8") from None
        raise
    finally:
        sys.argv = typed


@contextmanager
def _scrubbed() -> Iterator[None]:
    """Hydra prints a config as it stands in the user's file, password and all."""
    printed, root = io.StringIO(), logging.getLogger()
    handlers, level = list(root.handlers), root.level  # --info prints through a handler of its own
    try:
        with redirect_stdout(printed):
            yield
    finally:
        root.handlers = handlers
        root.setLevel(level)
        print(scrub(printed.getvalue()), end="")


@cache
def _offer_campaigns() -> None:
    for path in shipped("experiments").glob("[!_]*.yaml"):
        node = OmegaConf.load(path)
        ConfigStore.instance().store(path.stem, node, group="experiment", package="_global_")


def offer_saved(node: DictConfig) -> list[str]:
    """The flags with which Hydra starts from ``node``. Launchers carry it to their workers."""
    ConfigStore.instance().store("saved_run", node)
    return ["--config-name", "saved_run"]


class Composer:
    """Composes as the launcher of the sweep that is starting will, and also after it has ended."""

    def __init__(self, master: DictConfig) -> None:
        self._master, self._loader = master, GlobalHydra.instance().config_loader()

    def parse(self, overrides: list[str]) -> list[Override]:
        return OverridesParser.create(self._loader).parse_overrides(overrides)

    def compose(self, overrides: list[str]) -> DictConfig:
        with _in_one_line():
            composed = self._loader.load_sweep_config(self._master, overrides)
        with open_dict(composed):
            del composed["hydra"]
        return composed

    def fix(self, key: str, text: str) -> None:
        """Set a key for the sweep's own files and for every job."""
        OmegaConf.update(self._master, key, escape_interpolation(text))
        self._master.hydra.overrides.hydra.append(f"{key}={quote(text)}")


@contextmanager
def _in_one_line() -> Iterator[None]:
    try:
        try:
            yield
        except _Refusal as refusal:
            raise refusal.__cause__ or refusal from None
    except (HydraException, OmegaConfBaseException) as error:
        raise ConfigError(one_line(error)) from None
    except YAMLError as error:
        raise ConfigError(f"{' '.join(str(error).split())}: correct the YAML") from None


def allow_imports(config_dirs: tuple[str, ...]) -> None:
    """A user's method lies beside the user's configs."""
    sys.path.extend(folder for folder in config_dirs if folder not in sys.path)


def _refuse_shadowed(config_dirs: tuple[str, ...]) -> None:
    """Hydra would take the shipped config in silence."""
    for folder in map(Path, config_dirs):
        if not folder.is_dir():
            raise ConfigError(f"{folder}: no such folder: check --config-dir")
        for group in GROUPS:
            home = home_of(group)
            for path in (folder / group).glob("*.yaml"):
                if (home / path.name).exists() and not (home / path.name).samefile(path):
                    raise ConfigError(f"{path}: a shipped {group} has this name: rename the file")


def one_line(error: BaseException) -> str:
    lines = str(error).strip().splitlines() or [type(error).__name__]
    if isinstance(error, MissingConfigException) and error.missing_cfg_file:
        group, _, name = error.missing_cfg_file.rpartition("/")
        options = [option for option in error.options or [] if not option.startswith("_")]
        way_out = suggest(name, options) if options else "check its name and --config-dir"
        return f"there is no {group or 'config'} {name!r}: {way_out}"
    if isinstance(error, OverrideParseException):
        return f"cannot parse {error.override}: write KEY=VALUE, or \"KEY='odd text'\""
    if unknown := re.match(r"Could not override '(.+?)'", lines[0]):
        return f"unknown key {unknown[1]}: check its spelling against `csibreath run --cfg job`"
    if sweep := re.match(r"Ambiguous value for argument '(.+?)=(.*)'", lines[0]):
        return f"{sweep[1]}={sweep[2]} has several values: add -m to sweep, or write [{sweep[2]}]"
    if isinstance(error, OmegaConfBaseException) and error.full_key:
        return f"{error.full_key}: {lines[0]}: give it a value"
    cause = str(error.__cause__ or "").strip().partition("\n")[0]
    return f"{lines[0]}: {cause}" if cause else lines[0]
