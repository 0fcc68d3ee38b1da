"""The dialects' columns, and the decoder that ties lines, layouts and repairs together."""

import re
from collections import Counter
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from csibreath.arrays import Ints
from csibreath.io.formats.decoding import Batch, Kind, group_rows, mac_address
from csibreath.io.formats.esp32 import layouts, lines
from csibreath.io.formats.esp32.line_endings import LineEndingRepair
from csibreath.io.formats.tones import channel_hz
from csibreath.io.text.encodings import LineBuffer
from csibreath.recording import Packets, Radio

_FIRST_LOOK = 16 << 10
MAYBE_CUT = re.compile(rb"(?<!\d)([1-9]|1[0-2])\Z")


class Dialect(NamedTuple):
    """The positions of the columns that matter; None where a dialect lacks one."""

    mac: int
    channel: int
    secondary: int | None
    clock: int
    length: int
    first_word: int | None


_TOOL, _CLASSIC, _C5, _RADAR = 26, 25, 15, 30
_DIALECTS = {
    _TOOL: Dialect(mac=2, channel=16, secondary=17, clock=18, length=24, first_word=None),
    _CLASSIC: Dialect(mac=2, channel=16, secondary=17, clock=18, length=22, first_word=23),
    _C5: Dialect(mac=2, channel=8, secondary=None, clock=9, length=12, first_word=13),
    _RADAR: Dialect(mac=5, channel=19, secondary=20, clock=21, length=27, first_word=28),
}


class Esp32Decoder:
    def __init__(self) -> None:
        self.faults: Counter[str] = Counter()
        self._lines = LineBuffer(self.faults)
        self._line_endings = LineEndingRepair(self.faults)

    def feed(self, data: bytes, final: bool = False) -> list[Batch]:
        text, end = self._lines.feed(data, final)
        unfinished = final and not text.endswith((b"\n", b"\r"))
        if unfinished:
            # A bare row has no closing bracket, so a small last number may be a cut one.
            text = text[:-8] + MAYBE_CUT.sub(b"", text[-8:]) + b"\n"
        rows = lines.parse(text, len(text) if final else end)
        cut = unfinished and rows.ends_damaged
        self.faults.update(
            other_lines=rows.other_lines, damaged_records=rows.damaged - cut, cut_records=int(cut)
        )
        return _merge([*self._tagged(rows), *self._bare(rows, final)])

    def _tagged(self, rows: lines.Rows) -> Iterator[tuple[Ints, Batch]]:
        shapes = np.stack([rows.columns, np.diff(rows.starts)], axis=1)
        for (columns, count), where in group_rows(shapes):
            if columns == 0:
                continue
            index = np.arange(len(shapes))[where]
            sound = index[_is_sound(rows.fields[where], columns, count)]
            self.faults["damaged_records"] += len(index) - len(sound)
            if len(sound):
                fields = rows.fields if len(sound) == len(shapes) else rows.fields[sound]
                yield from _decode(sound, fields, _values(rows, sound, count), columns)

    def _bare(self, rows: lines.Rows, final: bool) -> Iterator[tuple[Ints, Batch]]:
        index = np.flatnonzero(rows.columns == 0)
        values = _values(rows, index, lines.BARE_VALUES)
        ticks, repaired = self._line_endings.feed(rows.fields[index, 0], values, final)
        if len(ticks):
            offsets_hz, csi = layouts.legacy_field(repaired, False, np.ones(len(ticks), bool))
            kind = Kind(tuple(offsets_hz.tolist()), tick_s=1e-3, wrap_ticks=0)
            yield np.arange(len(ticks)), Batch(kind, ticks.astype(float), csi[:, :, None, None])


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
    elif columns == _RADAR:
        fits = (declared == count) & (count >= 104)
    else:  # ESP32-CSI-Tool can print the first field alone and still declare them all
        fits = (declared == count) & (count >= 128) | (declared > count) & (count == 128)
    for column in (dialect.channel, dialect.secondary or dialect.channel, dialect.clock):
        fits &= np.abs(fields[:, column]) < lines.IS_MAC
    return np.flatnonzero(fits & (fields[:, dialect.mac] >= lines.IS_MAC))


def _decode(index: Ints, fields: Ints, values: Ints, columns: int) -> Iterator[tuple[Ints, Batch]]:
    dialect, count = _DIALECTS[columns], values.shape[1]
    never = np.zeros(len(fields), dtype=bool)
    junk = ~never if dialect.first_word is None else fields[:, dialect.first_word] != 0
    centred = never if dialect.secondary is None else fields[:, dialect.secondary] != 0
    twelve_bit = never | (count == layouts.TWELVE_BIT_VALUES)
    if columns == _C5 and count == 106:
        twelve_bit = layouts.holds_twelve_bit_words(values)
    keys = np.stack([fields[:, dialect.mac], fields[:, dialect.channel], centred, twelve_bit], 1)
    for (mac, channel, is_centred, is_twelve_bit), at in group_rows(keys):
        if is_twelve_bit:
            offsets_hz, csi = layouts.twelve_bit_field(values[at])
        elif columns == _C5:
            offsets_hz, csi = layouts.single_field(values[at], junk[at])
        elif columns == _RADAR:
            offsets_hz, csi = layouts.reduced_field(values[at], bool(is_centred))
        else:
            offsets_hz, csi = layouts.legacy_field(values[at], bool(is_centred), junk[at])
        sender = mac_address(mac - lines.IS_MAC)
        kind = Kind(tuple(offsets_hz.tolist()), carrier_hz=channel_hz(channel), sender=sender)
        ticks = fields[at, dialect.clock] % 2**32  # esp-csi prints its unsigned clock as signed
        yield index[at], Batch(kind, ticks.astype(float), csi[:, :, None, None])


def _merge(parts: list[tuple[Ints, Batch]]) -> list[Batch]:
    """Rows of different lengths can be of one kind: put them back in their order."""
    if len(parts) == 1:
        return [parts[0][1]]
    kinds: dict[Kind, list[tuple[Ints, Batch]]] = {}
    for part in sorted(parts, key=lambda part: int(part[0][0])):
        kinds.setdefault(part[1].kind, []).append(part)
    batches = []
    for kind, same in kinds.items():
        order = np.argsort(np.concatenate([index for index, _ in same]))
        ticks = np.concatenate([batch.ticks for _, batch in same])[order]
        batches.append(Batch(kind, ticks, np.concatenate([batch.csi for _, batch in same])[order]))
    return batches


def recognise(head: bytes) -> bool:
    return any(Esp32Decoder().feed(part, final=True) for part in (head[:_FIRST_LOOK], head))


def encode(packets: Packets, radio: Radio) -> bytes:
    """Packets with whole-number values as esp-csi's classic dialect."""
    channel, values = layouts.legacy_buffers(packets, radio, "an ESP32 log")
    ticks = np.rint(packets.time * 1e6).astype(np.int64) % 2**32
    return "".join(
        f"CSI_DATA,0,02:00:00:00:00:01,-50,11,0,0,0,0,0,0,0,0,0,-96,0,{channel},0,{tick},"
        f'0,47,0,128,0,"[{",".join(map(str, row))}]"\n'
        for tick, row in zip(ticks.tolist(), values.astype(int).tolist(), strict=True)
    ).encode()
