"""A logger's own CSV: a header that names the columns, then rows that end in 128 values."""

import csv
import re
from collections import Counter
from typing import NamedTuple

import numpy as np

from csibreath.errors import InputError
from csibreath.io.formats.decoding import Batch, Kind, group_rows, mac_address
from csibreath.io.formats.esp32 import layouts
from csibreath.io.formats.esp32.decoder import MAYBE_CUT
from csibreath.io.formats.tones import channel_hz
from csibreath.io.text.encodings import LineBuffer
from csibreath.io.text.tables import number

_VALUES = 128
_FEWEST_TO_REFUSE = 3  # rows; the start of a stream may hold one cut row and no other
_NAMES = {
    "clock": ("local_us", "local_timestamp"),
    "channel": ("channel",),
    "length": ("n", "len"),
    "mac": ("mac",),
    "values": ("csi", "csi_data", "data"),
}
_LIST = re.compile(r"-?\d{1,3}+(?: ++-?\d{1,3}+)*+", re.ASCII)
_PART_OF_A_ROW = re.compile(r"^\W*\d.*[,;\t|]|(?:\d -?){2}\d|(?:\d+ -?){4}")
_GROUPED = re.compile(r"\d{1,3}([,.'\s])\d{3}(?:\1\d{3})*")  # in thousands
_MAC = re.compile(r"[0-9a-f]{2}(?::[0-9a-f]{2}){5}", re.I)


class Header(NamedTuple):
    """``positions`` has the columns of `_NAMES` that the file has."""

    delimiter: str
    width: int
    positions: dict[str, int]


class Row(NamedTuple):
    mac: int
    channel: int
    ticks: int
    values: str


def _cells(line: str, delimiter: str) -> list[str]:
    """Without the empty cells that a spreadsheet adds at the end."""
    line = line.rstrip(f"{delimiter} \x1a\0")
    if '"' not in line:
        return line.split(delimiter)
    try:
        return next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
    except csv.Error:
        return []


def _header(line: str) -> Header | None:
    for delimiter in ",;\t|":
        names = [re.sub(r"\W+", " ", cell).strip() for cell in _cells(line.lower(), delimiter)]
        positions = {
            key: at
            for at, name in enumerate(names)
            for key, known in _NAMES.items()
            if name.replace(" ", "_") in known
        }
        if {"clock", "values"} <= positions.keys():
            return Header(delimiter, len(names), positions)
    return None


def _whole(cell: str) -> int | None:
    """A clock that a spreadsheet has rounded to 3.91E+08 is no clock."""
    if _GROUPED.fullmatch(cell):
        cell = re.sub(r"\D", "", cell)
    value = None if "e" in cell.lower() else number(cell)
    return int(value) if value is not None and value.is_integer() and abs(value) < 2**53 else None


class NamedColumnsDecoder:
    def __init__(self) -> None:
        self.faults: Counter[str] = Counter()
        self._lines = LineBuffer(self.faults)
        self._header: Header | None = None
        self._has_rows = False
        self._lengths: Counter[int] = Counter()  # of the rows' lists of values

    def feed(self, data: bytes, final: bool = False) -> list[Batch]:
        text, end = self._lines.feed(data, final)
        *lines, unfinished = text[:end].replace(b"\r", b"\n").split(b"\n")
        rows = [row for line in lines if (row := self._take(line, "damaged_records"))]
        if row := self._take(MAYBE_CUT.sub(b"", unfinished), "cut_records"):
            rows.append(row)
        batches = self._decode(rows) if rows else []
        self._has_rows |= bool(batches)
        if final and not self._has_rows and self._lengths.total() >= _FEWEST_TO_REFUSE:
            raise InputError(_refusal(self._lengths.most_common(1)[0][0]))
        return batches

    def _take(self, raw: bytes, fault: str) -> Row | None:
        line = raw.decode(errors="replace").replace("\xa0", " ")
        if self._header and (row := self._row(line, self._header)):
            return row
        if header := _header(line):
            self._header = header
        if line.strip():
            self.faults[fault if _PART_OF_A_ROW.search(line) else "other_lines"] += 1
        return None

    def _row(self, line: str, header: Header) -> Row | None:
        cells = _cells(line, header.delimiter)
        if not max(header.positions.values()) <= len(cells) <= header.width:
            return None
        cells.append("")  # for an empty last one
        cell = {key: cells[at].strip() for key, at in header.positions.items()}
        length = len(cell["values"].split())
        self._lengths[length] += 1
        ticks, channel = _whole(cell["clock"]), _whole(cell.get("channel", "0"))
        if ticks is None or channel is None or not _LIST.fullmatch(cell["values"]):
            return None
        if "mac" in cell and not _MAC.fullmatch(cell["mac"]):
            return None
        if "length" in cell and _whole(cell["length"]) != length:
            return None
        mac = int(cell["mac"].replace(":", ""), 16) if "mac" in cell else -1
        return Row(mac, channel, ticks % 2**32, cell["values"]) if length == _VALUES else None

    def _decode(self, rows: list[Row]) -> list[Batch]:
        values = np.fromstring(" ".join(row.values for row in rows), np.int16, sep=" ")
        values = values.reshape(len(rows), _VALUES)
        (offsets_hz, csi), has_nulls = layouts.legacy_field_by_nulls(values)
        sound = has_nulls & (values == values.astype(np.int8)).all(axis=1)
        self.faults["damaged_records"] += int((~sound).sum())
        fields, csi = np.array([row[:3] for row in rows])[sound], csi[sound, :, None, None]
        offsets = tuple(offsets_hz.tolist())
        return [
            Batch(
                Kind(offsets, carrier_hz=channel_hz(channel), sender=mac_address(mac)),
                fields[at, 2].astype(float),
                csi[at],
            )
            for (mac, channel), at in group_rows(fields[:, :2])
        ]


def _refusal(length: int) -> str:
    if length == _VALUES:
        return (
            "no row has whole numbers for its clock, channel and values, with zeros at an LLTF's "
            "guard tones: use the file as the logger wrote it, or save the CSI as .npz"
        )
    return (
        f"its rows hold {length} CSI values between spaces, and this layout is read with "
        f"{_VALUES}: log the LLTF alone, or save the CSI as .npz"
    )


def recognise(head: bytes) -> bool:
    text, _ = LineBuffer(Counter()).feed(head, final=True)
    named = (line for line in text.splitlines() if b"local" in line.lower())
    return any(_header(line.decode(errors="replace")) for line in named)
