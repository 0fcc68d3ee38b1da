"""FeitCSI's log for the AX200 and AX210: a 272-byte header, then values by rx, tx and tone."""

from collections import Counter

import numpy as np

from csibreath.arrays import Bytes, Ints
from csibreath.hardware import TONE_SPACING_HZ
from csibreath.io.formats.decoding import Batch, Kind, gather_macs, group_rows, mac_address
from csibreath.io.formats.framing import JUNK, UNKNOWN, Framer, follow, gather, unsigned
from csibreath.io.formats.tones import mirrored, offsets_hz, place_in_channel, tone_range
from csibreath.jit import int64, kernel, step
from csibreath.recording import Packets, Radio

_HEADER = 272
_CLOCK, _FLAGS = 88, 92  # the u64 time at 12 is zero in the first records
_HE = 4

_VHT_80 = tone_range(2, 122), mirrored([11, 39, 75, 103])
_HE_80 = tone_range(3, 500), mirrored([24, 92, 158, 226, 266, 334, 400, 468])
# The tones, and the pilots among them, by their number and whether the frame is 802.11ax.
LAYOUTS = {
    (52, False): (tone_range(1, 26), mirrored([7, 21])),
    (56, False): (tone_range(1, 28), mirrored([7, 21])),
    (114, False): (tone_range(2, 58), mirrored([11, 25, 53])),
    (242, False): _VHT_80,
    (484, False): (mirrored(_VHT_80[0] + 128), mirrored(_VHT_80[1] + 128)),
    (242, True): (tone_range(2, 122), mirrored([22, 48, 90, 116])),
    (484, True): (tone_range(3, 244), mirrored([10, 36, 78, 104, 144, 170, 212, 238])),
    (996, True): _HE_80,
    (1992, True): (mirrored(_HE_80[0] + 512), mirrored(_HE_80[1] + 512)),
}


class FeitDecoder:
    def __init__(self) -> None:
        self.faults: Counter[str] = Counter()
        self._framer = Framer(_follow, self.faults)

    def feed(self, data: bytes, final: bool = False) -> list[Batch]:
        buffer, starts = self._framer.feed(data, final)
        is_he = gather(buffer, starts, _FLAGS, "<u4") >> 8 & 7 == _HE
        shapes = [gather(buffer, starts, *field) for field in ((46, "u1"), (47, "u1"), (52, "<u4"))]
        keys = np.stack([*shapes, is_he, gather_macs(buffer, starts + 68)], axis=1)
        batches = []
        for (rx, tx, count, he, sender), rows in group_rows(keys):
            at = starts[rows]
            if (count, he) not in LAYOUTS:
                self.faults["other_shape_packets"] += len(at)
                continue
            tones, pilots = LAYOUTS[count, bool(he)]
            measured = ~np.isin(tones, pilots)
            raw = np.lib.stride_tricks.sliding_window_view(buffer, 4 * rx * tx * count)[
                at + _HEADER
            ]
            csi = (
                raw.view("<i2")
                .astype(np.float32)
                .view(np.complex64)
                .reshape(len(at), rx, tx, count)
            )
            spacing_hz = TONE_SPACING_HZ / 4 if he else TONE_SPACING_HZ
            kind = Kind(
                offsets_hz(tones[measured], spacing_hz),
                tuple(range(rx)),
                tx,
                sender=mac_address(sender),
            )
            ticks = gather(buffer, at, _CLOCK, "<u4").astype(float)
            batches.append(
                Batch(kind, ticks, np.ascontiguousarray(np.moveaxis(csi[..., measured], 3, 1)), at)
            )
        return batches


def recognise(head: bytes) -> bool:
    return bool(FeitDecoder().feed(head, final=True))


@step
def _size(data: Bytes, at: int, _: int) -> int:
    if at + 56 > len(data):
        return UNKNOWN
    rx, tx, tones = int64(data[at + 46]), int64(data[at + 47]), unsigned(data, at + 52, 4, False)
    sound = 1 <= rx <= 4 and 1 <= tx <= 4 and 52 <= tones <= 2048
    return (
        _HEADER + 4 * rx * tx * tones
        if sound and unsigned(data, at, 4, False) == 4 * rx * tx * tones
        else JUNK
    )


@kernel
def _follow(data: Bytes, at: int, lost: bool) -> tuple[Ints, int, int]:
    return follow(_size, data, at, lost, 0)


def encode(packets: Packets, radio: Radio) -> bytes:
    """Packets with whole-number values as 20 MHz HT frames."""
    every, pilots = LAYOUTS[56, False]
    _, tones = place_in_channel(radio, np.setdiff1d(every, pilots), 4, "a FeitCSI log")
    count = len(packets.time)
    csi = np.zeros((count, radio.rx, radio.tx, 56), dtype=np.complex64)
    csi[..., np.searchsorted(every, tones)] = np.moveaxis(packets.csi, 1, 3)
    header = np.zeros((count, _HEADER // 4), dtype="<u4")
    header[:, 0], header[:, 52 // 4], header[:, _FLAGS // 4] = 4 * csi[0].size, 56, 0x200
    header[:, 44 // 4] = radio.rx << 16 | radio.tx << 24
    header[:, _CLOCK // 4] = np.rint(packets.time * 1e6).astype(np.int64) % 2**32
    payload = csi.view(np.float32).astype("<i2").reshape(count, -1)
    return np.hstack([header.view(np.uint8), payload.view(np.uint8)]).tobytes()
