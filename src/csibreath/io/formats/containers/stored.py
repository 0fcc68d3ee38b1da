"""An array in a file, which is read only when it is needed."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from csibreath.arrays import Numbers
from csibreath.errors import InputError

LARGEST_WHOLE_BYTES = 4 << 30
"""For an array that cannot be read in chunks."""


@dataclass(frozen=True)
class Stored:
    """An array in a file. ``pieces(axis, step)`` reads it along one axis, if it can."""

    shape: tuple[int, ...]
    dtype: np.dtype[np.generic]
    load: Callable[[], Numbers]
    pieces: Callable[[int, int], Iterator[Numbers] | None] = lambda axis, step: None

    @property
    def nbytes(self) -> int:
        return self.dtype.itemsize * math.prod(self.shape)

    def whole(self, name: str) -> Numbers:
        if self.dtype.hasobject:
            raise InputError(
                f"{name} is pickled or a cell, and is never loaded: save it as numbers"
            )
        if self.nbytes > LARGEST_WHOLE_BYTES:
            raise InputError(
                f"{name} is over 4 GiB: save it as .npz or HDF5 with the packets first"
            )
        return self.load()
