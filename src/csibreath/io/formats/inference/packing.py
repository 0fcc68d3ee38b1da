"""What a packet's numbers are: amplitudes, I/Q pairs, amplitudes with phases, or wider words.

The right reading makes the size of each value steady: like that of the next tone, and like its
own in the next packet. A wrong one mixes in the phase, which turns with both.
"""

from typing import NamedTuple

import numpy as np

from csibreath.arrays import Complexes, Floats, Numbers
from csibreath.errors import InputError
from csibreath.hardware import PackingName
from csibreath.io.formats.inference import tone_order

_TEXTS: dict[PackingName, str] = {
    "amplitude": "amplitudes",
    "decibel": "amplitudes in decibels",
    "real_imag": "pairs of real and imaginary part",
    "imag_real": "pairs of imaginary and real part",
    "amplitude_phase": "pairs of amplitude and phase",
    "reals_imags": "real parts, then imaginary parts",
    "amplitudes_phases": "amplitudes, then phases",
    "int12": "pairs of 12-bit words",
    "int16": "pairs of 16-bit words",
}
_VALUES_A_TONE = {"amplitude": 1, "decibel": 1, "int12": 4, "int16": 4}
_STEADIER = 0.6
_STRAY_SHARE = 0.05  # of amplitudes may be negative, where a filter undershoots
_FULL_TURN = 2 * np.pi + 0.01


class Packing(NamedTuple):
    """``decibels`` and ``degrees`` are the units of amplitudes that come with phases."""

    name: PackingName
    unsigned_bytes: bool = False
    decibels: bool = False
    degrees: bool = False

    @property
    def text(self) -> str:
        notes = ("bytes from 0 to 255", "decibels", "degrees")
        flagged = [note for note, flag in zip(notes, self[1:], strict=True) if flag]
        return f"{', '.join([_TEXTS[self.name], *flagged])} ({self.name})"

    @property
    def values_a_tone(self) -> int:
        return _VALUES_A_TONE.get(self.name, 2)

    def unpack(self, values: Numbers) -> Numbers:
        """``[packet, value]`` to ``[packet, position]``."""
        values = values[:, : values.shape[1] - values.shape[1] % self.values_a_tone]
        if self.unsigned_bytes:
            values = np.where(values > 127, values - 256, values)
        if self.name in ("int12", "int16"):
            values = words(values, 12 if self.name == "int12" else 16)
        with np.errstate(over="ignore", invalid="ignore"):  # such values count as lost
            if self.values_a_tone == 1:
                return 10 ** (values / 20) if self.name == "decibel" else values
            first, second = _parts(values, self.name in ("reals_imags", "amplitudes_phases"))
            if self.name.startswith("amplitude"):
                size = 10 ** (first / 20) if self.decibels else first
                turn = np.radians(second) if self.degrees else second
                return _complex(size * np.cos(turn), size * np.sin(turn))
        swapped = self.name in ("imag_real", "int12")
        return _complex(second, first) if swapped else _complex(first, second)


def words(values: Numbers, bits: int) -> Numbers:
    """Bytes as little-endian words with a sign."""
    values = np.nan_to_num(values).clip(-256, 256) if values.dtype.kind == "f" else values
    whole, sign = values.astype(np.int32), 1 << bits - 1
    joined = (whole[:, 0::2] & 0xFF | whole[:, 1::2] << 8) & 2 * sign - 1
    return np.asarray((joined ^ sign) - sign)


def _parts(values: Numbers, halves: bool) -> tuple[Numbers, Numbers]:
    middle = values.shape[1] // 2
    return (values[:, :middle], values[:, middle:]) if halves else (values[:, ::2], values[:, 1::2])


def _complex(real: Numbers, imaginary: Numbers) -> Complexes:
    csi = np.empty(real.shape, dtype=np.complex64)
    csi.real, csi.imag = real, imaginary
    return csi


def unsteadiness(csi: Numbers) -> float:
    """How much a size differs from the next tone's and the next packet's, as a share of it."""
    sizes = tone_order.levels(csi)
    sizes = sizes[:, sizes.any(axis=0)]
    if sizes.shape[1] < 2:
        return np.inf
    sizes /= np.maximum(np.quantile(sizes, 0.75, axis=1, keepdims=True), 1e-30)
    over_tones = np.abs(np.diff(sizes, axis=1)).mean(axis=0) / sizes[:, 1:].mean(axis=0)
    over_time = np.abs(np.diff(sizes, axis=0)).sum(axis=0) / sizes.sum(axis=0)
    return float(np.median(over_tones) + np.median(over_time))


def _negative_share(values: Floats) -> float:
    return float((values < 0).sum() / max(1, (np.abs(values) > 0).sum()))


def _within(values: Floats, lowest: float, highest: float) -> bool:
    return bool(np.mean((values < lowest) | (values > highest)) < 0.01)


def are_bytes(values: Floats) -> bool:
    return not np.any(np.nan_to_num(values) % 1) and _within(values, -128, 255)


def are_phases(values: Floats) -> bool:
    """Angles in radians of both signs. Those from 0 to 2π cannot be told from amplitudes."""
    return _within(values, -_FULL_TURN, _FULL_TURN) and _negative_share(values) > _STRAY_SHARE


def holds_twelve_bit_words(values: Floats) -> bool:
    """The high bytes stay small, and the low ones roam or the words run more smoothly."""
    values = values[:, : values.shape[1] // 4 * 4]
    low, high = _parts(values, halves=False)
    if not (_within(high, -8, 15) and high.any()):
        return False
    as_words, as_bytes = (Packing(name).unpack(values) for name in ("int12", "imag_real"))
    return bool(np.ptp(low) > 128 or unsteadiness(as_words) < unsteadiness(as_bytes))


def are_amplitudes(values: Floats) -> bool:
    return _negative_share(values) <= _STRAY_SHARE


def are_parts(real: Numbers, imaginary: Numbers) -> bool:
    """Whether the two are those of complex values."""
    if are_amplitudes(real) or are_amplitudes(imaginary):
        return False
    alone = min(unsteadiness(real), unsteadiness(imaginary))
    return unsteadiness(np.hypot(real, imaginary)) < _STEADIER * alone


def with_units(name: PackingName, values: Floats, named_decibels: bool = False) -> Packing:
    """The units that go with a packing whose name is known."""
    if name == "amplitude" and named_decibels:
        return Packing("decibel")
    if name in ("amplitude_phase", "amplitudes_phases"):
        sizes, turns = _parts(values[:, : values.shape[1] // 2 * 2], name == "amplitudes_phases")
        degrees = _within(turns, -360, 360) and not _within(turns, -90, 90)
        return Packing(name, decibels=named_decibels or not are_amplitudes(sizes), degrees=degrees)
    unsigned = are_bytes(values) and are_amplitudes(values) and not _within(values, 0, 127)
    return Packing(name, unsigned_bytes=unsigned and name in ("real_imag", "imag_real"))


def of_amplitudes(values: Floats) -> Packing:
    """For numbers that are called amplitudes, as some scripts call the raw buffer."""
    if are_amplitudes(values):
        return Packing("amplitude")
    if values.shape[1] % 2 == 0 and are_bytes(values) and (pairs := _of_pairs(values)):
        return pairs
    if _keep_their_sign(values):
        return Packing("decibel")
    raise _doubt(values, "they change sign, as neither amplitudes nor decibels do")


def find(values: Floats) -> Packing:
    """Of ``values[packet, value]``, which may hold NaN."""
    values = np.nan_to_num(values, nan=0, posinf=0, neginf=0)
    if values.shape[1] % 2 == 0 and values.shape[1] >= 8:
        if found := _of_bytes(values) if are_bytes(values) else _of_polar(values):
            return found
        one_signed = not _STRAY_SHARE < _negative_share(values) < 1 - _STRAY_SHARE
        if not one_signed and (found := _of_pairs(values)):
            return found
    if are_amplitudes(values):
        return Packing("amplitude")
    if _within(values, -_FULL_TURN, _FULL_TURN):
        raise _doubt(values, "they look like phases or scaled values, without amplitudes")
    if _negative_share(values) > 1 - _STRAY_SHARE and _within(values, -200, 200):
        return Packing("decibel")
    if _keep_their_sign(values):
        raise _doubt(values, "they may be decibels or parts of complex values")
    cause = "they change sign but do not pair up (real parts alone need their imaginary parts)"
    raise _doubt(values, cause)


def _keep_their_sign(values: Floats) -> bool:
    """From packet to packet, on a scale that decibels have."""
    shares = np.abs(np.sign(np.nan_to_num(values)).mean(axis=0))
    return bool(np.median(shares) > 0.5) and _within(values, -200, 200)


def _doubt(values: Floats, cause: str) -> InputError:
    return InputError(
        f"its {values.shape[1]} values a packet run from {np.nanmin(values):g} to "
        f"{np.nanmax(values):g}, and {cause}: set hardware.packing to amplitude (as they are), "
        "decibel, real_imag, imag_real, reals_imags, amplitude_phase or amplitudes_phases"
    )


def _pair_order(values: Floats) -> PackingName:
    """An ESP32 puts the imaginary part first. Other signed bytes are an Intel 5300's 30 tones."""
    return "imag_real" if are_bytes(values) and values.shape[1] % 60 else "real_imag"


def _of_bytes(values: Floats) -> Packing | None:
    """Bytes that are more than they seem: halves of words, or signed ones printed unsigned."""
    signed = np.where(values > 127, values - 256, values)
    if are_amplitudes(signed):
        return None
    if holds_twelve_bit_words(signed) and values.shape[1] in (104, 106, 108):
        return Packing("int12")
    plain = Packing("imag_real", unsigned_bytes=are_amplitudes(values))
    as_words, as_bytes = (unsteadiness(one.unpack(values)) for one in (Packing("int16"), plain))
    if as_words < _STEADIER * min(as_bytes, unsteadiness(values)):
        return Packing("int16")
    steadier = as_bytes < _STEADIER * unsteadiness(values)
    return plain if plain.unsigned_bytes and steadier else None


def _of_polar(values: Floats) -> Packing | None:
    for name in ("amplitude_phase", "amplitudes_phases"):
        sizes, turns = _parts(values, name == "amplitudes_phases")
        if _STRAY_SHARE < _negative_share(sizes) < 1 - _STRAY_SHARE and are_phases(sizes):
            continue
        large = np.median(np.abs(sizes)) > 1.5 * _FULL_TURN
        radians = _within(turns, -_FULL_TURN, _FULL_TURN) and large
        turning = _STRAY_SHARE < _negative_share(turns) < 1 - _STRAY_SHARE
        steady = unsteadiness(sizes) < unsteadiness(np.hypot(sizes, turns))
        if radians or (are_amplitudes(sizes) and turning and (steady or are_phases(turns))):
            return with_units(name, values)
    return None


def _of_pairs(values: Floats) -> Packing | None:
    pairs, halves = Packing(_pair_order(values)), Packing("reals_imags")
    heard = np.asarray(values.any(axis=0))
    steps = np.abs(np.diff(values[:, heard], axis=1)).mean(axis=0)
    # Where the real parts end and the imaginary ones begin, the values jump.
    has_seam = len(steps) > 0 and steps[len(steps) // 2] > 1.5 * np.median(steps)
    alike = np.array_equal(heard[: len(heard) // 2], heard[len(heard) // 2 :])
    candidates = [pairs, halves] if has_seam and alike else [pairs]
    shares = {
        one: unsteadiness(one.unpack(values)) / (unsteadiness(values) + 1e-9) for one in candidates
    }
    # In a weak signal the noise hides most of the difference, but the nulls still come in pairs.
    field = tone_order.field_by_nulls(pairs.unpack(values))
    if field and field.size >= 64 and shares[pairs] < (1 + _STEADIER) / 2:
        return pairs
    best = min(shares, key=shares.__getitem__)
    return best if shares[best] < _STEADIER else None
