"""The delimiter and the decimal mark that a sample of rows is written with."""

import re

import numpy as np

from csibreath.arrays import Ints
from csibreath.io.formats.rows import header
from csibreath.io.text import tables
from csibreath.io.text.fields import Fields, Scanner, Syntax

DELIMITERS = {"tab": "\t", "semicolon": ";", "bar": "|", "comma": ",", "space": " ", "colon": ":"}
SHORTEST_LIST = 8
_PROBE_ROWS = 16
_COMPLEX = re.compile(rb"[\d.][ij][\s,;|)\]\"]")
_PAIR = re.compile(r"-?\d+, ?-\d+")


def wide_lines(fields: Fields) -> Ints:
    """The lines with about as many numbers as those that hold most of the sample's numbers."""
    ordered = np.sort(fields.numbers[fields.broken == 0])
    if not ordered.any():
        return np.empty(0, dtype=int)
    usual = ordered[np.searchsorted(np.cumsum(ordered), ordered.sum() / 2)]
    return np.flatnonzero((fields.numbers >= usual / 4) & (fields.broken == 0))


def has_complex(text: bytes) -> bool:
    return len(_COMPLEX.findall(text[-8192:])) >= SHORTEST_LIST


def find(fields: Fields, delimiter: str | None) -> Syntax:
    """``fields`` may have been scanned with any syntax."""
    wide = wide_lines(fields)
    chosen = wide[1:] if len(wide) > 1 else wide  # the first may be a header of numbers
    rows = [fields.line(at) for at in chosen[:: max(1, len(chosen) // _PROBE_ROWS)]]
    above = [fields.line(at) for at in range(max(0, wide[0] - 5), wide[0] + 1)]
    is_complex = has_complex(b"\n".join(rows))
    marks = [DELIMITERS[delimiter]] if delimiter else list(DELIMITERS.values())
    options = [
        Syntax(ord(mark), ord(_decimal_mark(rows, mark)), has_complex=is_complex)
        for mark in marks
        if delimiter or 2 * sum(mark.encode() in row for row in rows) > len(rows)
    ]
    if len(options) < 2:
        return options[0] if options else Syntax(has_complex=is_complex)
    return min(options, key=lambda syntax: _misfit(syntax, rows, above))


def _misfit(syntax: Syntax, rows: list[bytes], above: list[bytes]) -> tuple[bool, bool, int]:
    """A wrong delimiter splits no row, fits no header, or leaves stray numbers in one cell."""
    fields = Scanner(syntax).scan(b"\n".join(rows) + b"\n")
    sizes = np.diff(fields.firsts[: fields.first_fields[-1] + 1])
    mark = chr(syntax.delimiter)
    named = mark != " " and any(
        len(cells := header.split(line, mark)) > 1 and header.is_plausible(cells) for line in above
    )
    short = np.bincount(sizes[sizes < SHORTEST_LIST], minlength=1)
    strays = short.sum() - short.max()
    return bool(np.median(fields.filled_cells) < 2), not named, int(strays)


def _decimal_mark(rows: list[bytes], delimiter: str) -> str:
    """Where nothing proves it, 50,000 is fifty if the comma is free to be a decimal mark."""
    cells = [cell for row in rows for cell in header.split(row, delimiter) if len(cell) < 32]
    if any(map(_PAIR.fullmatch, cells)):
        return "."
    # RSSI and lengths beside a fraction say nothing of its mark, so only marked cells count.
    marked = [cell for cell in cells if "," in cell or "." in cell]
    has_commas = any("," in cell and tables.number(cell) is not None for cell in marked)
    return tables.decimal_mark(marked) or ("," if has_commas and delimiter not in ", " else ".")
