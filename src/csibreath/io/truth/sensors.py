"""A reference sensor's column in the capture itself, timed as the packets beside it are."""

from collections import Counter

import numpy as np

from csibreath.arrays import Floats
from csibreath.errors import InputError
from csibreath.io.capture import Capture
from csibreath.io.files import blocks, open_content
from csibreath.io.formats.clock import Clock
from csibreath.io.formats.decoding import Batch, Kind
from csibreath.io.formats.rows import RowDecoder
from csibreath.io.truth.belts import Trace, is_rate
from csibreath.recording import Packets

_BLOCK_BYTES = 2 << 20


def read_sensors(capture: Capture) -> list[Trace]:
    """Each column of numbers that is neither CSI, nor the clock, nor the sender."""
    decoder, batches = RowDecoder(capture.reader, for_sensors=True), list[Batch]()
    with open_content(capture.path) as file:
        for block in blocks(file, _BLOCK_BYTES, Counter()):
            batches += decoder.feed(block)
    batches += decoder.feed(b"", final=True)
    if not decoder.sensors or not batches:
        raise InputError("it has no column of numbers beside its CSI: give the sensor's own file")
    kind = _like(capture.selection.kind, batches)
    own = [batch for batch in batches if batch.kind == kind]
    time, readings = _timed(own, capture.selection.assumed_rate_hz)
    known = np.isfinite(readings)
    return [
        Trace(column.label, time[known[:, at]], readings[known[:, at], at], is_rate(column.name))
        for at, column in enumerate(decoder.sensors)
        if known[:, at].any()
    ]


def _like(kept: Kind, batches: list[Batch]) -> Kind:
    """The commonest kind of that sender's packets."""
    counts: Counter[Kind] = Counter()
    for batch in batches:
        counts[batch.kind] += len(batch.ticks)
    return max(counts, key=lambda kind: (kind.sender == kept.sender, counts[kind]))


def _timed(batches: list[Batch], assumed_rate_hz: float | None) -> tuple[Floats, Floats]:
    ticks = np.concatenate([batch.ticks for batch in batches])
    readings = np.concatenate([batch.csi[:, :, 0, 0] for batch in batches])
    if assumed_rate_hz:
        return np.arange(len(ticks)) / assumed_rate_hz, readings.real
    clock = Clock(batches[0].kind)
    time, timed = Packets.join([*filter(None, (clock.feed(ticks, readings), clock.finish()))])
    return time, timed.real
