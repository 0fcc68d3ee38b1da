"""The dialects' columns, and the decoder that ties lines, layouts and repairs together."""

import re
from collections import Counter
from collections.abc import Iterator
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from csibreath.arrays import Ints
from csibreath.io.formats.decoding import Batch, Kind, group_rows, mac_address, merge
from csibreath.io.formats.esp32 import layouts, lines
from csibreath.io.formats.esp32.line_endings import LineEndingRepair
from csibreath.io.formats.inference.timing import mean_step
from csibreath.io.formats.inference.tone_order import LEGACY_SIZES, Field
from csibreath.io.formats.tones import channel_hz
from csibreath.io.text.encodings import LineBuffer
from csibreath.recording import Packets, Radio

_FIRST_LOOK = 32 << 10
_LONGEST_WAIT = 1 << 20  # bytes
_MAYBE_CUT = re.compile(rb"(?<!\d)([1-9]|1[0-2])\Z")


class Dialect(NamedTuple):
    """The positions of the columns that matter; None where a dialect lacks one."""

    mac: int
    channel: int
    secondary: int | None
    clock: int
    length: int
    first_word: int | None


_TOOL, _CLASSIC, _C5, _RADAR, _OLD_RADAR = 26, 25, 15, 30, 28
_DIALECTS = {
    _TOOL: Dialect(mac=2, channel=16, secondary=17, clock=18, length=24, first_word=None),
    _CLASSIC: Dialect(mac=2, channel=16, secondary=17, clock=18, length=22, first_word=23),
    _C5: Dialect(mac=2, channel=8, secondary=None, clock=9, length=12, first_word=13),
    _RADAR: Dialect(mac=5, channel=19, secondary=20, clock=21, length=27, first_word=28),
    _OLD_RADAR: Dialect(mac=5, channel=19, secondary=20, clock=21, length=25, first_word=26),
}


class Esp32Decoder:
    def __init__(self) -> None:
        self.faults: Counter[str] = Counter()
        self._lines = LineBuffer(self.faults)
        self._line_endings = LineEndingRepair(self.faults)
        self._early: bytes | None = b""  # the lines that wait until there are enough to judge
        self._fields: dict[int, Field | None] = {}
        self.foreign_rows = 0  # in a classic chip's dialect, with a length that it never has
        self._has_amplitudes: bool | None = None
        self._has_junk: bool | None = None  # in the first word of bare rows

    def feed(self, data: bytes, final: bool = False) -> list[Batch]:
        text, end = self._lines.feed(data, final)
        if self._early:
            text, end = self._early + text, len(self._early) + end
        unfinished = final and bool(text) and not text.endswith((b"\n", b"\r"))
        if unfinished:
            # A bare row has no closing bracket, so a small last number may be a cut one.
            text = text[:-8] + _MAYBE_CUT.sub(b"", text[-8:]) + b"\n"
        rows = lines.parse(text, len(text) if final else end)
        judged = 0 if self._early is None else layouts.JUDGED_PACKETS
        if len(rows.columns) < judged and end < _LONGEST_WAIT and not final:
            self._early = text[:end]
            return []
        self._early = None
        cut = unfinished and rows.ends_damaged
        self.faults.update(
            other_lines=rows.other_lines, damaged_records=rows.damaged - cut, cut_records=int(cut)
        )
        return merge([*self._tagged(rows, judged), *self._bare(rows, judged, final)])

    def _tagged(self, rows: lines.Rows, judged: int) -> Iterator[Batch]:
        shapes = np.stack([rows.columns, np.diff(rows.starts)], axis=1)
        for (columns, count), where in group_rows(shapes):
            if columns == 0:
                continue
            index = np.arange(len(shapes))[where]
            sound = index[_is_sound(rows.fields[where], columns, count)]
            self.faults["damaged_records"] += len(index) - len(sound)
            if len(sound):
                fields = rows.fields if len(sound) == len(shapes) else rows.fields[sound]
                values = _values(rows, sound, count)
                self._judge(values[: max(1, np.searchsorted(sound, judged))], columns)
                yield from self._decode(sound, fields, values, columns)

    def _judge(self, first: Ints, columns: int) -> None:
        """What the first rows of a length show holds for the whole capture."""
        if columns == _C5 and first.shape[1] not in self._fields:
            self._fields[first.shape[1]] = layouts.judge_field(first)
        if columns == _TOOL and self._has_amplitudes is None:
            self._has_amplitudes = bool(first.min() >= 0 and first.any())

    def _decode(self, index: Ints, fields: Ints, values: Ints, columns: int) -> Iterator[Batch]:
        dialect, count = _DIALECTS[columns], values.shape[1]
        if columns == _TOOL and count < 128 and not self._has_amplitudes:
            self.faults["damaged_records"] += len(index)
            return
        if columns in (_TOOL, _CLASSIC) and not {count, count / 2} & set(LEGACY_SIZES):
            self.foreign_rows += len(index)
        never = np.zeros(len(fields), dtype=bool)
        junk = ~never if dialect.first_word is None else fields[:, dialect.first_word] != 0
        centred = never if dialect.secondary is None else fields[:, dialect.secondary] != 0
        keys = np.stack([fields[:, dialect.mac], fields[:, dialect.channel], centred], axis=1)
        for (mac, channel, is_centred), at in group_rows(keys):
            if columns == _C5:
                offsets_hz, csi = layouts.single_field(values[at], self._fields[count], junk[at])
            elif columns in (_RADAR, _OLD_RADAR):
                offsets_hz, csi = layouts.reduced_field(values[at], bool(is_centred))
            elif columns == _TOOL and self._has_amplitudes:
                offsets_hz, csi = layouts.legacy_amplitudes(values[at], bool(is_centred))
            else:
                offsets_hz, csi = layouts.legacy_field(values[at], bool(is_centred), junk[at])
            sender = mac_address(mac - lines.IS_MAC)
            kind = Kind(tuple(offsets_hz.tolist()), carrier_hz=channel_hz(channel), sender=sender)
            ticks = fields[at, dialect.clock] % 2**32  # esp-csi prints its unsigned clock as signed
            yield Batch(kind, ticks.astype(float), csi[:, :, None, None], index[at])

    def _bare(self, rows: lines.Rows, judged: int, final: bool) -> Iterator[Batch]:
        index = np.flatnonzero(rows.columns == 0)
        values = _values(rows, index, lines.BARE_VALUES)
        if self._has_junk is None and len(values):  # the carrier's place is empty otherwise
            self._has_junk = bool(values[: max(1, np.searchsorted(index, judged)), :2].any())
        ticks, repaired = self._line_endings.feed(rows.fields[index, 0], values, final)
        if len(ticks):
            junk = np.full(len(ticks), self._has_junk)
            offsets_hz, csi = layouts.legacy_field(repaired, False, junk)
            kind = Kind(tuple(offsets_hz.tolist()), tick_s=1e-3, wrap_ticks=0)
            yield Batch(kind, ticks.astype(float), csi[:, :, None, None])


def _values(rows: lines.Rows, index: Ints, count: int) -> Ints:
    if len(index) in (0, len(rows.columns)):
        return rows.values[: len(index) * count].reshape(len(index), count)
    return np.lib.stride_tricks.sliding_window_view(rows.values, count)[rows.starts[index]]


def _is_sound(fields: Ints, columns: int, count: int) -> Ints:
    """The rows whose fields are numbers and whose array has the length that they declare."""
    if columns not in _DIALECTS:
        return np.empty(0, dtype=int)
    dialect = _DIALECTS[columns]
    declared = fields[:, dialect.length]
    if columns == _C5:
        fits = (declared == count) & (count in {*layouts.SINGLE_FIELDS, layouts.TWELVE_BIT_VALUES})
    elif columns in (_RADAR, _OLD_RADAR):
        fits = (declared == count) & (count >= 104)
    else:  # ESP32-CSI-Tool can print the first field alone and still declare them all
        fits = (declared == count) & (count >= 128) | (declared > count) & (count == 128)
        if columns == _TOOL:  # or one amplitude for each pair
            fits |= (declared >= 2 * count) & (count in LEGACY_SIZES)
    for column in (dialect.channel, dialect.secondary or dialect.channel, dialect.clock):
        fits &= np.abs(fields[:, column]) < lines.IS_MAC
    return np.flatnonzero(fits & (fields[:, dialect.mac] >= lines.IS_MAC))


@lru_cache(maxsize=1)
def _first_look(head: bytes) -> tuple[list[Batch], Esp32Decoder]:
    for part in (head[:_FIRST_LOOK], head):
        decoder = Esp32Decoder()
        if batches := decoder.feed(part, final=True):
            break
    return batches, decoder


def recognise(head: bytes) -> bool:
    return bool(_first_look(head)[0])


def is_doubtful(head: bytes) -> bool:
    """Whether rows that were recognised only resemble a dialect, as those of changed firmware do.

    Most are then damaged, or the clock does not run, or the values are no LLTF in that order.
    """
    batches, decoder = _first_look(head)
    _, ticks, csi, _ = max(batches, key=lambda batch: len(batch.ticks))
    real, imaginary = np.nan_to_num(csi.real), np.nan_to_num(csi.imag)
    return bool(
        sum(len(batch.ticks) for batch in batches) < decoder.faults["damaged_records"]
        or 2 * decoder.foreign_rows > len(ticks)
        or (len(ticks) > layouts.JUDGED_PACKETS and mean_step(ticks) == 0)
        or np.mean(~csi.any(axis=0)) > 0.15
        or (imaginary.any() and min(real.min(), imaginary.min()) >= 0)
    )


def encode(packets: Packets, radio: Radio) -> bytes:
    """Packets with whole-number values as esp-csi's classic dialect."""
    channel, values = layouts.legacy_buffers(packets, radio, "an ESP32 log")
    ticks = np.rint(packets.time * 1e6).astype(np.int64) % 2**32
    return "".join(
        f"CSI_DATA,0,02:00:00:00:00:01,-50,11,0,0,0,0,0,0,0,0,0,-96,0,{channel},0,{tick},"
        f'0,47,0,128,0,"[{",".join(map(str, row))}]"\n'
        for tick, row in zip(ticks.tolist(), values.astype(int).tolist(), strict=True)
    ).encode()
