"""Which columns hold the CSI: a list, a series of like names, or a run of plain numbers."""

import re
from dataclasses import dataclass
from itertools import groupby
from typing import Literal

import numpy as np

from csibreath.arrays import Ints, Numbers
from csibreath.errors import InputError
from csibreath.hardware import Reader
from csibreath.io.formats.inference import extent, names, packing, tone_order, unpacker
from csibreath.io.formats.inference.packing import Packing
from csibreath.io.formats.inference.unpacker import Unpacker
from csibreath.io.formats.rows import header
from csibreath.io.formats.rows.sample import Column, Sample, listed
from csibreath.io.formats.rows.syntax import SHORTEST_LIST
from csibreath.io.text.fields import BLANK, KEYED, NUMBER

Role = Literal["any", "amplitude", "phase", "real", "imaginary"]
_ROLES: dict[Role, re.Pattern[str]] = {
    "phase": names.PHASE,
    "amplitude": names.AMPLITUDE,
    "imaginary": names.IMAGINARY,
    "real": names.REAL,
}
_FEWEST_TONES = 4  # fewer columns are more likely a belt's
_FEWEST_OF_A_RADIO = 24  # tones
_FEWEST_UNLIKE = 16  # columns whose names have nothing in common
_INDEX = re.compile(r"(?:(?<![^\W_])-)?\d+")
_ANTENNA_MARK = re.compile(r"\b(ant(enna)?|rx|tx|link|chain|[abc])\b")


@dataclass(frozen=True, eq=False)
class Block:
    """Columns that belong together. ``part`` picks from their values, side by side."""

    columns: list[Column]
    values: Numbers
    part: slice | None = None
    antennas: int | None = None
    by_tone: bool | None = None

    @property
    def name(self) -> str:
        return self.columns[0].name

    @property
    def is_list(self) -> bool:
        return len(self.columns) == 1 and self.columns[0].size > 1

    @property
    def role(self) -> Role:
        if np.iscomplexobj(self.values):
            return "any"
        said = [role for role, pattern in _ROLES.items() if names.says(pattern, self.name)]
        return said[0] if len(said) == 1 and len({_stem(c) for c in self.columns}) == 1 else "any"

    @property
    def offsets(self) -> Ints:
        """Of its values, from the first of its first column."""
        first = min(column.offset for column in self.columns)
        every = [np.arange(c.offset - first, c.offset - first + c.size) for c in self.columns]
        return np.concatenate(every)[self.part or slice(None)]


@dataclass(frozen=True, eq=False)
class Choice:
    """The blocks whose values, side by side, go through the unpacker."""

    blocks: list[Block]
    unpacker: Unpacker

    @property
    def columns(self) -> list[Column]:
        return [column for block in self.blocks for column in block.columns]

    @property
    def rank(self) -> tuple[bool, ...]:
        """Measured before derived, long before short, a radio's length, with phase, and raw."""
        (first, *more), unpack = self.blocks, self.unpacker
        tones = len(unpack.tone_map.tones)
        has_phase = unpack.packing is None or unpack.packing.values_a_tone > 1
        return (
            not names.says(names.DERIVED, first.name),
            tones > _FEWEST_OF_A_RADIO,
            unpack.tone_map.field is not None or extent.is_usual(tones),
            has_phase,
            has_phase and not more,
            first.role == "amplitude" or names.says(names.CSI_ITSELF, first.name),
            header.holds_csi(first.name) or first.is_list,
        )


def choose(sample: Sample, reader: Reader) -> Choice:
    if reader.csi_columns:
        chosen = [c for name in reader.csi_columns for c in sample.named(name, "csi_columns")]
        blocks = _chosen_blocks(sample, [c for c in dict.fromkeys(chosen) if c.line == 0])
    else:
        blocks = _blocks(sample, 1 if reader.format == "table" else _FEWEST_TONES)
    blocks = [block for block in blocks if block.values.size]
    if not blocks:
        raise InputError(_without_csi(sample))
    choices, doubts = [], []
    for group in _groups(blocks):
        try:
            choices.append(Choice(group, _unpacker(sample, group, reader)))
        except InputError as doubt:
            doubts.append((sum(block.values.shape[1] for block in group), group, doubt))
    choices.sort(key=lambda choice: choice.rank, reverse=True)
    doubts.sort(key=lambda doubt: -doubt[0])
    # A few stray columns must not stand in for CSI that could not be read.
    if not choices or (doubts and not choices[0].rank[1] and doubts[0][0] > _FEWEST_OF_A_RADIO):
        _, group, cause = doubts[0]
        raise InputError(f"in {listed([c for block in group for c in block.columns])}, {cause}")
    if len(choices) > 1 and choices[0].rank == choices[1].rank:
        first, second = (listed(choice.columns) for choice in choices[:2])
        raise InputError(
            f"both {first} and {second} look like CSI: set hardware.csi_columns to one of them, "
            "as a name, a pattern such as amp_*, or numbers from 1 such as 5-132"
        )
    return choices[0]


def _stem(column: Column) -> str:
    return _INDEX.sub("#", column.name.lower().replace("#", ""))


def _is_other(column: Column) -> bool:
    """By its name."""
    return column.name == "-" or (
        not header.holds_csi(column.name)
        and (
            any(
                names.says(kind, column.name) for kind in (names.NOT_CSI, names.TIME, names.COUNTER)
            )
            or any(
                names.means(kind, column.name)
                for kind in (names.CHANNEL, names.NODE, names.ANTENNA)
            )
        )
    )


def _blocks(sample: Sample, fewest: int) -> list[Block]:
    own = [c for c in sample.columns if c.line == 0 and c.kind in (NUMBER, BLANK)]
    lists = [
        c
        for c in own
        if c.size >= SHORTEST_LIST or (c.size >= fewest > 1 and header.holds_csi(c.name))
    ]
    blocks = [_trimmed(sample, [column]) for column in lists if not _is_other(column)]
    cells = [column for column in own if column.size <= 2 and not _is_other(column)]
    series: dict[str, list[Column]] = {}
    for column in cells:
        series.setdefault(_stem(column), []).append(column)
    alike = [same for stem, same in series.items() if "#" in stem and len(same) >= fewest]
    blocks += [_series(sample, same) for same in alike]
    taken = {column for same in alike for column in same}
    for run in _runs([column for column in cells if column not in taken]):
        unlike = sum(bool(column.name) for column in run) > 1 and fewest > 1
        if len(run) >= (_FEWEST_UNLIKE if unlike or blocks else fewest):
            block = _trimmed(sample, run)
            blocks += [block] * (fewest == 1 or _is_one_signal(block.values))
    moving = [b for b in blocks if len(b.values) < 2 or (b.values != b.values[0]).any()]
    return [block for block in moving or blocks if block.values.shape[1] >= fewest]


def _is_one_signal(values: Numbers) -> bool:
    """A few columns without names may as well be a status log: stuck, or each on its own scale."""
    if values.shape[1] >= 2 * _FEWEST_UNLIKE or not values.size:
        return True
    sizes = np.median(tone_order.levels(values), axis=0)
    stuck = len(values) > 1 and np.mean((values == values[0]).all(axis=0)) > 0.25
    return not stuck and bool(np.quantile(sizes, 0.9) < 10 * np.quantile(sizes, 0.2))


def _runs(columns: list[Column]) -> list[list[Column]]:
    """Neighbours, without blank ends. A key starts a run of its own."""
    runs: list[list[Column]] = []
    for column in columns:
        if not runs or column.number != runs[-1][-1].number + 1 or column.tag >= KEYED:
            runs.append([])
        runs[-1].append(column)
    filled = [[at for at, column in enumerate(run) if column.kind != BLANK] for run in runs]
    return [run[at[0] : at[-1] + 1] for run, at in zip(runs, filled, strict=True) if at]


def _trimmed(sample: Sample, columns: list[Column], trust_usual: bool = False) -> Block:
    """Without the values at its ends that are no CSI."""
    values = sample.matrix(columns)
    trusted = (trust_usual or len(columns) == 1) and extent.is_whole(values)
    if trusted or not values.size:
        return Block(columns, values)
    part = extent.of_complex(values) if np.iscomplexobj(values) else extent.find(values)
    if len(columns) == 1:
        return Block(
            columns, values[:, part], None if values[:, part].shape == values.shape else part
        )
    starts = np.cumsum([0] + [column.size for column in columns[:-1]])
    kept = [c for c, at in zip(columns, starts, strict=True) if part.start <= at < part.stop]
    return Block(kept, sample.matrix(kept) if kept else values[:, :0])


def _series(sample: Sample, columns: list[Column]) -> Block:
    """Ordered by the numbers in their names. The number with the most values is the tone's."""
    indices = np.array([[int(n[:9]) for n in _INDEX.findall(c.name)] for c in columns])
    counts = [len(set(column)) for column in indices.T]
    tones, axis = max(counts), int(np.argmax(counts))
    places = indices[:, axis]
    size = 1 << int(places.max()).bit_length()
    if places.min() >= 0 and size in (64, 128, 256) and np.abs(places - size // 2).min() > 3:
        places -= size * (places > size // 2)  # of an FFT, without the guard tones in its middle
    keys = [(*np.delete(own, axis), own[axis]) for own in indices]
    if tones == len(columns) or len(set(keys)) == len(columns) == np.prod(counts):
        columns = [columns[at] for at in sorted(range(len(columns)), key=keys.__getitem__)]
    if tones < len(columns) == np.prod(counts):
        return Block(columns, sample.matrix(columns), None, len(columns) // tones, False)
    role = Block(columns, np.empty(0)).role
    return (
        _trimmed(sample, columns, True) if role == "any" else Block(columns, sample.matrix(columns))
    )


def _chosen_blocks(sample: Sample, columns: list[Column]) -> list[Block]:
    """The user's columns, every one of them."""

    def apart(column: Column) -> object:
        return column.number if column.size > 2 else Block([column], np.empty(0)).role

    ordered = sorted(columns, key=lambda column: str(apart(column)))
    groups = sorted(
        (list(same) for _, same in groupby(ordered, apart)), key=lambda same: columns.index(same[0])
    )
    return [Block(same, sample.matrix(same)) for same in groups]


def _groups(blocks: list[Block]) -> list[list[Block]]:
    """Each way of reading: a block alone, with its other part, and with its other antennas."""
    links: dict[object, list[Block]] = {}
    for block in blocks:
        stem = _ANTENNA_MARK.sub("", names.plain(block.name)).strip()
        marked = block.name and (stem != names.plain(block.name) or block.is_list)
        links.setdefault((stem, block.values.shape[1]) if marked else block, []).append(block)
    sets, groups, used = list(links.values()), [], set()
    for first in sets:
        second = next((other for other in sets if _completes(first, other)), None)
        if second is not None and first[0] not in used:
            groups.append([*first, *second])
            used |= {first[0], second[0]}
    alone = [one for one in sets if one[0] not in used and one[0].role in ("any", "amplitude")]
    return groups + alone or sets


def _completes(first: list[Block], second: list[Block]) -> bool:
    one, other = first[0], second[0]
    if one is other or (len(first), one.values.shape[1]) != (len(second), other.values.shape[1]):
        return False
    if names.says(names.DERIVED, one.name) and not names.says(names.DERIVED, other.name):
        return False
    if (one.role, other.role) in (("amplitude", "phase"), ("real", "imaginary")):
        return True
    if (
        np.iscomplexobj(one.values)
        or np.iscomplexobj(other.values)
        or one.role not in ("any", "amplitude")
    ):
        return False
    unnamed_phases = other.role == "any" and packing.are_phases(other.values)
    return packing.are_amplitudes(one.values) and (other.role == "phase" or unnamed_phases)


def _unpacker(sample: Sample, group: list[Block], reader: Reader) -> Unpacker:
    rows = min(len(block.values) for block in group)
    if len({len(block.values) for block in group}) > 1:  # take the rows that all of them have
        joint = sample.matrix([column for block in group for column in block.columns])
        rows = len(joint)
    else:
        joint = np.hstack([block.values for block in group])
    if rows == 0:
        raise InputError("no row has them all: set hardware.csi_columns to those that hold the CSI")
    first, last = group[0], group[-1]
    in_parts = len(group) > 1 and _completes([first], [last])
    links = len(group) // (1 + in_parts) * (first.antennas or 1)
    decibels = names.says(names.DECIBELS, first.name)
    known: Packing | None = None
    if in_parts:
        known = packing.with_units(
            "reals_imags" if first.role == "real" else "amplitudes_phases", joint, decibels
        )
    elif reader.packing is None and (first.role == "amplitude" or decibels):
        known = Packing("decibel") if decibels else packing.of_amplitudes(joint)
    elif reader.packing is None and first.role != "any":
        raise InputError(
            f"there are only {first.role} values, and nothing of the same length to go with them: "
            "add the other part, or set hardware.packing=amplitude to use them as they are"
        )
    if links > 1:
        return unpacker.infer(joint, reader, known, links, by_tone=False)
    return unpacker.infer(joint, reader, known)


def _without_csi(sample: Sample) -> str:
    if b"..." in sample.fields.line(sample.rows[0]):
        return (
            "its lists were shortened with ... when they were printed, so the values are lost: "
            "have the script write array.tolist(), and record again"
        )
    return (
        f"no column looks like CSI; its rows hold {listed(sample.columns)}: give a capture, or set "
        "hardware.csi_columns to a name, a pattern such as amp_*, or numbers from 1 such as 5-132"
    )
