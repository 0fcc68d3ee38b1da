"""Which position in a packet is which tone: by its nulls, or by where the channel is smooth."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from csibreath.arrays import Bools, Floats, Ints, Numbers
from csibreath.io.formats.intel5300 import TONES_20_MHZ
from csibreath.io.formats.tones import tone_range

_FEWEST_TO_BE_STUCK = 20  # packets
_SPIKE, _WEAK = 5.0, 0.15  # of the level of the tones around
_LEAST_AGREEMENT = 0.45
_FEWEST_GUARDS = 7
_SEAM = 3.0  # times the usual step from tone to tone


class Field(NamedTuple):
    """A training field of ``size`` positions, with tones from ``lowest`` to ``highest``."""

    size: int
    lowest: int
    highest: int
    fft: bool = False
    start: int = 0  # in the packet; its `positions` count from there

    @property
    def tones(self) -> Ints:
        return tone_range(self.lowest, self.highest)

    @property
    def positions(self) -> Ints:
        return self.tones % self.size if self.fft else self.tones + self.size // 2

    @property
    def nulls(self) -> Bools:
        nulls = np.ones(self.size, dtype=bool)
        nulls[self.positions] = False
        return nulls


def in_both_orders(*shapes: tuple[int, int, int]) -> list[Field]:
    return [Field(*shape, fft) for shape in shapes for fft in (False, True)]


# Whole FFTs, then the C5's, which end at the outermost tones.
WHOLE_FIELDS = in_both_orders((256, 2, 122), (128, 2, 58), (64, 1, 26), (64, 1, 28))
_FIELDS = [*WHOLE_FIELDS, *in_both_orders((245, 2, 122), (117, 2, 58), (57, 1, 28), (53, 1, 26))]
_WITHOUT_NULLS = {
    **{len(field.tones): field.tones for field in WHOLE_FIELDS},
    30: np.array(TONES_20_MHZ),
}
LEGACY_SIZES = (64, 128, 188, 190, 192, 306)
"""Of a classic ESP32's buffers, in pairs. Each starts with the LLTF."""
_INTEL_SIZES = (90, 180, 270)
USUAL_SIZES = frozenset(
    (*LEGACY_SIZES, *_WITHOUT_NULLS, *(field.size for field in _FIELDS), *_INTEL_SIZES, 234, 512)
)


class ToneMap(NamedTuple):
    """``positions[tone, antenna]`` in a packet, and each tone's number from the carrier."""

    positions: Ints
    tones: Floats
    text: str
    field: Field | None = None


def levels(csi: Numbers) -> Floats:
    """``[packet, position]`` as sizes, with 0 for what is lost."""
    return np.asarray(np.nan_to_num(np.abs(csi), nan=0, posinf=0), dtype=float)


def spikes(sizes: Floats) -> Bools:
    """Positions that tower over those around them, as status words and junk in nulls do."""
    level = np.median(sizes, axis=0)
    heard = np.flatnonzero(level > 0)
    found = np.zeros(len(level), dtype=bool)
    if len(heard) > 16:
        padded = np.pad(level[heard], 8, mode="reflect")
        around = np.median(np.lib.stride_tricks.sliding_window_view(padded, 17), axis=1)
        found[heard] = level[heard] > _SPIKE * around
    return found


def silent(csi: Numbers) -> Bools:
    """Positions that look like no tone: empty, stuck, far weaker or far stronger than the rest."""
    sizes = levels(csi)
    level = np.median(sizes, axis=0)
    stuck = (csi[1:] == csi[:-1]).sum(axis=0) >= 0.9 * max(len(csi), _FEWEST_TO_BE_STUCK)
    stuck &= not stuck.all()
    return np.asarray((level <= _WEAK * np.quantile(level, 0.6)) | stuck | spikes(sizes))


def agreement(is_silent: Bools, nulls: Bools) -> Floats:
    """1 where exactly the nulls are silent. A null may hold junk, but a tone is seldom silent."""
    in_nulls, in_tones = (is_silent[..., part].mean(axis=-1) for part in (nulls, ~nulls))
    return np.asarray(in_nulls - 2 * in_tones)


def best_field(is_silent: Bools, fields: Sequence[Field]) -> tuple[Field, float]:
    """The one that a packet starts with, and its `agreement`. On a tie, the first."""
    scores = [float(agreement(is_silent[: field.size], field.nulls)) for field in fields]
    return fields[int(np.argmax(scores))], max(scores)


def scored_field(csi: Numbers, order: str | None = None) -> tuple[Field | None, float]:
    """The field that a packet starts with, or else a narrow frame's within a wide capture."""
    size = csi.shape[1]
    fields = [
        field
        for field in _FIELDS
        if size % field.size == 0 or (field.size == 64 and size in LEGACY_SIZES)
        if order is None or field.fft == (order == "fft")
    ]
    field, score = best_field(silent(csi), fields) if fields else (None, 0.0)
    if score < _LEAST_AGREEMENT and size in (128, 256):
        start = 64 * int(np.median(levels(csi).reshape(len(csi), -1, 64), axis=(0, 2)).argmax())
        field, score = best_field(
            silent(csi[:, start : start + 64]), [Field(64, 1, 26), Field(64, 1, 28)]
        )
        field = field._replace(start=start)
    return field, score


def field_by_nulls(csi: Numbers, order: str | None = None) -> Field | None:
    field, score = scored_field(csi, order)
    if field is None or score < _LEAST_AGREEMENT:
        return None
    if field.size == 64:  # a legacy frame leaks into one tone beyond its own
        is_silent = silent(csi[:, field.start : field.start + 64])
        outer = field._replace(lowest=27, highest=28).positions
        return field._replace(highest=26 if is_silent[outer].sum() > 1 else 28)
    return field


def find(csi: Numbers, order: str | None, antennas: int | None, by_tone: bool | None) -> ToneMap:
    """Of ``csi[packet, position]``. What is not given is judged.

    ``by_tone`` says that the antennas run fastest.
    """
    positions = _by_antenna(csi, antennas, by_tone)
    first = csi[:, positions[:, 0]]
    several = f", {positions.shape[1]} antennas" if positions.shape[1] > 1 else ""
    if field := field_by_nulls(first, order):
        own, tones = field.start + field.positions, field.tones.astype(float)
        text = "FFT order" if field.fft else "ascending"
        text += f", by the nulls in positions {field.start} to {field.start + field.size - 1}"
    else:
        own, size = np.arange(len(positions)), len(positions)
        tones = np.asarray(_WITHOUT_NULLS.get(size, own - (size - 1) / 2), dtype=float)
        edge, text = _band_edge(first, order)
        own = np.roll(own, -edge)
    real = ~spikes(levels(first[:, own]))
    if not real.all():
        text += f"; no tone at position {', '.join(map(str, own[~real]))}, which stands out"
    return ToneMap(positions[own[real]], tones[real], text + several, field)


def _band_edge(csi: Numbers, order: str | None) -> tuple[int, str]:
    """The position of the lowest frequency in a packet that fits no field, and what shows it."""
    size = csi.shape[1]
    if order:
        return (
            ((size + 1) // 2, "FFT order, as set") if order == "fft" else (0, "ascending, as set")
        )
    empty = np.flatnonzero(np.mean(levels(csi) == 0, axis=0) >= 0.8)
    guards = empty[np.abs(empty - size / 2) < size / 6]
    if len(guards) >= _FEWEST_GUARDS and np.ptp(guards) < len(guards):
        return int(np.median(guards)), "FFT order, by the nulls in the middle"
    if not len(empty) and _has_seam_in_the_middle(csi):
        return (size + 1) // 2, "FFT order, by the jump in the middle"
    return 0, "ascending, as stored"


def _steps(sizes: Floats, lag: int = 1) -> Floats:
    return np.asarray(np.abs(sizes[:, lag:] - sizes[:, :-lag]).mean(axis=0))


def _has_seam_in_the_middle(csi: Numbers) -> bool:
    """In FFT order the band's two edges meet there, and its two ends are neighbours."""
    if csi.shape[1] < 16:
        return False
    ring = np.nan_to_num(csi)
    steps = _steps(np.hstack([ring, ring[:, :1]]))
    middle = steps[(csi.shape[1] - 1) // 2]
    return bool(middle > _SEAM * max(np.quantile(steps, 0.9), steps[-1]))


def _by_antenna(csi: Numbers, antennas: int | None, by_tone: bool | None) -> Ints:
    """``[tone, antenna]``. Unasked, only the tone counts of cards with several antennas do."""
    size, values = csi.shape[1], np.nan_to_num(csi, nan=0, posinf=0, neginf=0)
    counts = [size // tones for tones in (30, 56, 114) if size % tones == 0 and size <= 9 * tones]
    every = np.arange(size)
    for count in [antennas] if antennas else counts:
        if count == 1:
            break
        steps = _steps(values)
        alternate = count < size and np.median(_steps(values, count)) < 0.9 * np.median(steps)
        if alternate if by_tone is None else by_tone:
            return every.reshape(-1, count)
        seams = steps[size // count - 1 :: size // count].mean() > 2 * np.median(steps)
        if antennas or seams or size in _INTEL_SIZES:
            return every.reshape(count, -1).T
    return every[:, None]
