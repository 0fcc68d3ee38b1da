"""The fitted decisions: small networks from named statistics to probabilities.

`make fit` writes their weights.
"""

import json
from collections.abc import Mapping
from functools import cache
from pathlib import Path
from typing import Any, Literal, NamedTuple

import numpy as np
import scipy
from numpy.typing import ArrayLike

from csibreath.arrays import Floats

WEIGHTS = Path(__file__).with_name("decisions.json")

Statistics = dict[str, Any]
"""By name, each one number or one for each case."""
Question = Literal["person", "fidelity", "paused", "present", "rate"]


class Network(NamedTuple):
    """One hidden layer. A statistic is held to the range that the fit saw."""

    statistics: list[str]
    lowest: Floats
    highest: Floats
    hidden_weights: Floats
    hidden_bias: Floats
    output_weights: Floats
    output_bias: Floats

    @classmethod
    def of(cls, numbers: Mapping[str, Any]) -> "Network":
        return cls(numbers["statistics"], *(np.array(numbers[name]) for name in cls._fields[1:]))

    def __call__(self, statistics: Statistics) -> Floats:
        """``[output, case]``, from 0 to 1."""
        inputs = np.column_stack(np.broadcast_arrays(*(statistics[n] for n in self.statistics)))
        inputs = np.clip(inputs, self.lowest, self.highest)
        hidden = np.tanh(inputs @ self.hidden_weights + self.hidden_bias)
        return np.asarray(scipy.special.expit(hidden @ self.output_weights + self.output_bias).T)


@cache
def network(question: Question) -> Network:
    return Network.of(json.loads(WEIGHTS.read_text(encoding="utf-8"))[question])


def log(values: ArrayLike) -> Floats:
    return np.asarray(np.log(np.maximum(values, 1e-30)))


def log_odds(probability: float) -> float:
    return float(scipy.special.logit(np.clip(probability, 1e-4, 1 - 1e-4)))
