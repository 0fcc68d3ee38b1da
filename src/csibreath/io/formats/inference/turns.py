"""Rows that take turns between channels, as those of several boards or antennas do.

One link's channel keeps its shape from packet to packet, whatever the receiver's gain and phase.
"""

import numpy as np

from csibreath.arrays import Floats, Ints, Numbers
from csibreath.io.formats.inference import tone_order

_APART = 3.0  # times the change within a link
_LEAST_CHANGE = 0.15  # of the mean amplitude
_LONGEST_PERIOD, _FEWEST_PERIODS = 24, 4


def shapes(csi: Numbers) -> Floats:
    """``[packet, position]``: amplitudes with a mean of 1."""
    sizes = tone_order.levels(csi).reshape(len(csi), -1)
    return np.asarray(sizes / np.maximum(sizes.mean(axis=1, keepdims=True), 1e-30))


def _changes(shapes: Floats, lag: int = 1) -> Floats:
    return np.asarray(np.abs(shapes[lag:] - shapes[:-lag]).mean(axis=1))


def _are_apart(between: Floats, within: Floats) -> bool:
    return bool(np.median(between) > max(_LEAST_CHANGE, _APART * float(np.median(within))))


def follow(shapes: Floats, links: Ints) -> bool:
    """Whether the channel changes where ``links`` does, and only there."""
    within = np.concatenate([_changes(shapes[links == link]) for link in np.unique(links)])
    return _are_apart(_changes(shapes)[np.diff(links) != 0], within)


def period(shapes: Floats) -> int | None:
    """After how many rows the channel returns, if it is another in each of them."""
    lags = range(2, min(_LONGEST_PERIOD, len(shapes) // _FEWEST_PERIODS) + 1)
    return next((lag for lag in lags if _are_apart(_changes(shapes), _changes(shapes, lag))), None)
