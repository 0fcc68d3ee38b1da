"""The Linux 802.11n CSI Tool's log for the Intel 5300.

A record is a u16 length, a code, and a body. The tool writes the length big-endian, and some
copies of it little-endian. Code 0xBB holds CSI and 0xC1 the frame
that it was measured on. Values are given as the card reports them, without the tool's RSSI
scaling, which is one real factor a packet and cancels in any ratio of antennas.
"""

from collections import Counter

import numpy as np

from csibreath.arrays import Bytes, Complexes, Floats, Ints
from csibreath.errors import ConfigError
from csibreath.hardware import TONE_SPACING_HZ
from csibreath.io.formats.decoding import Batch, Kind, group_rows, mac_address
from csibreath.io.formats.framing import unsigned
from csibreath.jit import int64, kernel, step
from csibreath.recording import Packets, Radio

TONES_20_MHZ = (*range(-28, 0, 2), -1, *range(1, 28, 2), 28)
TONES_40_MHZ = tuple(range(-58, 59, 4))

_CSI_CODE, _FRAME_CODE = 0xBB, 0xC1
_HEADER = 23  # length, code and the fixed fields
_SHORTEST_CSI = _HEADER + 72
_LONGEST_OTHER = 8192  # an A-MSDU frame is at most 7,935 bytes
_WIDE_FLAG = 0x800

# What can stand at a position.
_CSI, _OTHER, _JUNK, _UNKNOWN = range(4)
# The scanner's state, kept between chunks.
_LOST, _SENDER, _ORDER, _DAMAGED, _SKIPPED, _CUT, _REORDERED = range(7)
_LONGEST_WAIT = 256 << 10  # bytes, for the first CSI record to show the byte order


class IntelDecoder:
    def __init__(self) -> None:
        self.faults: Counter[str] = Counter()
        self._rest = b""
        self._state = np.array([0, -1, -1, 0, 0, 0, 0], dtype=np.int64)
        self._big: bool | None = None

    def feed(self, data: bytes, final: bool = False) -> list[Batch]:
        data = self._rest + data
        buffer = np.frombuffer(data, dtype=np.uint8)
        if self._big is None:
            self._big = _is_big_endian(buffer)
        if self._big is None and not final and len(data) < _LONGEST_WAIT:
            self._rest = data
            return []
        starts, keys, used = _scan(buffer, final, self._state, self._big is not False)
        self._rest = data[used:]
        names = ("damaged_records", "skipped_bytes", "cut_records", "antenna_order_changes")
        self.faults = +Counter(dict(zip(names, self._state[_DAMAGED:].tolist(), strict=True)))

        batches = []
        for (sender, mask, streams, wide), rows in group_rows(keys):
            antennas = tuple(antenna for antenna in range(3) if mask >> antenna & 1)
            tones = TONES_40_MHZ if wide else TONES_20_MHZ
            offsets_hz = tuple(TONE_SPACING_HZ * tone for tone in tones)
            kind = Kind(offsets_hz, antennas, streams, sender=mac_address(sender))
            at = starts[rows]
            ticks, selections = _headers(buffer, at)
            csi = values(buffer, at + _HEADER, selections, len(antennas), streams)
            batches.append(Batch(kind, ticks, csi, at))
        return batches


def recognise(head: bytes) -> bool:
    """A CSI header repeats its size in three ways, so chance does not produce one."""
    return _is_big_endian(np.frombuffer(head, dtype=np.uint8)) is not None


def _is_big_endian(data: Bytes) -> bool | None:
    """As the first CSI record shows."""
    big = _next_csi(data, 0, len(data), True)
    little = _next_csi(data, 0, len(data) if big < 0 else big, False)
    return False if little >= 0 else True if big >= 0 else None


def values(data: Bytes, starts: Ints, selections: Ints, chains: int, streams: int) -> Complexes:
    """Of the card's buffers at ``starts``, with the antennas in their physical order."""
    csi = np.empty((len(starts), 30, chains, streams), dtype=np.complex64)
    _unpack(data, starts, selections, chains, csi.view(np.float32).reshape(len(starts), -1))
    return csi


@step
def _classify(data: Bytes, at: int, big: bool) -> int:
    if at + 3 > len(data):
        return _UNKNOWN
    length = unsigned(data, at, 2, big)
    if data[at + 2] != _CSI_CODE:
        return _OTHER if 1 <= length <= _LONGEST_OTHER else _JUNK
    if at + _HEADER > len(data):
        return _UNKNOWN
    chains, streams = int64(data[at + 11]), int64(data[at + 12])
    size = int64(data[at + 19]) | int64(data[at + 20]) << 8
    sound = 1 <= chains <= 3 and 1 <= streams <= 3 and size == 60 * chains * streams + 12
    return _CSI if sound and length == size + _HEADER - 2 else _JUNK


@step
def _end(data: Bytes, at: int, big: bool) -> int:
    return at + 2 + unsigned(data, at, 2, big)


@kernel
def _next_csi(data: Bytes, start: int, stop: int, big: bool) -> int:
    for at in range(start, min(stop, len(data) - 2)):
        if data[at + 2] == _CSI_CODE and _classify(data, at, big) == _CSI:
            return at
    return -1


@kernel
def _sequel(data: Bytes, at: int, big: bool) -> int:
    """What follows a record. Junk can pass for one record of another code, but not for three."""
    for _ in range(3):
        found = _classify(data, at, big)
        if found != _OTHER:
            return found
        if _next_csi(data, at + 1, _end(data, at, big), big) >= 0:
            return _OTHER if data[at + 2] == _FRAME_CODE else _JUNK
        if _end(data, at, big) + _HEADER > len(data):
            return _UNKNOWN
        at = _end(data, at, big)
    return _OTHER


@step
def _antenna(selection: int, chain: int, chains: int) -> int:
    """The physical antenna of a stored chain. A selection that repeats one says nothing."""
    seen = 0
    for other in range(chains):
        antenna = selection >> 2 * other & 3
        if antenna == 3 or seen >> antenna & 1:
            return chain
        seen |= 1 << antenna
    return selection >> 2 * chain & 3


@kernel
def _scan(data: Bytes, final: bool, state: Ints, big: bool) -> tuple[Ints, Ints, int]:
    """Find the CSI records that are whole: ``starts``, their ``keys`` and the bytes used.

    A record counts only once a sound record (or the end of the file) follows it. Otherwise bytes
    were lost or inserted within it, and its values cannot be trusted.
    """
    starts = np.empty(len(data) // _SHORTEST_CSI + 1, dtype=np.int64)
    keys = np.empty((len(starts), 4), dtype=np.int64)
    count = at = 0
    while at < len(data):
        if state[_LOST]:
            found = _next_csi(data, at, len(data), big)
            stop = found if found >= 0 else len(data) if final else max(at, len(data) - _HEADER)
            state[_SKIPPED] += stop - at
            at = stop
            if found < 0:
                break
            state[_LOST] = 0

        here = _classify(data, at, big)
        whole = here in (_CSI, _OTHER)
        end = _end(data, at, big) if whole else at
        sequel = _sequel(data, end, big) if whole else here
        if sequel == _UNKNOWN and not final:
            break
        torn = whole and (here, sequel) != (_CSI, _CSI) and _next_csi(data, at + 1, end, big) >= 0
        if torn or sequel == _JUNK:
            state[_DAMAGED] += 1
            state[_SKIPPED] += 1
            state[_LOST] = 1
            at += 1
            continue
        if not whole or end > len(data):
            state[_CUT] += 1
            at = len(data)
            break

        if here == _CSI:
            chains, mask, order = int64(data[at + 11]), 0, 0
            for chain in range(chains):
                antenna = _antenna(int64(data[at + 18]), chain, chains)
                mask |= 1 << antenna
                order = order << 2 | antenna
            order = order << 3 | mask
            if order != state[_ORDER] and state[_ORDER] >= 0 and mask == state[_ORDER] & 7:
                state[_REORDERED] += 1
            state[_ORDER] = order
            starts[count] = at
            keys[count, 0], keys[count, 1], keys[count, 2] = state[_SENDER], mask, data[at + 12]
            keys[count, 3] = (int64(data[at + 22]) << 8 & _WIDE_FLAG) != 0
            count += 1
        elif data[at + 2] == _FRAME_CODE and end - at >= 19:
            state[_SENDER] = 0
            for byte in data[at + 13 : at + 19]:
                state[_SENDER] = state[_SENDER] << 8 | int64(byte)
        at = end
    return starts[:count], keys[:count], at


@kernel
def _headers(data: Bytes, starts: Ints) -> tuple[Floats, Ints]:
    """Each record's clock and antenna selection."""
    ticks, selections = np.empty(len(starts)), np.empty(len(starts), dtype=np.int64)
    for packet, at in enumerate(starts):
        ticks[packet], selections[packet] = unsigned(data, at + 3, 4, False), data[at + 18]
    return ticks, selections


@kernel
def _bit_offsets(selection: int, chains: int, streams: int) -> Ints:
    """Where each value starts in a buffer, by tone, physical antenna and stream."""
    offsets = np.empty(30 * chains * streams, dtype=np.int64)
    for chain in range(chains):
        slot = 0
        for other in range(chains):
            slot += _antenna(selection, other, chains) < _antenna(selection, chain, chains)
        for tone in range(30):
            for stream in range(streams):
                bit = 3 * (tone + 1) + 16 * ((tone * chains + chain) * streams + stream)
                offsets[(tone * chains + slot) * streams + stream] = bit
    return offsets


@kernel
def _unpack(data: Bytes, starts: Ints, selections: Ints, chains: int, out: Floats) -> None:
    """Fill ``out[packet]`` with real and imaginary parts."""
    count = out.shape[1] // 2
    offsets = np.zeros((64, count), dtype=np.int32)  # for each selection, once it is met
    one, two = np.uint64(1), np.uint64(2)  # unsigned indices spare numba a check
    for packet, at in enumerate(starts):
        selection = selections[packet] & 63
        if offsets[selection, 0] == 0:
            offsets[selection] = _bit_offsets(selection, chains, count // (30 * chains))
        for value in range(count):
            bit = int64(offsets[selection, value])
            low = np.uint64(at + (bit >> 3))
            word = int64(data[low]) | int64(data[low + one]) << 8 | int64(data[low + two]) << 16
            out[packet, 2 * value] = np.int8(word >> (bit & 7) & 0xFF)
            out[packet, 2 * value + 1] = np.int8(word >> (bit & 7) + 8 & 0xFF)


def encode(packets: Packets, radio: Radio) -> bytes:
    """Packets with whole-number values as the tool would log them."""
    count, tones, chains, streams = packets.csi.shape
    spacing = np.rint(np.diff(radio.frequency) / TONE_SPACING_HZ).tolist()
    wide = spacing == np.diff(TONES_40_MHZ).tolist()
    if not (wide or spacing == np.diff(TONES_20_MHZ).tolist()) or max(chains, streams) > 3:
        raise ConfigError(
            "an Intel 5300 log holds the card's own 30 tones and at most 3×3 antennas: "
            "write this profile to a file that ends in .npz"
        )
    size = 60 * chains * streams + 12
    parts = np.clip(packets.csi.astype(np.complex64).view(np.float32), -128, 127).astype(np.int8)
    bits = np.unpackbits(parts.view(np.uint8).reshape(count, tones, -1), 2, bitorder="little")
    bits = np.pad(bits, ((0, 0), (0, 0), (3, 0))).reshape(count, -1)

    records = np.zeros((count, _HEADER + size), dtype=np.uint8)
    records[:, :3] = list((size + _HEADER - 2).to_bytes(2, "big") + bytes([_CSI_CODE]))
    ticks = (np.rint(packets.time * 1e6).astype(np.int64) % 2**32).astype("<u4")
    records[:, 3:7] = ticks.view(np.uint8).reshape(count, 4)
    rssi = [40 * (antenna < chains) for antenna in range(3)]
    records[:, 11:19] = [chains, streams, *rssi, -127 & 0xFF, 40, 0b100100]
    flags = 0x100 | 8 * (streams - 1) | _WIDE_FLAG * wide
    records[:, 19:_HEADER] = list(size.to_bytes(2, "little") + flags.to_bytes(2, "little"))
    records[:, _HEADER:] = np.packbits(bits, axis=1, bitorder="little")
    return records.tobytes()
