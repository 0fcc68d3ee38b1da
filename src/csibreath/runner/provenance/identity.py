"""What makes two jobs, or two sweeps, the same piece of work."""

import hashlib
from collections.abc import Iterable
from functools import cache
from importlib.metadata import version
from pathlib import Path

import csibreath
from csibreath.config.dependencies import fingerprint, map_texts
from csibreath.config.schema import Config
from csibreath.evaluation.inputs import Work
from csibreath.runner.arguments import Arguments, key_of

# Where the work is run, and how it is presented, does not change it.
_INCIDENTAL = (
    *("output", "tracking", "campaign.reuse", "campaign.by"),
    *("hydra/launcher", "hydra.launcher", "hydra.sweep"),
)
_NUMERICAL_LIBRARIES = ("numpy", "scipy", "numba", "scikit-learn", "pywavelets")


@cache
def code_digest() -> str:
    """Fitted weights count as code, and so do the libraries that compute."""
    package = Path(csibreath.__file__).parent
    files = sorted([*package.rglob("*.py"), *package.rglob("*.json")])
    own = hashlib.sha256(b"".join(path.read_bytes() for path in files)).hexdigest()
    return fingerprint(own, [version(name) for name in _NUMERICAL_LIBRARIES])


def essential(overrides: Iterable[str]) -> list[str]:
    return sorted(
        word
        for word in overrides
        if not any(f"{key_of(word)}.".startswith(f"{key}.") for key in _INCIDENTAL)
    )


def sweep_key(arguments: Arguments) -> str:
    words = sorted(arguments.flags), arguments.path, essential(arguments.overrides)
    return fingerprint(words, code_digest())


def job_key(config: Config, work: Work | None) -> str:
    """By configuration, by the content of every file that it names, and by code; never by place.

    Without ``work`` the inputs were not read, so their paths stand for them.
    """
    digests, method = work.digests if work else {}, config.dependencies
    values = {
        k: v for k, v in config.values.items() if k not in (*_INCIDENTAL, "campaign", "quick")
    }
    values = map_texts(values, lambda text: digests.get(text, text))
    values["method"] = method.parameters
    inputs = None
    if work is not None:
        values["scenario"].pop("path", None)
        inputs = list(digests.values()), [item.name for item in work.items], work.skipped
    return fingerprint(values, inputs, method.key, code_digest())
