"""RuView's ESP32 datagrams in a pcap file. They carry no clock, so time is their arrival's."""

import struct
from collections import Counter
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from csibreath.arrays import Floats, Ints
from csibreath.errors import InputError
from csibreath.io.formats import pcap
from csibreath.io.formats.decoding import Batch, Kind, group_rows, merge
from csibreath.io.formats.esp32 import layouts
from csibreath.io.formats.framing import gather
from csibreath.io.formats.inference.tone_order import LEGACY_SIZES, Field
from csibreath.io.formats.tones import channel_hz
from csibreath.recording import Packets, Radio

_MAGIC, _HEADER = 0xC5110001, 20
_LLTF = Field(64, 1, 26)


class _Frames(NamedTuple):
    """Datagrams of one node, channel and length."""

    node: int
    mhz: int
    values: Ints
    micros: Floats
    places: Ints


class RuViewDecoder:
    """Each node is a sender, named ``node1`` and so on."""

    def __init__(self) -> None:
        self.faults: Counter[str] = Counter()
        self._reader = pcap.PcapReader(self.faults)
        self._early: list[_Frames] | None = []  # those that wait until there are enough to judge
        self._fields: dict[tuple[int, int], Field | None] = {}
        self._count = 0

    def feed(self, data: bytes, final: bool = False) -> list[Batch]:
        frames = list(self._frames(self._reader.feed(data, final)))
        if self._early is not None:
            frames = self._early = self._early + frames
            if self._count < layouts.JUDGED_PACKETS and not final:
                return []
            self._early = None
        for own in frames:
            if (key := (own.node, own.values.shape[1])) not in self._fields:
                self._fields[key] = _judge(
                    [f for f in frames if (f.node, f.values.shape[1]) == key]
                )
        return merge(batch for own in frames for batch in self._decode(own))

    def _frames(self, datagrams: pcap.Datagrams) -> Iterator[_Frames]:
        buffer, starts, sizes, micros = datagrams
        ours = np.flatnonzero(sizes >= _HEADER)
        ours = ours[gather(buffer, starts[ours], 0, "<u4") == _MAGIC]
        self.faults["other_frames"] += len(starts) - len(ours)
        starts, sizes, micros = starts[ours], sizes[ours], micros[ours]
        places, self._count = self._count + np.arange(len(ours)), self._count + len(ours)
        fields = [gather(buffer, starts, *field) for field in ((4, "u1"), (6, "<u2"), (8, "<u4"))]
        for (node, tones, mhz, size), at in group_rows(np.stack([*fields, sizes], axis=1)):
            known = tones in LEGACY_SIZES or 2 * tones in layouts.SINGLE_FIELDS
            if not known or size < _HEADER + 2 * tones or not 2400 < mhz < 7200:
                self.faults["damaged_records"] += len(starts[at])
                continue
            values = sliding_window_view(buffer, 2 * tones)[starts[at] + _HEADER].view(np.int8)
            yield _Frames(node, mhz, values, micros[at], places[at])

    def _decode(self, frames: _Frames) -> Iterator[Batch]:
        values, field = frames.values, self._fields[frames.node, frames.values.shape[1]]
        junk = np.ones(len(values), dtype=bool)
        if field is None or field.size != 64:
            parts = [(junk, layouts.single_field(values, field, junk))]
        else:
            # No field says whether a frame has a secondary channel, but its empty tones show it.
            low, middle = (np.abs(values[:, at : at + 8].astype(int)).sum(axis=1) for at in (4, 54))
            parts = [
                (rows, layouts.legacy_field(values[rows], centred, junk[rows]))
                for centred in (False, True)
                if (rows := (low < middle) == centred).any()
            ]
        for rows, (offsets_hz, csi) in parts:
            offsets, sender = tuple(offsets_hz.tolist()), f"node{frames.node}"
            kind = Kind(offsets, carrier_hz=frames.mhz * 1e6, sender=sender, wrap_ticks=0)
            yield Batch(kind, frames.micros[rows], csi[:, :, None, None], frames.places[rows])


def _judge(alike: list[_Frames]) -> Field | None:
    """The frames do not name the chip. A field of 64 is read as the classic chips' LLTF."""
    values = np.concatenate([frames.values for frames in alike])
    places = np.concatenate([frames.places for frames in alike])
    first = values[np.argsort(places)[: max(1, np.sum(places < layouts.JUDGED_PACKETS))]]
    return layouts.judge_field(first) if first.shape[1] in layouts.SINGLE_FIELDS else _LLTF


def recognise(head: bytes) -> bool:
    try:
        is_candidate = pcap.recognise(head) and _MAGIC.to_bytes(4, "little") in head
        return is_candidate and bool(RuViewDecoder().feed(head, final=True))
    except InputError:
        return False


def datagrams(packets: Packets, radio: Radio) -> list[bytes]:
    """An ESP32's packets as node 1 would send them."""
    channel, values = layouts.legacy_buffers(packets, radio, "RuView's frame")
    mhz = round((channel_hz(channel) or 0) / 1e6)
    return [
        struct.pack("<IBBHIIbb2x", _MAGIC, 1, 1, 64, mhz, number, -50, -96) + row.tobytes()
        for number, row in enumerate(np.clip(np.rint(values), -128, 127).astype(np.int8))
    ]
