"""Simulated rooms for tests, composed from conf/ as a run would compose them."""

from functools import cache

from hydra import compose, initialize_config_dir

from csibreath.config.schema import check
from csibreath.evaluation.inputs import gather
from csibreath.evaluation.running import execute
from csibreath.recording import Packets, Recording
from csibreath.shipped import shipped
from csibreath.simulation.stream import start_trial


@cache
def configure(*overrides):
    with initialize_config_dir(str(shipped("conf")), version_base="1.3"):
        return check(compose("config", list(overrides)))


def simulation(*overrides, trial=0):
    config = configure(*overrides)
    return start_trial(config.scenario, config.hardware, config.options.seed, trial)


def record(stream):
    time, csi = Packets.join(list(stream.chunks()))
    return Recording(csi, time, stream.radio.frequency)


def executed(config):
    """A run without its files and tracking."""
    return execute(config, gather(config), lambda seconds: None)


def outcome(*overrides):
    return executed(configure(*overrides))


def metrics(*overrides):
    return outcome(*overrides).metrics.values
