"""Tables with a row for each subcarrier, turned into a row for each packet."""

from itertools import pairwise

import numpy as np

from csibreath.io.formats.inference import names
from csibreath.io.formats.rows import header
from csibreath.io.formats.rows.syntax import DELIMITERS
from csibreath.io.text.encodings import LONGEST_LINE
from csibreath.io.text.fields import A_CELL, NUMBER, Scanner, Syntax

_HEAD_LINES, _WIDEST = 10, 32
_FEWEST_TONES = 4


class Unstacker:
    """A packet ends where the subcarrier's number falls. Any other text passes unchanged."""

    def __init__(self) -> None:
        self._held = b""
        self._is_stacked: bool | None = None
        self._titles: list[str] = []
        self._scanner, self._tag = Scanner(Syntax()), 0

    def feed(self, text: bytes, final: bool) -> bytes:
        """Of whole lines."""
        if self._is_stacked is None and text:
            text = self._after_header(text)
        if not self._is_stacked:
            return text
        fields = self._scanner.scan(text := self._held + text)
        lines = np.arange(len(fields))
        tones = fields.scalars(fields.locate([self._tag], lines)[:, 0], NUMBER)
        lines, tones = lines[~np.isnan(tones)], tones[~np.isnan(tones)]
        edges = [0, *(np.flatnonzero(np.diff(tones) < 0) + 1).tolist(), len(lines)]
        self._held = text[fields.starts[lines[edges[-2]]] :] if len(lines) else b""
        if final or len(self._held) > LONGEST_LINE:
            self._held = b""
        else:
            edges.pop()
        mark = bytes([self._scanner.syntax.delimiter])
        starts = np.append(fields.starts[lines], len(text))[edges].tolist()
        rows = [mark.join(text[a:b].strip().splitlines()) for a, b in pairwise(starts)]
        if rows and self._titles:
            rows.insert(0, mark.join(self._wide_titles(int(np.median(np.diff(edges))))))
        return b"".join(row + b"\n" for row in rows)

    def _after_header(self, text: bytes) -> bytes:
        self._is_stacked, lines = False, text.split(b"\n", _HEAD_LINES + _FEWEST_TONES)[:-1]
        for at, line in enumerate(lines[:_HEAD_LINES]):
            for mark in DELIMITERS.values() if len(line) < _WIDEST * 32 else ():
                titles = header.split(line, mark)
                places = [n for n, name in enumerate(titles) if names.means(names.TONE_INDEX, name)]
                if places and len(titles) <= _WIDEST:
                    self._scanner, self._tag = Scanner(Syntax(ord(mark))), places[0] * A_CELL
                    self._is_stacked = self._rises(b"\n".join([*lines[at + 1 :], b""]))
                if self._is_stacked:
                    self._titles = titles
                    return text.split(b"\n", at + 1)[-1]
        return text

    def _rises(self, text: bytes) -> bool:
        """As opposed to a column that says how many subcarriers a packet has."""
        fields = self._scanner.scan(text)
        tones = fields.scalars(fields.locate([self._tag], np.arange(len(fields)))[:, 0], NUMBER)
        return bool(np.any(np.diff(tones) > 0) and np.all(np.abs(tones) < 4096))

    def _wide_titles(self, tones: int) -> list[bytes]:
        """Only the values' names repeat."""
        titles, self._titles = self._titles, []
        parts = (names.REAL, names.IMAGINARY)
        repeats = [
            (header.holds_csi(name) or any(names.says(part, name) for part in parts))
            and not names.means(names.TONE_INDEX, name)
            for name in titles
        ]
        return [
            (f"{name}[{tone}]" if repeated else "-" if tone else name).encode()
            for tone in range(tones)
            for name, repeated in zip(titles, repeats, strict=True)
        ]
