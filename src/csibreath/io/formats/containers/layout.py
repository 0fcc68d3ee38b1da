"""Which of a file's arrays is the CSI, and what its axes mean. What is in doubt is asked."""

import math
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass

import numpy as np

from csibreath.arrays import Floats, Numbers
from csibreath.errors import InputError
from csibreath.hardware import TONE_SPACING_HZ, Reader
from csibreath.io.files import require_modest
from csibreath.io.formats.decoding import Batch, Kind
from csibreath.recording import check_arrays

FORMAT_VERSION = 1
"""Stored as the array ``format_version``. A file without it is version 1."""

AXES = ("packet", "subcarrier", "rx", "tx")
LARGEST_WHOLE_BYTES = 4 << 30
"""For an array that cannot be read in chunks."""

MOST_TONES, MOST_ANTENNAS = 8192, 64
_USUAL_TONES = (30, 52, 56, 64, 114, 128, 242, 256, 484, 512, 996, 1024, 1992, 2048)
_CHUNK_BYTES = 8 << 20
_TIME_NAMES = ("time", "t", "times", "timestamp", "timestamps")
_FREQUENCY_NAMES = ("frequency", "frequencies", "freq")


@dataclass(frozen=True)
class Stored:
    """An array in a file. ``pieces(axis, step)`` reads it along one axis, if it can."""

    shape: tuple[int, ...]
    dtype: np.dtype[np.generic]
    load: Callable[[], Numbers]
    pieces: Callable[[int, int], Iterator[Numbers] | None] = lambda axis, step: None

    @property
    def nbytes(self) -> int:
        return self.dtype.itemsize * math.prod(self.shape)

    def whole(self, name: str) -> Numbers:
        if self.dtype.hasobject:
            raise InputError(
                f"{name} is pickled or a cell, and is never loaded: save it as numbers"
            )
        if self.nbytes > LARGEST_WHOLE_BYTES:
            raise InputError(
                f"{name} is over 4 GiB: save it as .npz or HDF5 with the packets first"
            )
        return self.load()


def read_arrays(arrays: Mapping[str, Stored], reader: Reader, file_bytes: int) -> Iterator[Batch]:
    require_modest(sum(array.nbytes for array in arrays.values()), file_bytes)
    version = _vector(arrays, ("format_version",))
    if version is not None and version.dtype.kind in "iuf" and np.any(version > FORMAT_VERSION):
        raise InputError(
            f"array format version {version.max()} is newer than this release: upgrade"
        )
    name = _choose(arrays, reader.variable)
    stored = arrays[name]
    if stored.dtype.hasobject:
        stored.whole(name)
    time, frequency = _vector(arrays, _TIME_NAMES), _vector(arrays, _FREQUENCY_NAMES)
    axes = _axes(name, stored.shape, reader.axes, time, frequency)
    shape = tuple(stored.shape[axes.index(axis)] if axis in axes else 1 for axis in AXES)
    if shape[1] > MOST_TONES or max(shape[2:]) > MOST_ANTENNAS:
        raise InputError(
            f"{name} would have {shape[1]} subcarriers and {shape[2]}×{shape[3]} antennas: "
            "give the order of its axes, as hardware.axes=[subcarrier,packet]"
        )
    time = np.zeros(shape[0]) if time is None else time
    check_arrays(shape, stored.dtype, time, frequency)
    require_seconds(time)
    kind = array_kind(shape, frequency)

    along, done = axes.index("packet"), 0
    step = max(1, _CHUNK_BYTES * shape[0] // stored.nbytes)
    pieces = stored.pieces(along, step) or np.split(
        stored.whole(name), range(step, shape[0], step), along
    )
    for piece in pieces:
        order = [axes.index(axis) for axis in (*AXES, "part") if axis in axes]
        values = piece.transpose(order)
        if "part" in axes:
            values = values[..., 0] + 1j * values[..., 1]
        with np.errstate(over="ignore", invalid="ignore"):  # such values count as lost
            csi = np.array(values, np.complex64, order="C").reshape(-1, *shape[1:])
        yield Batch(kind, time[done : done + len(csi)].astype(float), csi)
        done += len(csi)


def require_seconds(time: Floats) -> None:
    """Packets a second or more apart cannot show breathing, so the unit must be another."""
    if len(time) > 1 and (step := float(np.median(np.diff(time.astype(float))))) >= 1:
        raise InputError(
            f"its times rise by {step:g} a packet, which cannot be seconds: save them in seconds, "
            "or in a table name the unit, as time (ms)"
        )


def array_kind(shape: tuple[int, ...], frequency: Floats | None) -> Kind:
    """The kind of packets that come as arrays. Without frequencies, the tones are neighbours."""
    carrier_hz, offsets = None, TONE_SPACING_HZ * (np.arange(shape[1]) - (shape[1] - 1) / 2)
    if frequency is not None:
        carrier_hz = float(frequency.min()) / 2 + float(frequency.max()) / 2
        offsets = frequency.astype(float) - carrier_hz
    antennas = tuple(range(shape[2]))
    return Kind(tuple(offsets.tolist()), antennas, shape[3], carrier_hz, tick_s=1.0, wrap_ticks=0)


def _leaf(name: str) -> str:
    return name.replace(".", "/").rpartition("/")[2].lower()


def _vector(arrays: Mapping[str, Stored], names: tuple[str, ...]) -> Numbers | None:
    for wanted in names:
        for name, array in arrays.items():
            if _leaf(name) == wanted:
                return array.whole(name).ravel()
    return None


def _choose(arrays: Mapping[str, Stored], variable: str | None) -> str:
    if variable is not None:
        candidates = [name for name in arrays if name == variable.lstrip("/")]
    else:
        candidates = [name for name in arrays if _leaf(name) == "csi"] or [
            name for name, array in arrays.items() if sum(length > 1 for length in array.shape) > 1
        ]
    if len(candidates) != 1:
        held = ", ".join(f"{name}{list(array.shape)}" for name, array in list(arrays.items())[:12])
        raise InputError(
            f"name the array with the CSI as hardware.variable=NAME; it holds {held or 'none'}"
        )
    return candidates[0]


def _axes(
    name: str,
    shape: tuple[int, ...],
    given: list[str] | None,
    time: Numbers | None,
    frequency: Numbers | None,
) -> list[str]:
    """The user's order; else the standard one if it fits; else the one that the lengths allow."""
    if given is not None:
        if len(given) == len(shape) and ("part" not in given or shape[given.index("part")] == 2):
            return given
    elif 2 <= len(shape) <= len(AXES):
        longest = int(np.argmax(shape))
        stands_out = max(shape) >= 2 * sorted(shape)[-2] and max(shape) not in _USUAL_TONES
        packet = [
            axis for axis, length in enumerate(shape) if time is not None and length == len(time)
        ]
        packet = packet or ([0] if time is not None else [longest] if stands_out else [])
        rest = [axis for axis in range(len(shape)) if axis not in packet[:1]]
        tones = max(
            rest,
            key=lambda axis: (frequency is not None and shape[axis] == len(frequency), shape[axis]),
        )
        if packet[:1] == [0] and tones == 1:
            return list(AXES[: len(shape)])
        antennas = sorted(set(rest) - {tones}, key=lambda axis: -shape[axis])
        if len(packet) == 1 and sum(shape[axis] > 1 for axis in antennas) <= 1:
            order = [packet[0], tones, *antennas]
            return [AXES[order.index(axis)] for axis in range(len(shape))]
    raise InputError(
        f"{name} has shape {list(shape)}: name each of its axes in order, from packet, subcarrier, "
        "rx, tx and part (real and imaginary), as hardware.axes=[packet,tx,rx,subcarrier]"
    )
