"""Which of a file's arrays is the CSI, and what its axes mean. What is in doubt is asked."""

import math
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace

import numpy as np

from csibreath.arrays import Floats, Numbers
from csibreath.errors import InputError
from csibreath.hardware import TONE_SPACING_HZ, Reader
from csibreath.io.files import require_modest
from csibreath.io.formats.containers.tones import Tones
from csibreath.io.formats.decoding import Batch, Kind
from csibreath.io.formats.inference import (
    SAMPLE_PACKETS,
    names,
    timing,
)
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
_OWN_NAMES = ("format_version", *_FREQUENCY_NAMES)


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
    clock, frequency = _clock_name(arrays, stored, reader), _vector(arrays, _FREQUENCY_NAMES)
    time = None if clock is None else arrays[clock].whole(clock).ravel()
    axes = _axes(name, stored, reader.axes, time, frequency)
    shape = tuple(stored.shape[axes.index(axis)] if axis in axes else 1 for axis in AXES)
    if shape[1] > MOST_TONES or max(shape[2:]) > MOST_ANTENNAS:
        raise InputError(
            f"{name} would have {shape[1]} subcarriers and {shape[2]}×{shape[3]} antennas: "
            "give the order of its axes, as hardware.axes=[subcarrier,packet]"
        )
    time = np.zeros(shape[0]) if time is None else time
    check_arrays(shape, stored.dtype, time, frequency)
    unit = _unit(clock or "", time.astype(float), reader)
    layout = {"csi": f"{name}, as [{', '.join(axes)}]"}
    layout["time"] = f"{clock}, in {' '.join(unit)}".strip() if clock else "none"
    others = [own for own in arrays if own not in (name, clock) and _leaf(own) not in _OWN_NAMES]
    layout["left_out"] = ", ".join(others[:20]) or "none"
    kind = replace(array_kind(shape, frequency), tick_s=unit.seconds, layout=layout)
    if unit.name == "us" and time.min() >= 0 and time.max() < 2**32:
        kind = replace(kind, wrap_ticks=2**32)

    done, tones = 0, None
    for values in _pieces(name, stored, axes):
        values = values.reshape(-1, *shape[1:])
        if frequency is None:  # with frequencies, the file has said what each position is
            tones = tones or Tones(name, values[:SAMPLE_PACKETS], kind, reader)
            kind, values = tones.kind, tones(values)
        with np.errstate(over="ignore", invalid="ignore"):  # such values count as lost
            csi = np.array(values, np.complex64, order="C")
        yield Batch(kind, time[done : done + len(csi)].astype(float), csi)
        done += len(csi)


def _pieces(name: str, stored: Stored, axes: list[str]) -> Iterator[Numbers]:
    """With the axes in the standard order."""
    along = axes.index("packet")
    packets = stored.shape[along]
    step = max(1, _CHUNK_BYTES * packets // stored.nbytes)
    pieces = stored.pieces(along, step) or np.split(
        stored.whole(name), range(step, packets, step), along
    )
    for piece in pieces:
        values = piece.transpose([axes.index(axis) for axis in (*AXES, "part") if axis in axes])
        yield values[..., 0] + 1j * values[..., 1] if "part" in axes else values


def _clock_name(arrays: Mapping[str, Stored], csi: Stored, reader: Reader) -> str | None:
    """The user's, the standard one, or one that is called a time and fits; the board's first."""
    if reader.time_column == "none":
        return None
    if reader.time_column:
        if reader.time_column not in arrays:
            raise InputError(f"set hardware.time_column to one of its arrays: {_held(arrays)}")
        return reader.time_column
    for wanted in _TIME_NAMES:
        if found := [name for name in arrays if _leaf(name) == wanted]:
            return found[0]
    fitting = [
        name
        for name, array in arrays.items()
        if names.says(names.TIME, _leaf(name)) and array.dtype.kind in "iuf"
        if 1 < math.prod(array.shape) == max(array.shape, default=0) in csi.shape
    ]
    return max(fitting, key=lambda name: names.says(names.BOARD, name), default=None)


def _unit(name: str, time: Floats, reader: Reader) -> timing.Unit:
    """Packets a second or more apart cannot show breathing, so the unit is then another."""
    if reader.time_unit:
        return timing.Unit(reader.time_unit, "as set")
    step = timing.mean_step(time)
    if (stated := timing.stated_unit(name, time)) or step < 1 or np.median(np.diff(time)) < 1:
        return stated or timing.Unit("s", "")
    if timing.counts_packets(time):
        raise InputError(
            f"{name} rises by 1 a packet, as a count does: set hardware.time_column=none and "
            "hardware.packet_rate_hz, or else hardware.time_unit"
        )
    return timing.likely_unit(name, time)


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


def _vector(arrays: Mapping[str, Stored], leaves: tuple[str, ...]) -> Numbers | None:
    for wanted in leaves:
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
        called = [name for name in candidates if "csi" in _leaf(name)]
        candidates = called if len(called) == 1 else candidates
    if len(candidates) != 1:
        raise InputError(
            f"name the array with the CSI as hardware.variable=NAME; it holds {_held(arrays)}"
        )
    return candidates[0]


def _held(arrays: Mapping[str, Stored]) -> str:
    shapes = [f"{name}{list(array.shape)}" for name, array in arrays.items()]
    return ", ".join(shapes[:12]) or "none"


def _axes(
    name: str,
    stored: Stored,
    given: list[str] | None,
    time: Numbers | None,
    frequency: Numbers | None,
) -> list[str]:
    """The user's order; else the standard one if it fits; else the one that the lengths allow."""
    shape = stored.shape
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
