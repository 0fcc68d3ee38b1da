"""Text to one record a line, where a record is wrapped over several or shares one with others."""

import json
import re
import unicodedata
from collections import Counter
from typing import Any

import numpy as np

from csibreath.arrays import Bytes, Ints
from csibreath.errors import InputError
from csibreath.io.text.encodings import LONGEST_LINE, LineBuffer, Transcoder
from csibreath.io.text.fields import DEEPEST_NESTING
from csibreath.jit import kernel

_LF, _CR, _SPACE, _QUOTE, _BACKSLASH, _COLON = b'\n\r "\\:'
_SQUARE, _END_SQUARE, _CURLY, _END_CURLY = b"[]{}"
_DEPTH, _IN_STRING, _ESCAPED, _IN_RECORD, _BEFORE, _DEEPEST = range(6)
_OPENS_DOCUMENT = re.compile(rb"\s*(\[\s*[\[{]|\{\s*\")")
_COMMENTS = re.compile(rb"(?://[^\n]*\n)+")
_WRAPPED_LIST = re.compile(rb"\[[^\[\]\n]*\n [^\[\]]*\]|\]\r?\n +\[")
_FEWEST_RECORDS = 3
FIRST_LOOK, _LONGEST_LOOK = 16 << 10, 4 * LONGEST_LINE


def _walk(text: bytes, depth: int, state: Ints) -> tuple[bytes, Ints]:
    lines, counts = _records(np.frombuffer(text, dtype=np.uint8), depth, state)
    return lines.tobytes(), counts


def nesting(text: bytes) -> int:
    state = np.zeros(6, dtype=np.int64)
    _walk(text, -1, state)
    return int(state[_DEEPEST])


def parse_json(text: str) -> Any:
    if nesting(text.encode()) > DEEPEST_NESTING:
        raise InputError(f"its JSON nests over {DEEPEST_NESTING} deep: save the arrays as .npz")
    try:
        return json.loads(text)
    except ValueError as error:
        raise InputError(f"the JSON is damaged ({error}): copy or save it again") from None


def is_document(head: bytes) -> bool:
    """JSON that is not one record a line: its first line does not close, or is all of it."""
    if not _OPENS_DOCUMENT.match(head):
        return False
    first, _, rest = head.strip().partition(b"\n")
    return not rest or first.rstrip().endswith((b"[", b"{", b",")) or len(first) > LONGEST_LINE


def record_depth(head: bytes) -> int | None:
    """How deep in a document its list of objects lies. None if it has none."""
    _, counts = _walk(head, -1, np.zeros(6, dtype=np.int64))
    repeated = np.flatnonzero(counts >= _FEWEST_RECORDS)
    return int(repeated[0]) if len(repeated) else None


class Records:
    """Judges the start of the text, and from then on hands over whole records."""

    def __init__(self, faults: Counter[str]) -> None:
        self._transcoder, self._lines = Transcoder(), LineBuffer(faults, transcode=False)
        self._head: bytes | None = b""
        self._depth: int | None = None
        self._state = np.zeros(6, dtype=np.int64)
        self._wrapped, self._line_break = False, b""

    def feed(self, data: bytes, final: bool) -> bytes:
        """With ``final``, the last record comes too, and lacks its line break if the text does."""
        text = self._transcoder.feed(data, final)
        if self._head is not None:
            self._head += text
            if (comments := _COMMENTS.match(self._head)) and is_document(
                self._head[comments.end() :]
            ):
                self._head = self._head[comments.end() :]
            head = self._head[:FIRST_LOOK]
            wanted = (
                _LONGEST_LOOK if is_document(head) and record_depth(head) is None else FIRST_LOOK
            )
            if len(self._head) < wanted and not final:
                return b""
            text, head, self._head = self._head, self._head[:wanted], None
            self._depth = record_depth(head) if is_document(head) else None
            if is_document(head) and self._depth is None:
                self._depth = int(head.lstrip().startswith(b"["))
            wrapped = len(_WRAPPED_LIST.findall(head))
            self._wrapped = self._depth is None and wrapped > head.count(b"[") / 4
        if self._depth is not None:
            text = _walk(text, self._depth, self._state)[0]
        elif self._wrapped:  # as NumPy prints an array: each further line starts with a space
            text = (self._line_break + text).replace(b"\r", b"").replace(b"\n ", b"  ")
            self._line_break = b"\n" if text.endswith(b"\n") and not final else b""
            text = text.removesuffix(self._line_break)
        text, end = self._lines.feed(text, final)
        return text[:end] if text.isascii() else _plain(text[:end])


def _plain(text: bytes) -> bytes:
    """With the minus signs, digits and spaces of other scripts as ASCII's."""
    letters = unicodedata.normalize("NFKC", text.decode(errors="surrogateescape"))
    return letters.replace("−", "-").encode(errors="surrogateescape")


@kernel
def _records(text: Bytes, wanted: int, state: Ints) -> tuple[Bytes, Ints]:
    """The objects that are list items at depth ``wanted``, and how many each depth has."""
    lines, counts = np.empty(2 * len(text), np.uint8), np.zeros(DEEPEST_NESTING, np.int64)
    depth, in_string, escaped, in_record, before, deepest = state
    held = 0
    for byte in text:
        if in_string:
            in_string, escaped = (
                int(escaped or byte != _QUOTE),
                int(not escaped and byte == _BACKSLASH),
            )
        elif byte <= _SPACE:
            continue
        elif byte == _QUOTE:
            in_string = 1
        elif byte in (_CURLY, _SQUARE):
            if byte == _CURLY and before != _COLON and 0 <= depth < DEEPEST_NESTING:
                counts[depth] += 1
                in_record |= depth == wanted
            depth += 1
            deepest = max(deepest, depth)
        elif byte in (_END_CURLY, _END_SQUARE):
            depth -= 1
        if in_record:
            lines[held] = _SPACE if byte in (_LF, _CR) else byte
            held += 1
            if depth == wanted:
                lines[held] = _LF
                held, in_record = held + 1, 0
        before = byte
    state[:] = depth, in_string, escaped, in_record, before, deepest
    return lines[:held], counts
