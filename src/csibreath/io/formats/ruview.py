"""RuView's ESP32 datagrams in a pcap file. They carry no clock, so time is their arrival's."""

import struct
from collections import Counter

import numpy as np

from csibreath.errors import InputError
from csibreath.io.formats import pcap
from csibreath.io.formats.decoding import Batch, Kind, group_rows, merge
from csibreath.io.formats.esp32 import layouts
from csibreath.io.formats.framing import gather
from csibreath.io.formats.tones import channel_hz
from csibreath.recording import Packets, Radio

_MAGIC, _HEADER = 0xC5110001, 20
_LEGACY_TONES = (64, 128, 192)  # each of these starts with the LLTF


class RuViewDecoder:
    """Each node is a sender, named ``node1`` and so on."""

    def __init__(self) -> None:
        self.faults: Counter[str] = Counter()
        self._reader = pcap.PcapReader(self.faults)

    def feed(self, data: bytes, final: bool = False) -> list[Batch]:
        buffer, starts, sizes, micros = self._reader.feed(data, final)
        ours = np.flatnonzero(sizes >= _HEADER)
        ours = ours[gather(buffer, starts[ours], 0, "<u4") == _MAGIC]
        self.faults["other_frames"] += len(starts) - len(ours)
        starts, sizes, micros = starts[ours], sizes[ours], micros[ours]
        fields = [gather(buffer, starts, *field) for field in ((4, "u1"), (6, "<u2"), (8, "<u4"))]
        batches = []
        for (node, tones, mhz, size), at in group_rows(np.stack([*fields, sizes], axis=1)):
            layout = tones in _LEGACY_TONES or 2 * tones in layouts.SINGLE_FIELDS
            if not layout or size < _HEADER + 2 * tones or not 2400 < mhz < 7200:
                self.faults["damaged_records"] += len(starts[at])
                continue
            values = buffer[starts[at, None] + _HEADER + np.arange(2 * tones)].view(np.int8)
            junk = np.ones(len(values), dtype=bool)
            if tones not in _LEGACY_TONES:
                parts = [(np.ones_like(junk), layouts.single_field(values.astype(int), junk))]
            else:
                # No field says whether there is a secondary channel, but the empty tones show it.
                size_of = np.abs(values[:, :128].astype(int))
                centred = size_of[:, 4:12].sum(axis=1) < size_of[:, 54:62].sum(axis=1)
                parts = [
                    (rows, layouts.legacy_field(values[rows], is_centred, junk[rows]))
                    for is_centred in (False, True)
                    if (rows := centred == is_centred).any()
                ]
            for rows, (offsets_hz, csi) in parts:
                kind = Kind(
                    tuple(offsets_hz.tolist()),
                    carrier_hz=mhz * 1e6,
                    sender=f"node{node}",
                    wrap_ticks=0,
                )
                batches.append(Batch(kind, micros[at][rows], csi[:, :, None, None]))
        return [_in_order(batch) for batch in merge(batches)]


def _in_order(batch: Batch) -> Batch:
    order = np.argsort(batch.ticks, kind="stable")
    return Batch(batch.kind, batch.ticks[order], batch.csi[order])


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
