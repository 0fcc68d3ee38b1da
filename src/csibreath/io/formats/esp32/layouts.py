"""Which value of an ESP32's buffer belongs to which tone.

Each function takes ``values[row, value]`` and gives the tones' offsets from the carrier, ascending,
and ``csi[row, tone]``.
"""

import numpy as np

from csibreath.arrays import Bools, Complexes, Floats, Ints, Numbers
from csibreath.hardware import TONE_SPACING_HZ
from csibreath.io.formats.inference.packing import holds_twelve_bit_words, words
from csibreath.io.formats.inference.tone_order import Field, best_field, in_both_orders
from csibreath.io.formats.tones import place_in_channel, tone_range
from csibreath.recording import Packets, Radio

Layout = tuple[Floats, Complexes]

# What the buffer of a C5 or C6 may start with, by its number of values. Under STBC a second field
# follows. The order of their tones is undocumented.
_HT20, _HT40 = (64, 1, 28), (128, 2, 58)
SINGLE_FIELDS = {
    106: in_both_orders((53, 1, 26)),
    **dict.fromkeys((114, 228), in_both_orders((57, 1, 28))),
    **dict.fromkeys((234, 468), in_both_orders((117, 2, 58))),
    490: in_both_orders((245, 2, 122)),
    128: in_both_orders(_HT20),
    256: in_both_orders(_HT40, _HT20),
    512: in_both_orders((256, 2, 122), _HT40),
}
TWELVE_BIT_VALUES = 52
JUDGED_PACKETS = 16
"""A decoder waits for so many, and they decide whatever the firmware does not say."""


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


def legacy_amplitudes(values: Numbers, centred: bool) -> Layout:
    """As ESP32-CSI-Tool prints them with ``CSI_AMPLITUDE``."""
    tones = tone_range(1, 26)
    csi = values.take(tones + 32 if centred else tones % 64, axis=1).astype(np.complex64)
    if not centred:
        csi[:, 26] = np.nan
    return TONE_SPACING_HZ * tones, csi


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


def judge_field(values: Ints) -> Field | None:
    """The field that these buffers of a C5 or C6 start with; None if they hold 12-bit words."""
    count = values.shape[1]
    if count == TWELVE_BIT_VALUES or (
        count == 106 and holds_twelve_bit_words(values.astype(float))
    ):
        return None
    empty = (values.reshape(len(values), -1, 2) == 0).all(axis=2).mean(axis=0) > 0.5
    return best_field(empty, SINGLE_FIELDS[count])[0]


def single_field(values: Ints, field: Field | None, junk_first_word: Bools) -> Layout:
    """The C5 and C6, as `judge_field` found."""
    if field is None:
        return _twelve_bit_field(values)
    spacing_hz = TONE_SPACING_HZ / 4 if field.highest == 122 else TONE_SPACING_HZ
    return spacing_hz * field.tones, _pairs(values, field.positions, junk_first_word)


def _twelve_bit_field(values: Ints) -> Layout:
    """The C5's 12-bit LLTF, on every second tone: as raw bytes, or as esp-csi has decoded it."""
    if values.shape[1] != TWELVE_BIT_VALUES:
        values = words(values[:, :104], 12)
    return TONE_SPACING_HZ * tone_range(2, 26, step=2), _pairs(values, np.arange(26))
