"""Delimited text as people and spreadsheets save it."""

import csv
import io
import re
import unicodedata
from collections import Counter
from collections.abc import Callable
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


class Row(NamedTuple):
    line: int
    cells: list[str]


def read_text(path: Path) -> str:
    """By its byte-order mark, else as UTF-8, else as the Windows code page of western Europe."""
    with open_content(path) as file:
        return text_of(file)


def text_of(file: IO[bytes]) -> str:
    data = file.read(LARGEST_TABLE_BYTES + 1)
    if len(data) > LARGEST_TABLE_BYTES:
        raise InputError("a table may hold at most 256 MiB of text: split it, or save it as .npz")
    return decode(data)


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


def number(cell: str) -> float | None:
    """A number with a decimal point or a decimal comma; None for anything else."""
    cell = unicodedata.normalize("NFKC", cell).replace("−", "-").removeprefix("'")
    return float(cell.replace(",", ".")) if _NUMBER.fullmatch(cell) else None
