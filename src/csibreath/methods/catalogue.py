"""The shipped methods by name, built from conf/method/ without Hydra."""

from importlib import import_module
from typing import Any

import yaml

from csibreath.errors import ConfigError, IncompatibleError
from csibreath.methods.base import Method
from csibreath.recording import Radio
from csibreath.shipped import choices, shipped, suggest


def _shipped(name: str) -> tuple[type[Method], dict[str, Any]]:
    text = (shipped("conf") / "method" / f"{name}.yaml").read_bytes()
    values = yaml.load(text, getattr(yaml, "CSafeLoader", yaml.SafeLoader))
    module, _, attribute = values.pop("_target_").rpartition(".")
    del values["name"]
    return getattr(import_module(module), attribute), values


def load(name: str) -> Method:
    if name not in choices("method"):
        raise ConfigError(f"there is no method {name!r}: {suggest(name, choices('method'))}")
    kind, values = _shipped(name)
    return kind.check(values, "method")


def fitting(radio: Radio, persons: int | None = 1) -> list[str]:
    """The names of the methods that this hardware can feed, for this many people."""
    # What they need does not depend on their parameters, and checking those is slow.
    methods = {name: _shipped(name)[0].model_construct(window_s=1) for name in choices("method")}
    return [
        name
        for name, method in methods.items()
        if not (method.hardware_obstacle(radio, persons) or method.persons_obstacle(persons))
    ]


def require_fit(
    method: Method, name: str, radio: Radio, persons: int | None, source: str, asked: bool = True
) -> None:
    """Refuse a combination that cannot work, and name the methods that would.

    ``asked`` is False where ``persons`` comes from labels: a one-person method may then run, and
    misses the others.
    """
    obstacle = method.hardware_obstacle(radio, persons)
    if obstacle is None and asked:
        obstacle = method.persons_obstacle(persons)
    if obstacle is None:
        return
    if others := fitting(radio, persons):
        way_out = f"use method={' or '.join(others)}"
    elif others := fitting(radio):
        way_out = f"set persons=1 and use method={' or '.join(others)}"
    else:
        way_out = "no method fits this hardware, so record with more antennas"
    raise IncompatibleError(f"{source}: {name} {obstacle}: {way_out}")
