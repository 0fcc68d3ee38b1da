"""The smallest parts of a line: numbers, times, addresses, words and packed bytes.

Each reader takes the text and a position, and gives a value and where it ends. An end at the
position itself says that no such thing stands there. The text must go on for `PADDING` bytes
after its last line.
"""

import string

import numpy as np

from csibreath.arrays import Bytes, Floats
from csibreath.jit import int64, step

PADDING = 64
DAY_S = 86_400
SHORTEST_PACKED = 24  # bytes; no label is this long in hex or base64
WORD_VALUES = 2.0**50
"""A word's value is this and a hash of its letters, so that it never passes for a measurement."""


def _table(members: str) -> Bytes:
    return np.isin(np.arange(256), list(members.encode())).astype(np.uint8)


def _digits(*alphabets: str) -> Bytes:
    table = np.full(256, 255, dtype=np.uint8)
    for alphabet in alphabets:
        table[list(alphabet.encode())] = range(len(alphabet))
    return table


ENDS_TOKEN = _table(" \t\r\n,;|:=()[]{}\"'<>\\\0\x1a\x1b")
_HEX = _digits("0123456789abcdef", "0123456789ABCDEF")
_BASE64 = _digits(string.ascii_uppercase + string.ascii_lowercase + string.digits + "+/")
_IN_DATE, _IN_TIME, _BEFORE_TIME = _table("-/."), _table(":-._"), _table("T _-")
_GROUPS = _table(",.' \xa0")  # its last byte is also the no-break space of the code pages
_POWERS = 10.0 ** np.arange(309)
_PLUS, _COMMA, _MINUS, _POINT, _ZERO, _COLON, _SPACE, _QUOTE, _LF, _CR = b'+,-.0: "\n\r'
_LOWER = 32


@step
def byte_at(text: Bytes, at: int) -> int:
    """An unsigned index spares numba its check for a negative one."""
    return int64(text[np.uint64(at)])


@step
def _is_digit(text: Bytes, at: int) -> bool:
    return bool(np.uint8(byte_at(text, at) - _ZERO) < np.uint8(10))


@step
def _whole(text: Bytes, at: int) -> tuple[int, int]:
    value, start = 0, at
    while _is_digit(text, at) and at - start < 18:
        value, at = 10 * value + byte_at(text, at) - _ZERO, at + 1
    return value, at


@step
def _fraction(text: Bytes, at: int) -> tuple[float, int]:
    value, stop = _whole(text, at)
    scaled = value / _POWERS[np.uint64(stop - at)]
    while _is_digit(text, stop):
        stop += 1
    return scaled, stop


@step
def _scaled(text: Bytes, at: int, value: float) -> tuple[float, int]:
    """``value`` with the exponent that may follow it."""
    if byte_at(text, at) | _LOWER != ord("e"):
        return value, at
    sign = byte_at(text, at + 1)
    first = at + 1 + (sign in (_PLUS, _MINUS))
    power, stop = _whole(text, first)
    if stop == first or power >= len(_POWERS):
        return value, at
    return (value / _POWERS[power] if sign == _MINUS else value * _POWERS[power]), stop


@step
def number(text: Bytes, at: int) -> tuple[float, int]:
    sign = byte_at(text, at)
    first = at + ((sign == _MINUS) | (sign == _PLUS))
    whole, stop = _whole(text, first)
    value, digits = float(whole), stop - first
    if not ENDS_TOKEN[np.uint64(byte_at(text, stop))]:
        if digits == 18 and _is_digit(text, stop):  # nanoseconds since 1970
            value, stop = 10 * value + byte_at(text, stop) - _ZERO, stop + 1
        if byte_at(text, stop) == _POINT:
            part, end = _fraction(text, stop + 1)
            value, digits, stop = value + part, digits + end - stop - 1, end
        value, stop = _scaled(text, stop, value)
    return value * (1 - 2 * (sign == _MINUS)), stop if digits else at


@step
def imaginary(text: Bytes, at: int) -> tuple[float, int]:
    """The second part of ``1+2j``, ``1 - 2i`` or NumPy's ``1. +2.j``."""
    first = at
    while text[first] == _SPACE:
        first += 1
    sign = text[first]
    if sign != _PLUS and sign != _MINUS:
        return 0.0, at
    first += 1 + (text[first + 1] == _SPACE)
    value, stop = number(text, first)
    if stop == first or not is_imaginary_unit(text, stop):
        return 0.0, at
    return (-value if sign == _MINUS else value), stop + 1


@step
def is_imaginary_unit(text: Bytes, at: int) -> bool:
    return bool(ord("i") <= text[at] <= ord("j") and ENDS_TOKEN[text[at + 1]])


@step
def spreadsheet_number(text: Bytes, at: int, closer: int, decimal: int) -> tuple[float, int]:
    """A whole cell, up to ``closer``, with thousands separators or the ``decimal`` mark."""
    first = at + (text[at] == _MINUS)
    whole, stop = _whole(text, first)
    value, groups = float(whole), 0
    if stop == first:
        return 0.0, at
    while groups < 6 and (groups > 0 or (stop - first <= 3 and whole > 0)):
        mark = byte_at(text, stop)
        group, end = _whole(text, stop + 1)
        if not _GROUPS[mark] or mark in (decimal, closer) or end - stop != 4:
            break
        value, stop, groups = 1000 * value + group, end, groups + 1
    if text[stop] == decimal:
        part, stop = _fraction(text, stop + 1)
        value += part
    value, stop = _scaled(text, stop, value)
    end = stop
    while text[end] == _SPACE and closer != _SPACE:
        end += 1
    closed = text[end] == closer or text[end] == _LF or text[end] == _CR
    return (-value if first > at else value), stop if closed else at


@step
def prefixed_hex(text: Bytes, at: int) -> tuple[float, int]:
    if text[at] != _ZERO or text[at + 1] | _LOWER != ord("x"):
        return 0.0, at
    value, stop = 0, at + 2
    while _HEX[text[stop]] < 16 and stop - at < 14:
        value, stop = 16 * value + int64(_HEX[text[stop]]), stop + 1
    return float(value), stop if stop > at + 2 and ENDS_TOKEN[text[stop]] else at


@step
def _hex_pair(text: Bytes, at: int) -> int:
    """The byte that two hex digits stand for, or −1."""
    high = int64(_HEX[np.uint64(byte_at(text, at))])
    low = int64(_HEX[np.uint64(byte_at(text, at + 1))])
    return high << 4 | low if high | low < 16 else -1


@step
def mac(text: Bytes, at: int) -> tuple[float, int]:
    mark, value = text[at + 2], 0
    if mark != _COLON and mark != _MINUS:
        return 0.0, at
    for place in range(at, at + 18, 3):
        if _hex_pair(text, place) < 0 or (place < at + 15 and text[place + 2] != mark):
            return 0.0, at
        value = value << 8 | _hex_pair(text, place)
    return float(value), at + 17 if ENDS_TOKEN[text[at + 17]] else at


@step
def _triple(text: Bytes, at: int, marks: Bytes) -> tuple[int, int, int, int]:
    """Three numbers with the same mark between them, and their end."""
    first, one = _whole(text, at)
    if not 1 <= one - at <= 4 or not marks[text[one]]:
        return 0, 0, 0, at
    second, two = _whole(text, one + 1)
    third, stop = _whole(text, two + 1)
    fits = 2 <= two - one <= 3 and text[two] == text[one] and 2 <= stop - two <= 5
    return first, second, third, stop if fits else at


@step
def _in_pairs(text: Bytes, at: int) -> tuple[int, int, int, int]:
    """As `_triple`, for digits without marks."""
    digits, stop = _whole(text, at)
    return digits // 10_000, digits // 100 % 100, digits % 100, stop


@step
def moment(text: Bytes, at: int, closer: int) -> tuple[float, int]:
    """A date and time as seconds since 1970, or a time alone as seconds since midnight.

    A date that does not start with its year may be day-first or month-first, and is left out.
    ``closer`` ends the cell.
    """
    year, month, day, start = _triple(text, at, _IN_DATE)
    compact = _whole(text, at)[1] == at + 8 and _whole(text, at + 9)[1] == at + 15
    compact &= closer != _SPACE and text[at + 8] != _SPACE and _BEFORE_TIME[text[at + 8]] != 0
    if compact:  # 20240131_235959
        year, month, day, start = _in_pairs(text, at)
    days = 0
    if start > at:
        if not _BEFORE_TIME[text[start]] or (max(year, day) < 1000 and text[start] != _SPACE):
            return 0.0, at
        start += 1 + (text[start + 1] == _SPACE)
        if year >= 1000:  # counted from March, so that a leap day ends its year
            year, month = year - (month < 3), (month + 9) % 12
            leap_days = year // 4 - year // 100 + year // 400
            days = 365 * year + leap_days + (153 * month + 2) // 5 + day - 719_469
    hour, minute, second, stop = _triple(text, start, _IN_TIME)
    if compact:
        hour, minute, second, stop = _in_pairs(text, start)
    if stop == start or (start == at and text[stop - 3] != _COLON):
        return _minutes(text, at)
    part = 0.0
    if (_IN_TIME[text[stop]] or (text[stop] == _COMMA and closer != _COMMA)) and _is_digit(
        text, stop + 1
    ):
        milliseconds, end = _whole(text, stop + 1)
        counted = end - stop <= 4 and text[stop] != _POINT and text[stop] != _COMMA
        part, stop = _fraction(text, stop + 1)
        part = milliseconds / 1000 if counted else part  # such a field may lack its leading zeros
    if text[stop] == _SPACE and text[stop + 2] == ord("M"):
        hour, stop = hour % 12 + 12 * (text[stop + 1] == ord("P")), stop + 3
    if text[stop] == _PLUS or text[stop] == _MINUS:  # the time zone
        stop = _whole(text, stop + 1)[1]
        stop = _whole(text, stop + 1)[1] if text[stop] == _COLON else stop
    stop += text[stop] == ord("Z")
    return DAY_S * days + 3600 * hour + 60 * minute + second + part, stop


@step
def _minutes(text: Bytes, at: int) -> tuple[float, int]:
    """``mm:ss.0``, which is what a spreadsheet leaves of a time."""
    minute, mark = _whole(text, at)
    if mark - at != 2 or text[mark] != _COLON or text[mark + 3] != _POINT:
        return 0.0, at
    second, stop = number(text, mark + 1)
    return 60 * minute + second, stop if stop > mark + 1 else at


@step
def word(text: Bytes, at: int) -> tuple[int, int]:
    """A hash of 48 bits that ignores case."""
    value = 0
    while not ENDS_TOKEN[np.uint64(byte_at(text, at))]:
        value, at = (value * 131 + (byte_at(text, at) | _LOWER)) & 2**48 - 1, at + 1
    return value, at


def hash_of(letters: str) -> int:
    value = 0
    for byte in letters.encode():
        value = (value * 131 + (byte | _LOWER)) & 2**48 - 1
    return value


@step
def packed(text: Bytes, at: int, values: Floats, first: int) -> tuple[int, int]:
    """Put hex or base64 into ``values`` as signed bytes. Gives their number, and their end."""
    count, stop = 0, at
    while _hex_pair(text, stop) >= 0:
        values[np.uint64(first + count)] = np.int8(_hex_pair(text, stop))
        count, stop = count + 1, stop + 2
    if not ENDS_TOKEN[text[stop]]:
        count, stop, bits, held = 0, at, 0, 0
        while _BASE64[np.uint64(byte_at(text, stop))] < 64:
            digit = int64(_BASE64[np.uint64(byte_at(text, stop))])
            held, bits, stop = (held << 6 | digit) & 0xFFFF, bits + 6, stop + 1
            if bits >= 8:
                bits -= 8
                values[np.uint64(first + count)] = np.int8(held >> bits & 0xFF)
                count += 1
    sound = count >= SHORTEST_PACKED and ENDS_TOKEN[text[stop]]
    return count, stop if sound else at


@step
def spaced_hex(text: Bytes, at: int, values: Floats, first: int) -> tuple[int, int]:
    """As `packed`, for ``00 f5 ef`` or ``00:f5:ef``.

    Without a letter the count is 0, but the end still holds.
    """
    count, stop, has_letter = 0, at, False
    while _hex_pair(text, stop) >= 0 and ENDS_TOKEN[text[stop + 2]]:
        values[first + count] = np.int8(_hex_pair(text, stop))
        count, has_letter = count + 1, has_letter or max(text[stop], text[stop + 1]) > _COLON
        if text[stop + 2] != text[at + 2]:
            stop += 2
            break
        stop += 3
    return count if has_letter and count >= SHORTEST_PACKED else 0, stop
