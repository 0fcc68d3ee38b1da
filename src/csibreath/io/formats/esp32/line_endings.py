"""Bare rows that crossed a serial link which turned every byte 10 into 13, 10.

The logger then cut each row back to 128 values. Dropping the 13s realigns a row; its last values
are lost. A log is repaired only if it shows the fault, since 13, 10 is also an ordinary pair.
"""

from collections import Counter

import numpy as np

from csibreath.arrays import Bools, Floats, Ints

_NULLS = slice(54, 76)  # the guard tones of an LLTF in FFT order
_LONGEST_WAIT = 500  # rows held back while the log could be either


class LineEndingRepair:
    def __init__(self, faults: Counter[str]) -> None:
        self._faults = faults
        self._faulty: bool | None = None
        self._ticks: Ints = np.empty(0, dtype=np.int64)
        self._values: Ints = np.empty((0, 128), dtype=np.int16)

    def feed(self, ticks: Ints, values: Ints, final: bool) -> tuple[Ints, Floats]:
        """The rows that are settled, with NaN for lost values."""
        if self._faulty is None:
            ticks = self._ticks = np.concatenate([self._ticks, ticks])
            values = self._values = np.concatenate([self._values, values])
            self._faulty = _verdict(values[:_LONGEST_WAIT])
            if self._faulty is None and len(values) < _LONGEST_WAIT and not final:
                return ticks[:0], values[:0].astype(np.float32)
            self._faulty = bool(self._faulty)
        if not self._faulty:
            return ticks, values.astype(np.float32)
        repaired, changed = _realign(values)
        sound = ~repaired[:, _NULLS].any(axis=1)
        self._faults["line_ending_rows"] += int((changed & sound).sum())
        self._faults["damaged_records"] += int((~sound).sum())
        return ticks[sound], repaired[sound]


def _verdict(values: Ints) -> bool | None:
    """The first row that proves the log clean or faulty decides."""
    clean = ((values[:, 1:] == 10) & (values[:, :-1] != 13)).any(axis=1)
    faulty = values[:, _NULLS].any(axis=1) & ~_realign(values)[0][:, _NULLS].any(axis=1)
    proof = np.flatnonzero(clean | faulty)
    return not clean[proof[0]] if len(proof) else None


def _realign(values: Ints) -> tuple[Floats, Bools]:
    inserted = values == 13
    inserted[:, :-1] &= values[:, 1:] == 10  # a last 13 may have lost its 10, so it goes too
    kept = np.arange(values.shape[1]) < (~inserted).sum(axis=1, keepdims=True)
    repaired = np.full(values.shape, np.nan, dtype=np.float32)
    repaired[kept] = values[~inserted]
    return repaired, np.asarray(inserted.any(axis=1))
