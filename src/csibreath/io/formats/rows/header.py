"""The line that names the columns, and how its names fall on a row's cells."""

import csv
import re
from itertools import pairwise

from csibreath.io.formats.inference import names
from csibreath.io.text import tables

_NAME = re.compile(r"(Unnamed: \d+|[^:=\"{}]{0,60})")
_DATUM = re.compile(r"(?:0x[\da-f]++|[-+\d.,:;|\s\[\]()]|(?<=[\d.])[eij])*+(?<!^-)", re.I)
_FEWEST_NUMBERED = 4


def split(line: bytes, delimiter: str) -> list[str]:
    """Without a leading ``#``, and without the empty cells that a spreadsheet adds at the end."""
    text = tables.decode(line).replace("\ufeff", "").removeprefix("# ").rstrip(f"{delimiter} ")
    try:
        cells = next(csv.reader([text], delimiter=delimiter, skipinitialspace=True), [])
    except csv.Error:
        return []
    return [cell.strip() for cell in cells]


def is_plausible(cells: list[str]) -> bool:
    """Names, or subcarriers' numbers in a row."""
    if not all(map(_NAME.fullmatch, cells)):
        return False
    data = [cell for cell in cells if cell and _DATUM.fullmatch(cell)]
    if len(data) < _FEWEST_NUMBERED:
        return 2 * len(data) < sum(map(bool, cells))
    numbers = [tables.number(cell) for cell in data]
    steps = [b - a for a, b in pairwise(n for n in numbers if n is not None and n.is_integer())]
    return sum(1 <= step <= 2 for step in steps) >= 0.9 * (len(data) - 1)


def holds_csi(name: str) -> bool:
    said = any(names.says(part, name) for part in (names.CSI, names.AMPLITUDE, names.PHASE))
    return said and not names.says(names.NOT_CSI, name) and not names.says(names.COUNTER, name)


def aligned(header: list[str], cells: int, lists: list[int], macs: list[int]) -> list[str] | None:
    """A name for each of a row's ``cells``, or None if the header is not about such rows.

    ``lists`` and ``macs`` are the cells that hold those. Scripts often add a column to the rows
    but not to the header, or give one name to a list that spills over many cells.
    """
    missing = cells - len(header)
    if missing == 0:
        return header
    spilled = [at for at, name in enumerate(header) if holds_csi(name)]
    if (
        not lists
        and spilled
        and missing >= _FEWEST_NUMBERED
        and not re.search(r"\d", header[spilled[-1]])
    ):
        return _spread(header, spilled, missing)
    blanks = [""] * max(0, missing)
    options = [[*header, *blanks][:cells], [*blanks, *header][-cells:]]
    if not lists and not macs:  # as pandas prints an index without a name
        return (
            options[missing == 1 and not names.says(names.TIME, header[0])]
            if -missing > -3
            else None
        )
    for option in options:
        if all(holds_csi(option[at]) for at in lists[:1]) and all(
            names.says(names.SENDER, option[at]) for at in macs[:1]
        ):
            return option
    return None


def _spread(header: list[str], spilled: list[int], missing: int) -> list[str]:
    """The last name that stands for CSI takes the spare cells, or the last two share them."""
    share = spilled[-2:] if names.says(names.PHASE, header[spilled[-1]]) else spilled[-1:]
    share = share if missing % len(share) == 0 else share[-1:]
    return [
        own
        for at, name in enumerate(header)
        for own in (
            [f"{name}[{n}]" for n in range(1 + missing // len(share))] if at in share else [name]
        )
    ]
