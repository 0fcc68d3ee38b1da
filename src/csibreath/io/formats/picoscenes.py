"""PicoScenes logs, through csiread. We find the whole frames, and it decodes them."""

import tempfile
from collections import Counter
from pathlib import Path

import numpy as np

from csibreath.arrays import Bytes, Ints
from csibreath.errors import InputError
from csibreath.io.formats.decoding import Batch, Kind, gather_macs, group_rows, mac_address
from csibreath.io.formats.framing import JUNK, UNKNOWN, Framer, follow, gather, unsigned
from csibreath.io.formats.tones import offsets_hz
from csibreath.jit import int64, kernel, step

LONGEST_FRAME = 8 << 20
_MAGIC = 0x20150315
_ROOMS = ([64, 3, 3], [256, 3, 3], [1024, 4, 4], [2048, 4, 4])  # tones, rx, tx
_SHAPE = ("NumTones", "NumRx", "NumTx")


class PicoScenesDecoder:
    def __init__(self) -> None:
        self.faults: Counter[str] = Counter()
        self._framer = Framer(_follow, self.faults)

    def feed(self, data: bytes, final: bool = False) -> list[Batch]:
        buffer, starts = self._framer.feed(data, final)
        sound = np.array([_has_sound_segments(buffer, at) for at in starts], dtype=bool)
        self.faults["damaged_records"] += int((~sound).sum())
        if not sound.any():
            return []
        starts = starts[sound]
        ends = starts + 4 + gather(buffer, starts, 0, "<u4")
        frames = _parse(b"".join(buffer[a:b].tobytes() for a, b in zip(starts, ends, strict=True)))
        about = frames["CSI"]["Info"]
        columns = [about[name] for name in (*_SHAPE, "CarrierFreq", "SubcarrierBandwidth")]
        addresses = np.ascontiguousarray(frames["StandardHeader"]["Addr2"]).ravel()
        keys = np.stack(
            [*columns, gather_macs(addresses, 6 * np.arange(len(frames)))],
            1,
            dtype=np.int64,
            casting="unsafe",
        )
        # The AX200's frames leave the usual clock at zero.
        clock = frames["RxSBasic"]["Timestamp"].astype(np.int64) % 2**32
        ticks = np.where(clock > 0, clock, frames["MVMExtra"]["MuClock"]).astype(float)

        batches = []
        for (tones, rx, tx, carrier_hz, spacing_hz, sender), rows in group_rows(keys):
            own = frames["CSI"][rows]
            if tones * rx * tx == 0:
                self.faults["other_frames"] += len(own)
                continue
            offsets = offsets_hz(own["SubcarrierIndex"][0, :tones].astype(float), spacing_hz)
            kind = Kind(
                offsets, tuple(range(rx)), tx, float(carrier_hz) or None, mac_address(sender)
            )
            batches.append(
                Batch(kind, ticks[rows], own["CSI"][:, :tones, :rx, :tx].astype(np.complex64))
            )
        return batches


def _parse(frames: bytes) -> np.ndarray[tuple[int], np.dtype[np.void]]:
    try:
        import csiread
    except ImportError:
        raise InputError(
            "PicoScenes logs are read through csiread: install it with `pip install csiread`"
        ) from None
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "frames.csi")
        path.write_bytes(frames)
        for room in _ROOMS:  # csiread skips a frame's values, or raises, if they do not fit
            log = csiread.Picoscenes(str(path), {"CSI": room}, if_report=False)
            try:
                log.read()
            except (IndexError, ValueError):
                continue
            about = log.raw["CSI"]["Info"]
            needed = [about["NumTones"], about["NumRx"], about["NumTx"] + about["NumESS"]]
            if all(np.all(own <= size) for own, size in zip(needed, room, strict=True)):
                return np.array(log.raw)
    raise InputError("csiread cannot decode its frames: export them with PicoScenes' own toolbox")


def recognise(head: bytes) -> bool:
    return head[4:8] == _MAGIC.to_bytes(4, "little")


@step
def _size(data: Bytes, at: int, _: int) -> int:
    if at + 11 > len(data):
        return UNKNOWN
    size = unsigned(data, at, 4, False)
    return (
        4 + size
        if unsigned(data, at + 4, 4, False) == _MAGIC and 7 <= size <= LONGEST_FRAME
        else JUNK
    )


@kernel
def _follow(data: Bytes, at: int, lost: bool) -> tuple[Ints, int, int]:
    return follow(_size, data, at, lost, 0)


@kernel
def _has_sound_segments(data: Bytes, start: int) -> bool:
    """csiread trusts these lengths."""
    at, end = start + 11, start + 4 + unsigned(data, start, 4, False)
    for _ in range(data[start + 10]):
        if at + 5 > end or unsigned(data, at, 4, False) < 3 + int64(data[at + 4]):
            return False
        at += 4 + unsigned(data, at, 4, False)
    return at <= end
