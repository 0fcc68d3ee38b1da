"""Tables of intervals: apneas, or a rate for each span."""

import re
from pathlib import Path
from typing import NamedTuple
from unicodedata import normalize

from csibreath.errors import InputError
from csibreath.io.formats.detection import head_of
from csibreath.io.text import sheets, tables
from csibreath.io.text.columns import value_of

_COLUMNS = {
    "start": r"start|begin|onset|from",
    "end": r"end|stop|offset|to",
    "duration": r"duration|length",
    "bpm": r"bpm|rate",
    "person": r"person",
    "kind": r"kind|type|event|label|state",
}
_MOST_PERSONS = 64


class Interval(NamedTuple):
    """An apnea where ``rate_bpm`` is None."""

    person: int
    start_s: float
    end_s: float
    rate_bpm: float | None


def _positions(cells: list[str]) -> dict[str, int]:
    return {
        name: at
        for name, words in _COLUMNS.items()
        for at, cell in enumerate(cells)
        if re.fullmatch(rf"({words})([\W_]+(time|s|sec|seconds|bpm))*\W*", cell, re.I)
    }


def _is_header(cells: list[str]) -> bool:
    found = _positions(cells)
    return "start" in found and ("end" in found or "duration" in found)


def read_intervals(path: Path) -> list[Interval] | None:
    """None if the file is no such table."""
    head = head_of(path)
    if sheets.is_workbook(head):
        rows = sheets.read_sheet(path)
        found = next((rows[at:] for at, row in enumerate(rows[:50]) if _is_header(row.cells)), None)
    else:
        found = (
            None
            if b"\0" in tables.decode(head).encode()
            else tables.find_header(tables.read_text(path), _is_header)
        )
    if found is None:
        return None
    positions, intervals = _positions(found[0].cells), []
    decimal = tables.decimal_mark(cell for row in found[1:] for cell in row.cells)
    for line, cells in found[1:]:
        if any(cells[len(found[0].cells) :]):
            raise InputError(f"line {line} has more cells than the header: correct it")
        row = {
            name: normalize("NFKC", cells[at]) for name, at in positions.items() if at < len(cells)
        }
        is_apnea = re.search(
            r"apn(o|œ)?e|apné", row.get("kind", "" if "bpm" in positions else "apnea"), re.I
        )
        if cells != found[0].cells and (is_apnea or row.get("bpm", "").lower() not in tables.BLANK):
            intervals.append(_interval(line, row, bool(is_apnea), decimal))
    if len(found) > 1 and not intervals:
        raise InputError(
            "no row has a bpm or the kind apnea: name the apneas so, or drop the kind column"
        )
    return intervals


def _interval(line: int, row: dict[str, str], is_apnea: bool, decimal: str | None) -> Interval:
    def number(name: str, highest: float, default: str = "") -> float:
        value = value_of(row.get(name) or default, decimal)
        if value is None or not 0 <= value <= highest:
            raise InputError(
                f"line {line}: {name} is {row.get(name, '')!r}: give a number from 0 to "
                f"{highest:.0f}, with times in seconds from the start"
            )
        return value

    start_s = number("start", 1e7)
    end_s = number("end", 1e7) if "end" in row else start_s + number("duration", 1e7)
    person = int(number("person", _MOST_PERSONS, "1"))
    if end_s <= start_s or person < 1:
        raise InputError(f"line {line}: let it end after it starts, and count people from 1")
    return Interval(person, start_s, end_s, None if is_apnea else number("bpm", 120))
