"""Text as people save it, brought to one encoding before anything parses it."""

import codecs
import re
from collections import Counter

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_PROBE = 1024
_PLAIN_ASCII = re.compile(rb"[-\d,;. \t]{8}|[ -~]{64}")
LONGEST_LINE = 65_536


def marked_encoding(head: bytes) -> str | None:
    """The encoding that a byte-order mark, or the zeros of unmarked UTF-16, give away.

    A serial port's first junk can look like either. ASCII's digits and line breaks come with
    zeros in those encodings, so a run of them without any shows that the text is in none.
    """
    if head.startswith(codecs.BOM_UTF8):
        return "utf-8-sig"
    if _PLAIN_ASCII.search(head[:_PROBE]):
        return None
    for mark, encoding in _MARKS:
        if head.startswith(mark):
            return encoding
    even, odd = head[0:16:2], head[1:16:2]
    if len(head) >= 16 and all(even) and not any(odd):
        return "utf-16-le"
    if len(head) >= 16 and all(odd) and not any(even):
        return "utf-16-be"
    return None


class Transcoder:
    """Turns a stream of text into bytes in which ASCII is ASCII, chunk by chunk."""

    def __init__(self) -> None:
        self._head: bytes | None = b""
        self._decoder: codecs.IncrementalDecoder | None = None

    def feed(self, data: bytes, final: bool = False) -> bytes:
        if self._head is not None:
            self._head += data
            if len(self._head) < _PROBE and not (final or _PLAIN_ASCII.search(self._head)):
                return b""
            data, self._head = self._head, None
            if encoding := marked_encoding(data):
                self._decoder = codecs.getincrementaldecoder(encoding)(errors="replace")
        return self._decoder.decode(data, final).encode() if self._decoder else data


class LineBuffer:
    """Transcodes a stream of text, and holds its last line back until that is whole."""

    def __init__(self, faults: Counter[str], transcode: bool = True) -> None:
        self._faults = faults
        self._transcoder = Transcoder() if transcode else None
        self._rest = b""

    def feed(self, data: bytes, final: bool) -> tuple[bytes, int]:
        """The text, and where its whole lines end. With ``final``, that is its end."""
        text = self._rest + (self._transcoder.feed(data, final) if self._transcoder else data)
        end = len(text) if final else max(text.rfind(b"\n"), text.rfind(b"\r")) + 1
        self._rest = text[end:]
        if len(self._rest) > LONGEST_LINE:
            self._faults["skipped_bytes"] += len(self._rest) - LONGEST_LINE
            self._rest = self._rest[-LONGEST_LINE:]
        return text, end
