"""The list of numbers at the end of a row, which is most of a log's bytes."""

import numpy as np

from csibreath.arrays import Bytes, Ints
from csibreath.jit import step

_TAB, _SPACE, _QUOTE, _COMMA, _SEMICOLON, _BAR, _MINUS, _ZERO = b'\t ",;|-0'

# What a byte in a list can do.
_ENDS_NUMBER, _ENDS_LIST, _BAD_NUMBER = 1, 2, 4
TOKENS = 128  # bytes at a time
LOOK_BACK = 6  # a sign and five digits; a list cannot start earlier in the text
_Reading = tuple[np.uint16, bool, bool]
"""Of a number, backwards: its value so far, whether the last byte was still a digit, its sign."""


@step
def read_list(text: Bytes, at: int, values: Ints, stop: int, tokens: Ints) -> tuple[int, int]:
    """Read numbers up to the first byte that cannot belong to a list of them.

    No branch depends on a number's length, which a processor cannot foresee. ``tokens`` is
    room to work in, ``[2, TOKENS]``. Returns where reading stopped, and the end of the values.
    """
    while True:
        _tokenise(text[at - LOOK_BACK : at + TOKENS], tokens[0], tokens[1])
        for offset in range(TOKENS):
            values[np.uint64(stop)], flags = tokens[0, offset], tokens[1, offset]
            stop += flags & _ENDS_NUMBER
            if flags & _ENDS_LIST:
                return at + offset - (flags & _BAD_NUMBER != 0), stop
        at += TOKENS


@step
def _tokenise(text: Bytes, numbers: Ints, flags: Ints) -> None:
    """For each byte after the first six: the number before it, and what it ends."""
    for at in range(len(text) - LOOK_BACK):
        state = _further((np.uint16(0), True, False), text[at + 5], 1)
        _, after_digit, after_minus = state
        state = _further(_further(state, text[at + 4], 10), text[at + 3], 100)
        state = _further(_further(state, text[at + 2], 1000), text[at + 1], 10_000)
        overflows = state[1] & (text[at + 1] > _ZERO + 3) | (state[0] >= np.uint16(2**15))
        value, too_long, negative = _further(state, text[at], 0)
        numbers[at] = np.uint16(-value) if negative else value
        byte = text[at + LOOK_BACK]
        digit, sign = is_digit(byte), (byte == _MINUS) & (not after_digit)
        fits = digit | sign | (byte == _SPACE) | (byte == _QUOTE) | is_separator(byte)
        bad = overflows | too_long | after_minus & (not digit)
        ends = (after_digit & (not digit)) * _ENDS_NUMBER + (bad | (not fits)) * _ENDS_LIST
        flags[at] = ends + bad * _BAD_NUMBER


@step
def _further(state: _Reading, byte: int, weight: int) -> _Reading:
    value, inside, negative = state
    counts = inside & is_digit(byte)
    added = np.uint16(weight * (byte - _ZERO)) if counts else np.uint16(0)
    return np.uint16(value + added), counts, negative | inside & (byte == _MINUS)


@step
def is_digit(byte: int) -> bool:
    return bool(np.uint8(byte - _ZERO) < np.uint8(10))


@step
def is_separator(byte: int) -> bool:
    return (byte == _COMMA) | (byte == _SEMICOLON) | (byte == _TAB) | (byte == _BAR)
