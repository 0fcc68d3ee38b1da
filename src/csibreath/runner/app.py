"""The two commands that Hydra configures."""

import shlex
from pathlib import Path

from omegaconf import DictConfig

from csibreath.errors import ConfigError
from csibreath.io.files import blamed_on
from csibreath.io.formats.detection import write_capture
from csibreath.io.truth.manifest import is_manifest
from csibreath.io.truth.truth_json import write_truth
from csibreath.live.address import is_address
from csibreath.runner import terminal
from csibreath.runner.arguments import quote, split
from csibreath.runner.campaign.sweep import Sweep
from csibreath.runner.composing import Task, launch
from csibreath.runner.config import Live, check
from csibreath.runner.interrupts import terminate_as_interrupt
from csibreath.runner.job import run_job
from csibreath.runner.watching.session import watch
from csibreath.simulation.scene import Scene
from csibreath.simulation.stream import start_trial


def run(words: list[str]) -> int:
    arguments, implied = split(words), []
    if arguments.path is not None and is_address(arguments.path):
        implied = ["scenario=live", f"scenario.path={quote(arguments.path)}"]
    elif arguments.path is not None:
        path = Path(arguments.path)
        with blamed_on(path):
            path.stat()
        if path.suffix == ".yaml" and path.absolute().parent.name == "scenario":
            arguments.flags.extend(["--config-dir", str(path.absolute().parents[1])])
            implied = [f"scenario={path.stem}"]
        elif path.suffix == ".yaml":
            arguments.flags.extend(["-cp", str(path.absolute().parent), "-cn", path.stem])
        else:
            scenarios = [word[9:] for word in arguments.overrides if word.startswith("scenario=")]
            if set(scenarios) - {"recording", "dataset"}:
                raise ConfigError(
                    f"{path} and scenario={scenarios[0]} both name the input: drop one"
                )
            scenario = "dataset" if path.is_dir() or is_manifest(path) else "recording"
            implied = [f"scenario={scenario}", f"scenario.path={quote(arguments.path)}"]
    sweeps: list[Sweep] = []

    def begin_sweep(master: DictConfig) -> Task:
        sweeps.append(Sweep.begin(master, words, arguments.config_dirs))
        return sweeps[0].task

    try:
        with terminate_as_interrupt():
            launch(_run_once, arguments, *implied, begin_sweep=begin_sweep)
            for sweep in sweeps:
                sweep.score_holdout([*implied, *arguments.overrides])
    except BaseException:
        for sweep in sweeps:
            sweep.abort()
        raise
    for sweep in sweeps:
        sweep.finish()
    return 0


def _run_once(composed: DictConfig) -> None:
    config = check(composed)
    for notice in config.notices:
        terminal.warn(notice)
    output = None if config.options.output is None else Path(config.options.output)
    if isinstance(config.scenario, Live):
        watch(config, config.scenario, output)
    else:
        run_job(config, output)


def _refuse_sweep(_: DictConfig) -> Task:
    raise ConfigError("simulate writes one capture: drop -m, and call it once for each")


def simulate(words: list[str]) -> int:
    arguments = split(words)

    def task(composed: DictConfig) -> None:
        if arguments.path is None:
            raise ConfigError("no file is named: csibreath simulate OUT [KEY=VALUE ...]")
        config, path = check(composed), Path(arguments.path)
        if not isinstance(config.scenario, Scene):
            raise ConfigError(
                f"scenario={config.name('scenario')} is no simulated room: choose one"
            )
        simulation = start_trial(config.scenario, config.hardware, config.options.seed)
        # What is added to a real capture is no longer in whole numbers, so it takes arrays.
        format_name = "npz" if config.scenario.backgrounds else str(config.hardware.format)
        with terminal.progress("Simulating", simulation.duration_s) as advance:
            chunks = terminal.counted(simulation.chunks(), advance)
            written = write_capture(path, format_name, simulation.radio, chunks)
        truth = path.with_name(f"{path.name}.truth.json")
        write_truth(truth, simulation.world.truth)
        terminal.say(
            f"Wrote {simulation.duration_s:g} s of simulated CSI as {written.title}. Score it with:"
        )
        terminal.say(shlex.join(["csibreath", "run", str(path), f"truth={truth}"]))

    launch(task, arguments, begin_sweep=_refuse_sweep)
    return 0
