"""Delimited text as people and spreadsheets save it."""

import csv
import io
import re
import unicodedata
from collections import Counter
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import IO, NamedTuple

from csibreath.errors import InputError
from csibreath.io.files import open_content
from csibreath.io.text.encodings import marked_encoding

LARGEST_TABLE_BYTES = 256 << 20
BLANK = ("", "na", "n/a", "#n/a", "nan", "null", "-", "--", "?")
_DELIMITERS = "\t;|,"  # the comma last, since it is also a decimal mark
_PROBE_LINES = 200
_NUMBER = re.compile(r"[+-]?(\d+[.,]?\d*|[.,]\d+)([eE][+-]?\d+)?")
_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}([,.'\u2019\s])\d{3}(?:\1\d{3})*(?:(?!\1)[.,]\d*)?")


class Row(NamedTuple):
    line: int
    cells: list[str]


def read_text(path: Path) -> str:
    """By its byte-order mark, else as UTF-8, else as the Windows code page of western Europe."""
    with open_content(path) as file:
        return text_of(file)


def text_of(file: IO[bytes]) -> str:
    return decode(bytes_of(file))


def bytes_of(file: IO[bytes]) -> bytes:
    data = file.read(LARGEST_TABLE_BYTES + 1)
    if len(data) > LARGEST_TABLE_BYTES:
        raise InputError(
            "a table or JSON document may hold at most 256 MiB: split it, or save it as .npz"
        )
    return data


def is_unicode(data: bytes) -> bool:
    return bool(marked_encoding(data)) or data.decode(errors="ignore").encode() == data


def decode(data: bytes) -> str:
    if encoding := marked_encoding(data):
        return data.decode(encoding, errors="replace").lstrip("\ufeff")
    try:
        return data.decode()
    except UnicodeDecodeError:
        return data.decode("cp1252", errors="replace")


def split(text: str, delimiter: str, keep_blank: bool = False) -> list[Row]:
    """The rows that hold anything, with their cells trimmed. ``#`` starts a comment line."""
    text = text.rstrip("\x1a\0").replace("\ufeff", "")
    if delimiter == " ":
        text = re.sub(r"(?m)^ | (?=\r?$)", "", re.sub(r"[ \t]+", " ", text))
    reader = csv.reader(io.StringIO(text, newline=None), delimiter=delimiter, skipinitialspace=True)
    try:
        rows = [Row(reader.line_num, [cell.strip() for cell in cells]) for cells in reader]
    except csv.Error as error:
        raise InputError(
            f"line {reader.line_num} is not a table row ({error}): check its quotes"
        ) from None
    rows = [row for row in rows if not (row.cells and _is_comment(row.cells))]
    # In a single column, a quoted blank is a sample that is missing.
    return [row for row in rows if any(row.cells) or (keep_blank and row.cells)]


def _is_comment(cells: list[str]) -> bool:
    return cells[0].startswith(("# ", "sep=")) or cells == ["#"]


def delimiter_of(text: str) -> str | None:
    """The delimiter that splits nearly every line alike; None for a single column."""
    lines = [line for line in text[: 1 << 20].splitlines() if line.strip()][:_PROBE_LINES]
    for delimiter in _DELIMITERS + " ":
        rows = split("\n".join(lines[len(lines) // 4 :]), delimiter)
        widths = Counter(len(row.cells) for row in rows)
        if rows and widths[1] <= 0.2 * len(rows):
            return delimiter
    return None


def find_header(text: str, is_header: Callable[[list[str]], bool]) -> list[Row] | None:
    """The rows from the header on, under the delimiter that gives the widest such header."""
    best: tuple[int, int, str] | None = None
    head = "\n".join(text[: 1 << 16].splitlines()[:_PROBE_LINES])
    for delimiter in reversed(_DELIMITERS):
        header = next((row for row in split(head, delimiter) if is_header(row.cells)), None)
        if header is not None and (best is None or len(header.cells) > best[0]):
            best = len(header.cells), header.line, delimiter
    return None if best is None else [row for row in split(text, best[2]) if row.line >= best[1]]


def number(cell: str, decimal: str | None = None) -> float | None:
    """A number with a decimal point or comma, and thousands separators; None for anything else.

    ``decimal`` settles 1,234 and 1.234, which are otherwise fractions.
    """
    cell = unicodedata.normalize("NFKC", cell).replace("−", "-").removeprefix("'")
    grouped = _GROUPED.fullmatch(cell)
    if grouped and (not _NUMBER.fullmatch(cell) or (decimal or grouped[1]) != grouped[1]):
        cell = cell.replace(grouped[1], "")
    return float(cell.replace(",", ".")) if _NUMBER.fullmatch(cell) else None


def decimal_mark(cells: Iterable[str]) -> str | None:
    """The mark that one of these numbers proves, if one does."""
    doubtful, has_hundreds = None, False
    for cell in cells:
        grouped, plain = _GROUPED.fullmatch(cell), _NUMBER.fullmatch(cell)
        if grouped and plain:
            doubtful = grouped[1]
        elif grouped and grouped[1] in ".,":
            return "," if grouped[1] == "." else "."
        elif (grouped or plain) and (mark := re.search(r"[.,]", cell)):
            return mark[0]
        else:
            has_hundreds |= bool(plain) and len(cell.lstrip("+-")) == 3
    # Beside 987, 1,002 is a thousand and two.
    return {",": ".", ".": ","}[doubtful] if doubtful and has_hundreds else None
