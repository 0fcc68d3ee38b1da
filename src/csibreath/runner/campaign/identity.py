"""What makes two jobs, or two sweeps, the same piece of work."""

import hashlib
import inspect
import json
from collections.abc import Iterable
from functools import cache
from pathlib import Path

import csibreath
from csibreath.runner.config import Config
from csibreath.runner.sources import Work

# Where and how the work is run does not change it.
_INCIDENTAL = ("output", "tracking", "hydra/launcher", "hydra.launcher", "hydra.sweep.")


def _digest(*parts: object) -> str:
    return hashlib.sha256(json.dumps(parts, sort_keys=True).encode()).hexdigest()[:24]


@cache
def code_digest() -> str:
    """Fitted weights count as code."""
    package = Path(csibreath.__file__).parent
    files = sorted([*package.rglob("*.py"), *package.rglob("*.json")])
    return hashlib.sha256(b"".join(path.read_bytes() for path in files)).hexdigest()[:24]


def essential(overrides: Iterable[str]) -> list[str]:
    return sorted(word for word in overrides if not word.lstrip("+~").startswith(_INCIDENTAL))


def sweep_key(overrides: Iterable[str]) -> str:
    return _digest(essential(overrides), code_digest())


def job_key(config: Config, work: Work | None) -> str:
    """By configuration, input and code, the file of a user's own method included."""
    values = {key: value for key, value in config.values.items() if key not in _INCIDENTAL}
    source = Path(inspect.getfile(type(config.method))).read_bytes()
    inputs = work.digests if work else {}
    return _digest(values, inputs, code_digest(), hashlib.sha256(source).hexdigest())
