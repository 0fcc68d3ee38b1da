"""What every decoder gives: batches of packets, sorted by kind, with their clock still raw."""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from typing import NamedTuple, Protocol

import numpy as np

from csibreath.arrays import Bools, Bytes, Complexes, Floats, Ints
from csibreath.io.formats.framing import gather


@dataclass(frozen=True)
class Kind:
    """Packets of one kind measure the same channel and fit in one array.

    Attributes:
        offsets_hz: Each tone's distance from the carrier.
        antennas: The receive antennas, by physical position.
        streams: The number of spatial streams.
        carrier_hz: None where the format does not record it.
        sender: The transmitter's MAC address, where the format records it.
        tick_s: The unit of the clock.
        wrap_ticks: Where the clock returns to zero, or 0 if it does not.
        frame: The type of frame, where different types measure different channels.
        usable: Picks the tones that hold a signal, from their offsets and their mean power.
    """

    offsets_hz: tuple[float, ...]
    antennas: tuple[int, ...] = (0,)
    streams: int = 1
    carrier_hz: float | None = None
    sender: str | None = None
    tick_s: float = 1e-6
    wrap_ticks: int = 2**32
    frame: int = 0
    usable: Callable[[Floats, Floats], Bools] | None = None


class Batch(NamedTuple):
    """``csi[packet, tone, rx, tx]``, with NaN where a value was lost."""

    kind: Kind
    ticks: Floats
    csi: Complexes


class Decoder(Protocol):
    """Turns bytes into packets. How the bytes are split into chunks makes no difference."""

    faults: Counter[str]

    def feed(self, data: bytes, final: bool = False) -> list[Batch]:
        """The packets that ``data`` completes. ``final`` says that no more will come."""


def group_rows(keys: Ints) -> Iterator[tuple[list[int], Ints | slice]]:
    """Each distinct row of ``keys`` and where it occurs, in order of first occurrence."""
    if len(keys) == 0:
        return
    if (keys == keys[0]).all():
        yield keys[0].tolist(), slice(None)
        return
    _, first, group = np.unique(keys, axis=0, return_index=True, return_inverse=True)
    for index in np.argsort(first):
        yield keys[first[index]].tolist(), np.flatnonzero(group == index)


def mac_address(number: int) -> str | None:
    """A 48-bit number as ``aa:bb:cc:dd:ee:ff``; None for a negative one."""
    return number.to_bytes(6, "big").hex(":") if number >= 0 else None


def gather_macs(data: Bytes, starts: Ints) -> Ints:
    return gather(data, starts, 0, ">u2") << 32 | gather(data, starts, 2, ">u4")


def merge(batches: Iterable[Batch]) -> list[Batch]:
    """One batch for each kind."""
    kinds: dict[Kind, list[Batch]] = {}
    for batch in batches:
        kinds.setdefault(batch.kind, []).append(batch)
    return [
        same[0]
        if len(same) == 1
        else Batch(
            kind, np.concatenate([b.ticks for b in same]), np.concatenate([b.csi for b in same])
        )
        for kind, same in kinds.items()
    ]
