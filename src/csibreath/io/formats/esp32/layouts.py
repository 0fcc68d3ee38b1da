"""Which value of an ESP32's buffer belongs to which tone.

Each function takes ``values[row, value]`` and gives the tones' offsets from the carrier, ascending,
and ``csi[row, tone]``.
"""

import numpy as np

from csibreath.arrays import Bools, Complexes, Floats, Ints, Numbers
from csibreath.hardware import TONE_SPACING_HZ
from csibreath.io.formats.tones import place_in_channel, tone_range
from csibreath.recording import Packets, Radio

Layout = tuple[Floats, Complexes]

# The one field of a C5 or C6, by its number of values: (values in it, lowest and highest tone).
# Under STBC a second field follows.
SINGLE_FIELDS = {
    106: (106, 1, 26),
    114: (114, 1, 28),
    228: (114, 1, 28),
    234: (234, 2, 58),
    468: (234, 2, 58),
    490: (490, 2, 122),
    128: (128, 1, 28),
    256: (256, 2, 58),
    512: (512, 2, 122),
}
TWELVE_BIT_VALUES = 52
# The values of an LLTF that lie beyond tone 28, without the first word, which can be junk.
_CENTRED_NULLS, _FFT_ORDER_NULLS = np.r_[4:8, 122:128], np.r_[58:72]


def _pairs(values: Numbers, positions: Ints, junk_first_word: Bools | None = None) -> Complexes:
    """The pairs at these positions. The imaginary part comes first."""
    columns = np.stack([2 * positions + 1, 2 * positions], axis=1).ravel().astype(int)
    csi = values.take(columns, axis=1).astype(np.float32).view(np.complex64)
    if junk_first_word is not None:
        csi[np.ix_(junk_first_word, positions < 2)] = np.nan
    return csi


def legacy_field(values: Numbers, centred: bool, junk_first_word: Bools) -> Layout:
    """The LLTF of the classic chips, which every kind of frame carries.

    It is in FFT order, or ``centred`` when there is a secondary channel.
    """
    tones = tone_range(1, 26)
    positions = tones + 32 if centred else tones % 64
    return TONE_SPACING_HZ * tones, _pairs(values, positions, junk_first_word)


def legacy_field_by_nulls(values: Ints) -> tuple[Layout, Bools]:
    """An LLTF in the order that each row's guard tones show, and the rows that show one."""
    centred = ~values[:, _CENTRED_NULLS].any(axis=1)
    in_fft_order = ~values[:, _FFT_ORDER_NULLS].any(axis=1)
    junk = np.ones(len(values), dtype=bool)
    offsets_hz, csi = legacy_field(values, True, junk)
    csi[~centred] = legacy_field(values[~centred], False, junk[~centred])[1]
    return (offsets_hz, csi), np.asarray(centred | in_fft_order)


def legacy_buffers(packets: Packets, radio: Radio, title: str) -> tuple[int, Floats]:
    """The reverse, for an encoder: the channel's number, and ``values[row, value]``."""
    channel, tones = place_in_channel(radio, tone_range(1, 26), 1, title)
    values = np.zeros((len(packets.time), 64, 2))
    csi = packets.csi[:, :, 0, 0]
    values[:, tones % 64] = np.stack([csi.imag, csi.real], axis=-1)
    return channel, values.reshape(len(values), 128)


def reduced_field(values: Ints, centred: bool) -> Layout:
    """esp-radar prints the LLTF's 52 tones in order, the first word's junk among them."""
    csi = _pairs(values, np.arange(52))
    if not centred:
        csi[:, 26] = np.nan
    return TONE_SPACING_HZ * tone_range(1, 26), csi


def single_field(values: Ints, junk_first_word: Bools) -> Layout:
    """The C5 and C6. Their order is undocumented, so each row's zeros decide it."""
    size, lowest, highest = SINGLE_FIELDS[values.shape[1]]
    count, tones = size // 2, tone_range(lowest, highest)
    centred = _pairs(values, tones + count // 2, junk_first_word)
    in_fft_order = _pairs(values, tones % count, junk_first_word)
    better = np.count_nonzero(in_fft_order, axis=1) > np.count_nonzero(centred, axis=1)
    spacing_hz = TONE_SPACING_HZ / 4 if highest == 122 else TONE_SPACING_HZ
    return spacing_hz * tones, np.where(better[:, None], in_fft_order, centred)


def holds_twelve_bit_words(values: Ints) -> Bools:
    """Rows of 106 bytes that are really little-endian 12-bit words: the high bytes stay small."""
    low, high = values[:, 0:104:2], values[:, 1:104:2]
    return np.asarray((np.abs(high).max(axis=1) < 16) & (np.ptp(low, axis=1) > 128))


def twelve_bit_field(values: Ints) -> Layout:
    """The C5's 12-bit LLTF, on every second tone: as raw bytes, or as esp-csi has decoded it."""
    if values.shape[1] != TWELVE_BIT_VALUES:
        words = values[:, 0:104:2] & 0xFF | (values[:, 1:104:2] & 0xF) << 8
        values = (words ^ 0x800) - 0x800
    return TONE_SPACING_HZ * tone_range(2, 26, step=2), _pairs(values, np.arange(26))
