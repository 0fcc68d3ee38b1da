"""A text table with a row for each packet and a column for each subcarrier's amplitude."""

import re
from collections import Counter
from collections.abc import Iterator
from typing import IO

import numpy as np

from csibreath.errors import InputError
from csibreath.hardware import Reader
from csibreath.io.formats.containers.layout import MOST_TONES, array_kind, require_seconds
from csibreath.io.formats.decoding import Batch
from csibreath.io.text import tables
from csibreath.io.text.columns import Columns, read_columns

_FEWEST_TONES = 4  # fewer columns are more likely a belt's, and need hardware.format=table
_NOT_A_TONE = re.compile(
    r"rssi|noise|agc|gain|label|class|subject|seq|^id$|index|^packet|^frame|channel$|mcs|rate|bpm"
    r"|^(sig_mode|bw|n|len|local_us|local_timestamp)$",
    re.I,
)
_PHASE = re.compile(r"phase|angle|^(re|im|real|imag|i|q)[\W_]*\d+$", re.I)
_FEWEST_TO_BE_A_CLOCK = 20


def recognise(head: bytes) -> bool:
    rows = tables.decode(head).splitlines()[:60]
    for ending in (len(rows) - 1, len(rows) // 2):
        try:
            columns = read_columns("\n".join(rows[:ending]))
        except InputError:
            continue
        return (
            len(columns.clocks) <= 1
            and columns.values.shape[1] - len(columns.clocks) >= _FEWEST_TONES
        )
    return False


def read(file: IO[bytes], reader: Reader, faults: Counter[str]) -> Iterator[Batch]:
    columns = read_columns(tables.text_of(file))
    clock = _clock(columns)
    tones = [
        at
        for at, name in enumerate(columns.names)
        if at != clock
        and not (_NOT_A_TONE.search(name) or _PHASE.search(name) or _counts_rows(columns, at))
    ]
    if not 1 <= len(tones) <= MOST_TONES:
        raise InputError("no column holds amplitudes: give a column for each subcarrier")
    faults["other_columns"] += (
        len(columns.names) - len(tones) - (clock is not None) + columns.text_columns
    )
    amplitudes = columns.values[:, tones]
    if np.any(amplitudes < 0):
        raise InputError(
            "it holds negative numbers, so they are no amplitudes: convert decibels to linear "
            "values, or save complex CSI as .npz"
        )
    time = np.zeros(len(amplitudes)) if clock is None else columns.seconds(clock)
    whole = ~np.isnan(time) & ~columns.short
    faults["damaged_records"] += int((~whole).sum())
    require_seconds(time[whole])
    with np.errstate(over="ignore"):
        csi = amplitudes[whole].astype(np.complex64)[:, :, None, None]
    if len(csi):
        yield Batch(array_kind(csi.shape, None), time[whole], csi)


def _counts_rows(columns: Columns, at: int) -> bool:
    values = columns.values[:, at]
    return len(values) >= _FEWEST_TO_BE_A_CLOCK and bool(np.all(np.diff(values) == 1))


def _clock(columns: Columns) -> int | None:
    """The column named time, or else a leading one that never falls, as no amplitude does."""
    if columns.clocks:
        return columns.clocks[0]
    for at in range(min(2, len(columns.names))):
        steps = np.diff(columns.values[:, at])
        rises = (
            len(steps) >= _FEWEST_TO_BE_A_CLOCK and np.all(steps >= 0) and np.mean(steps > 0) > 0.3
        )
        if rises and not _counts_rows(columns, at):
            return at
    return None
