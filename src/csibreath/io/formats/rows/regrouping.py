"""Lines that hold several packets, or half of one, turned into a line for each packet."""

import json
import re
from collections.abc import Iterator
from typing import Any

from csibreath.errors import InputError
from csibreath.io.formats.inference import names
from csibreath.io.text import records
from csibreath.io.text.encodings import LONGEST_LINE

_HEAD_LINES = 8
_FEWEST_IN_A_BATCH = 2
# Line breaks that do not end a packet, and what takes their place.
_BREAKS = {
    # before the phases that go with a line of amplitudes
    re.compile(
        rb"[\r\n]+(?=[^\w\r\n]{0,2}(?:csi[ _]?)?pha(?:ses?)?(?![a-z])[^\r\n]{16})", re.I
    ): b",",
    # at the end of a quoted cell, where a script kept the serial line's own
    re.compile(rb'[\r\n]+(?="[,;\t])'): b"",
}


class Unbatcher:
    """Splits JSON lines that list several packets, each with its own time.

    Each packet keeps what its line says of all of them. Any other text passes unchanged.
    """

    def __init__(self) -> None:
        self._is_batched: bool | None = None

    def feed(self, text: bytes) -> bytes:
        """Of whole lines."""
        if self._is_batched is None and text:
            first = text.split(b"\n", _HEAD_LINES)[:_HEAD_LINES]
            self._is_batched = any(
                len(list(_packets(line))) >= _FEWEST_IN_A_BATCH for line in first
            )
        if not self._is_batched:
            return text
        lines = []
        for line in text.splitlines():
            lines += [json.dumps(packet).encode() for packet in _packets(line)] or [line]
        return b"".join(line + b"\n" for line in lines)


def _packets(line: bytes) -> Iterator[dict[str, Any]]:
    if len(line) > LONGEST_LINE or not line.lstrip().startswith((b"{", b"[")):
        return
    try:
        content = records.parse_json(line.decode(errors="replace").rstrip(", \r"))
    except InputError:
        return
    fields = content if isinstance(content, dict) else {"": content}
    batch: list[dict[str, Any]] = next(filter(_is_batch, fields.values()), [])
    shared = {key: value for key, value in fields.items() if value is not batch}
    yield from (shared | packet for packet in batch)


def _is_batch(value: object) -> bool:
    """As opposed to a list of tones or antennas, which share a time."""
    if not (isinstance(value, list) and value and all(isinstance(one, dict) for one in value)):
        return False
    return any(names.says(names.TIME, key) for key in value[0])


class Joiner:
    """Joins the lines of a packet, at the kinds of break that the start of the text has."""

    def __init__(self) -> None:
        self._breaks: list[re.Pattern[bytes]] | None = None
        self._held = b""

    def feed(self, text: bytes, final: bool) -> bytes:
        """Of whole lines."""
        if self._breaks is None and text:
            self._breaks = [one for one in _BREAKS if one.search(text, 0, records.FIRST_LOOK // 2)]
        if not self._breaks:
            return text
        text = self._held + text
        for one in self._breaks:
            text = one.sub(_BREAKS[one], text)
        body = text.rstrip(b"\r\n")
        last = max(body.rfind(b"\n"), body.rfind(b"\r")) + 1
        last = len(text) if final or len(text) - last > LONGEST_LINE else last
        self._held = text[last:]
        return text[:last]
