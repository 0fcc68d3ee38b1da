"""Lines of any layout to fields: delimited cells, ``key=value`` pairs and JSON alike.

A field is a word, a time, an address, a blank, or a run of numbers within one cell or one pair
of brackets. Its tag finds it again in another line: a hash of its key, or else its place.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from csibreath.arrays import Bytes, Floats, Ints
from csibreath.io.text import tokens
from csibreath.io.text.encodings import LONGEST_LINE
from csibreath.io.text.tokens import ENDS_TOKEN, byte_at
from csibreath.jit import int64, kernel, step

BLANK, NUMBER, WORD, MOMENT, MAC = range(5)
_KEY, _NOTHING, _PACKED = range(5, 8)
DEEPEST_NESTING = 32
A_CELL = 1 << 10
"""A field without a key has the tag ``cell * A_CELL + its number in the cell``."""
KEYED = 1 << 62

_FIRST_FIELD, _START, _CELLS, _FILLED, _BROKEN, _NUMBERS = range(6)
_LF, _CR, _SPACE, _QUOTE, _APOSTROPHE, _COMMA, _COLON, _EQUALS, _ESCAPE = b"\n\r \"',:=\x1b"
_ROUND, _END_ROUND, _SQUARE, _END_SQUARE, _CURLY, _END_CURLY, _BACKSLASH = b"()[]{}\\"
_MISSING = tuple(map(tokens.hash_of, ("nan", "-nan", "na", "n/a", "#n/a", "null", "inf", "-inf")))
_NONE = tokens.hash_of("none")
_UNITS = tuple(map(tokens.hash_of, ("s", "ms", "us", "ns", "db", "dbm")))
_PUNCTUATION = tuple(map(tokens.hash_of, ("-", "--", "#", "?")))


class Syntax(NamedTuple):
    """Each mark is a byte."""

    delimiter: int = _COMMA
    decimal: int = ord(".")
    has_complex: bool = False


@dataclass(frozen=True, eq=False)
class Fields:
    """Field ``f`` has the values ``real[firsts[f]:firsts[f + 1]]``, and ``imaginary`` likewise.

    ``marks[f]`` holds where its key starts if it has one, and where it starts and ends if it is
    a word. ``lines`` has a last row that only closes the one before. Empty lines have no row.
    """

    text: bytes
    lines: Ints
    tags: Ints
    kinds: Bytes
    firsts: Ints
    marks: Ints
    real: Floats
    imaginary: Floats

    def __len__(self) -> int:
        return len(self.lines) - 1

    @property
    def first_fields(self) -> Ints:
        return self.lines[:, _FIRST_FIELD]

    @property
    def starts(self) -> Ints:
        return self.lines[:, _START]

    @property
    def cells(self) -> Ints:
        return self.lines[:-1, _CELLS]

    @property
    def filled_cells(self) -> Ints:
        """Without the blank ones at the end."""
        return self.lines[:-1, _FILLED]

    @property
    def broken(self) -> Ints:
        """Lines whose brackets do not pair, or that are too long or too deeply nested."""
        return self.lines[:-1, _BROKEN]

    @property
    def numbers(self) -> Ints:
        return self.lines[:-1, _NUMBERS]

    def line(self, index: int) -> bytes:
        return self.text[self.starts[index] : self.starts[index + 1]].splitlines()[0].strip()

    def word(self, field: int) -> str:
        return self.text[self.marks[field, 1] : self.marks[field, 2]].decode(errors="replace")

    def locate(self, tags: list[int], lines: Ints, shifts: Ints | None = None) -> Ints:
        """``[line, tag]``: the field, or −1. ``shifts[line, tag]`` is added to a tag."""
        wanted = np.array(tags, dtype=np.int64) + np.zeros((len(lines), 1), dtype=np.int64)
        return _locate(self.tags, self.lines, lines, wanted if shifts is None else wanted + shifts)

    def scalars(self, fields: Ints, kind: int | Ints, item: int = 0) -> Floats:
        """One value of each field, or NaN where it is missing or of another kind."""
        at = self.firsts[fields] + item
        fits = (fields >= 0) & (self.kinds[fields] == kind) & (at < self.firsts[fields + 1])
        return np.where(fits, self.real[np.where(fits, at, 0)], np.nan)


class Scanner:
    """Its arrays are used again, so the `Fields` of one call hold only until the next."""

    def __init__(self, syntax: Syntax) -> None:
        self.syntax = syntax
        self._make_room(0)

    def _make_room(self, size: int) -> None:
        self._lines = np.empty((size // 2 + 2, 6), dtype=np.int32)
        self._tags, self._kinds = np.empty(size + 2, np.int64), np.empty(size + 2, np.uint8)
        self._firsts, self._marks = np.empty(size + 2, np.int32), np.empty((size + 2, 3), np.int32)
        self._real, self._imaginary = np.empty(size + 2), np.empty(size + 2, np.float32)

    def scan(self, text: bytes) -> Fields:
        if len(text) + 2 > len(self._tags):
            self._make_room(len(text) + len(text) // 8)
        padded = np.frombuffer(text + b"\n" * tokens.PADDING, dtype=np.uint8)
        arrays = (self._tags, self._kinds, self._firsts, self._marks, self._real, self._imaginary)
        delimiter, decimal, has_complex = self.syntax
        count = _scan(padded, len(text), delimiter, decimal, has_complex, self._lines, *arrays)
        return Fields(text, self._lines[: count + 1], *arrays)


@kernel
def _locate(tags: Ints, lines: Ints, chosen: Ints, wanted: Ints) -> Ints:
    """Each search starts where that tag stood in the line before."""
    found, places = np.full(wanted.shape, -1), np.zeros(wanted.shape[1], dtype=np.int64)
    for row, line in enumerate(chosen):
        first, stop = lines[line, _FIRST_FIELD], lines[line + 1, _FIRST_FIELD]
        for column in range(wanted.shape[1]):
            at = first + places[column]
            if at >= stop or tags[at] != wanted[row, column]:
                at = first
                while at < stop and tags[at] != wanted[row, column]:
                    at += 1
            if at < stop:
                found[row, column], places[column] = at, at - first
    return found


@step
def _after_key(text: Bytes, at: int) -> int:
    """Past the ``:`` or ``=`` that follows a key; 0 where none does."""
    while text[at] in (_QUOTE, _APOSTROPHE, _BACKSLASH, _SPACE):
        at += 1
    return at + 1 if text[at] == _COLON or text[at] == _EQUALS else 0


@step
def _rare_token(
    text: Bytes, at: int, closer: int, in_list: bool, real: Floats, first: int
) -> tuple[int, float, int]:
    """The kind, value and end of whatever is no plain number. Packed bytes give their count."""
    value, stop = tokens.mac(text, at)
    if stop > at:
        return MAC, value, stop
    if not in_list:
        value, stop = tokens.moment(text, at, closer)
        if stop > at:
            return MOMENT, value, stop
    value, stop = tokens.prefixed_hex(text, at)
    if stop > at:
        return NUMBER, value, stop
    value, stop = tokens.number(text, at)
    unit, end = tokens.word(text, stop)
    if stop > at and (end == stop or unit in _UNITS):
        return NUMBER, value, end
    count, stop = tokens.packed(text, at, real, first)
    if stop > at:
        return _PACKED, float(count), stop
    letters, stop = tokens.word(text, at)
    after = _after_key(text, stop)
    if after:
        return _KEY, float(letters), after
    if letters in _MISSING or (letters == _NONE and in_list):
        return NUMBER, np.nan, stop
    if text[stop] == _ROUND or letters in _PUNCTUATION:  # as in np.float64(1.5)
        return _NOTHING, 0.0, stop
    return WORD, tokens.WORD_VALUES + letters, stop


@kernel
def _scan(
    text: Bytes,
    end: int,
    delimiter: int,
    decimal: int,
    has_complex: bool,
    lines: Ints,
    tags: Ints,
    kinds: Bytes,
    firsts: Ints,
    marks: Ints,
    real: Floats,
    imaginary: Floats,
) -> int:
    at = line = field = held = not_hex = 0
    while at < end:
        start, first_field, first_value = at, field, held
        cell = within = filled = numbers = key = key_at = 0
        squares = rounds = curlies = objects = run_squares = 0
        quoted = in_run = broken = False
        while True:
            byte = byte_at(text, at)
            if ENDS_TOKEN[np.uint64(byte)]:
                at += 1
                ends_line = (byte == _LF) | (byte == _CR)
                if ends_line or (byte == delimiter and not quoted | squares | rounds | curlies):
                    if within == 0 and delimiter != _SPACE:
                        tags[field], kinds[field], firsts[field] = cell * A_CELL, BLANK, held
                        real[held], imaginary[held] = np.nan, 0
                        field, held, key, cell = field + 1, held + 1, 0, cell + 1
                    elif within:
                        cell = filled = cell + 1
                    within, in_run = 0, False
                    if ends_line:
                        break
                elif byte in (_COMMA, _SPACE):
                    pass
                elif byte == _QUOTE:
                    quoted = not quoted
                elif byte in (_SQUARE, _ROUND, _CURLY):
                    in_run &= squares + rounds > 0 or byte == _ROUND
                    objects += byte == _CURLY and squares > 0
                    squares, rounds = squares + (byte == _SQUARE), rounds + (byte == _ROUND)
                    curlies += byte == _CURLY
                    broken |= squares + rounds + curlies > DEEPEST_NESTING
                elif byte in (_END_SQUARE, _END_ROUND, _END_CURLY):
                    squares, curlies = (
                        squares - (byte == _END_SQUARE),
                        curlies - (byte == _END_CURLY),
                    )
                    broken |= min(squares, curlies) < 0
                    squares, curlies = max(squares, 0), max(curlies, 0)
                    rounds = max(rounds - (byte == _END_ROUND), 0)
                    in_run &= squares + rounds > 0 or byte == _END_ROUND
                    objects *= squares > 0
                elif byte == _ESCAPE and text[at] == _SQUARE:  # a terminal's colours
                    at += 1
                    while _SPACE < text[at] < ord("@"):
                        at += 1
                    at += text[at] >= ord("@")
                continue

            kind, count, part = NUMBER, 0, 0.0
            value, stop = tokens.number(text, at)
            follower = byte_at(text, stop)
            if has_complex and stop > at:
                part, after = tokens.imaginary(text, stop)
                if after == stop and tokens.is_imaginary_unit(text, stop):
                    value, part, after = 0.0, value, stop + 1
                stop, follower = after, byte_at(text, after)
            plain = stop > at and ENDS_TOKEN[np.uint64(follower)] and follower != _COLON
            closer = _QUOTE if quoted else delimiter
            if not in_run:
                if within | squares | rounds | curlies == 0 and (
                    follower != closer or decimal == _COMMA
                ):
                    spelled, after = tokens.spreadsheet_number(text, at, closer, decimal)
                    if after > at:
                        value, stop, plain = spelled, after, True
                if at >= not_hex and byte_at(text, at + 2) in (_SPACE, _COLON):
                    count, not_hex = tokens.spaced_hex(text, at, real, held)
                    if count:
                        kind, stop, plain = _PACKED, not_hex, True
            if not plain:
                in_list = in_run and squares > 0
                kind, value, stop = _rare_token(text, at, closer, in_list, real, held)
                count = int(value) if kind == _PACKED else 0
            elif curlies and follower == _QUOTE and text[stop + 1] == _COLON:
                kind, value = _KEY, float(tokens.word(text, at)[0])

            if kind == _KEY:
                key, key_at, in_run = KEYED + (objects % 2**12 << 48) + int64(value), at, False
            elif kind == NUMBER and in_run and squares == run_squares:
                real[np.uint64(held)], imaginary[np.uint64(held)] = value, part
                held, numbers = held + 1, numbers + 1
            elif kind == WORD and within and not key and kinds[field - 1] == WORD:
                marks[field - 1, 2] = stop
                real[held - 1] = tokens.WORD_VALUES + (31 * real[held - 1] + value) % 2.0**48
            elif kind != _NOTHING:
                here = np.uint64(field)
                tags[here], firsts[here] = key or cell * A_CELL + min(within, A_CELL - 1), held
                if key or kind == WORD:
                    marks[field, 0], marks[field, 1], marks[field, 2] = key_at, at, stop
                if kind == _PACKED:
                    imaginary[held : held + count] = 0
                else:
                    real[np.uint64(held)], imaginary[np.uint64(held)], count = value, part, 1
                kinds[here] = NUMBER if kind == _PACKED else kind
                numbers += count * (kinds[here] == NUMBER)
                field, held, within, key = field + 1, held + count, within + 1, 0
                in_run, run_squares = kind == NUMBER, squares
            at = stop
        if filled == 0:
            field, held = first_field, first_value
            continue
        broken |= squares + curlies > 0 or at - start > LONGEST_LINE + 1
        lines[line, _FIRST_FIELD], lines[line, _START] = first_field, start
        lines[line, _CELLS], lines[line, _FILLED] = cell, filled
        lines[line, _BROKEN], lines[line, _NUMBERS] = broken, numbers
        line += 1
    lines[line, _FIRST_FIELD], lines[line, _START], firsts[field] = field, end, held
    return line
