"""From a packet's numbers to its tones, as a capture's first packets show the way."""

from dataclasses import dataclass

import numpy as np

from csibreath.arrays import Bools, Complexes, Ints, Numbers
from csibreath.errors import InputError
from csibreath.hardware import TONE_SPACING_HZ, Reader
from csibreath.io.formats.inference import packing, tone_order
from csibreath.io.formats.inference.packing import Packing
from csibreath.io.formats.inference.tone_order import Field, ToneMap
from csibreath.io.formats.tones import offsets_hz, tone_range

ESP32_CARRIER_HZ = 2.437e9


@dataclass(frozen=True, eq=False)
class Unpacker:
    """``packing`` is None for values that are complex already.

    ``guarded`` marks an ESP32's buffer whose guard tones are exact zeros. They then vouch for
    each packet, and tell its order, which changes with the frame's secondary channel.
    """

    packing: Packing | None
    tone_map: ToneMap
    is_esp32: bool = False
    guarded: bool = False

    @property
    def offsets_hz(self) -> tuple[float, ...]:
        field = self.tone_map.field
        is_he = field is not None and field.highest == 122 and self.is_esp32
        return offsets_hz(self.tone_map.tones, TONE_SPACING_HZ / (4 if is_he else 1))

    @property
    def antennas(self) -> tuple[int, ...]:
        return tuple(range(self.tone_map.positions.shape[1]))

    @property
    def usual_carrier_hz(self) -> float | None:
        return ESP32_CARRIER_HZ if self.is_esp32 else None

    @property
    def layout(self) -> dict[str, str]:
        values = self.packing.text if self.packing else "complex numbers"
        return {"values": values, "tones": self.tone_map.text}

    @property
    def legacy_counts(self) -> list[int]:
        """The other numbers of values that a packet may have, and still start with this field."""
        field = self.tone_map.field
        if field is None or field.size != 64 or field.start or len(self.antennas) > 1:
            return []
        if self.packing and self.packing.name in ("reals_imags", "amplitudes_phases"):
            return []
        width = self.packing.values_a_tone if self.packing else 1
        return [width * size for size in tone_order.LEGACY_SIZES]

    def __call__(self, values: Numbers) -> tuple[Complexes, Bools]:
        """``csi[packet, tone, antenna]``, and which packets are sound."""
        every = self.packing.unpack(values) if self.packing else values
        with np.errstate(over="ignore", invalid="ignore"):  # such values count as lost
            csi = every.take(self.tone_map.positions, axis=1).astype(np.complex64, copy=False)
        field = self.tone_map.field
        if field is None or not self.guarded:
            return csi, np.ones(len(csi), dtype=bool)
        sound = np.asarray(~every.take(_guards(field), axis=1).any(axis=1))
        if not sound.all():
            other = field._replace(fft=not field.fft)
            turned = np.flatnonzero(~sound & ~every.take(_guards(other), axis=1).any(axis=1))
            positions = other.positions[np.isin(other.tones, self.tone_map.tones)]
            csi[turned, :, 0] = np.where(positions < 2, np.nan, every[np.ix_(turned, positions)])
            sound[turned] = True
        if self.packing and not self.packing.unsigned_bytes:
            sound &= ~((values.min(axis=1) < -128) | (values.max(axis=1) > 127))
        return csi, sound


def _guards(field: Field) -> Ints:
    """Beyond tone 28, without the first word, which can be junk."""
    return np.arange(29, 36) if field.fft else np.array([2, 3, 61, 62, 63])


def infer(
    values: Numbers,
    reader: Reader,
    known: Packing | None = None,
    antennas: int | None = None,
    by_tone: bool | None = None,
) -> Unpacker:
    """Of ``values[packet, value]``. The user's options win over what is ``known`` from names."""
    chosen = None
    if not np.iscomplexobj(values):
        chosen = packing.with_units(reader.packing, values) if reader.packing else known
        chosen = chosen or packing.find(values)
    csi = chosen.unpack(values) if chosen else values
    antennas = reader.antennas or antennas
    if reader.axes and {"rx", "subcarrier"} <= set(reader.axes):
        by_tone = reader.axes.index("subcarrier") < reader.axes.index("rx")
    if csi.shape[1] == 0 or csi.shape[1] % (antennas or 1):
        raise InputError(
            f"its {values.shape[1]} values a packet do not make {antennas or 1} antennas' tones: "
            "check hardware.antennas, hardware.packing and hardware.csi_columns"
        )
    if chosen and chosen.name == "int12" and csi.shape[1] in (26, 27):
        tones = tone_range(2, 26, step=2).astype(float)
        return Unpacker(chosen, ToneMap(np.arange(26)[:, None], tones, "every second one"), True)
    tone_map = tone_order.find(csi, reader.tone_order, antennas, by_tone)
    in_pairs = chosen is not None and chosen.name in ("imag_real", "real_imag")
    is_esp32 = in_pairs and tone_map.positions.shape[1] == 1 and packing.are_bytes(values)
    field = tone_map.field
    if field is None or field.size != 64 or field.start or tone_map.positions.shape[1] > 1:
        return Unpacker(chosen, tone_map, is_esp32)
    empty_guards = np.mean(~tone_order.levels(csi[:, _guards(field)]).any(axis=1)) >= 0.5
    if empty_guards and field.fft and np.mean(tone_order.levels(csi[:, 0]) > 0) > 0.1:
        # An ESP32 that fills the carrier's place has junk in its first word, and so in tone 1.
        real = tone_map.positions[:, 0] != 1
        tone_map = tone_map._replace(positions=tone_map.positions[real], tones=tone_map.tones[real])
    return Unpacker(chosen, tone_map, is_esp32, bool(is_esp32 and empty_guards))
