"""Rows of text that a board sends as UDP datagrams, in a pcap file or as they arrive."""

from collections import Counter

from csibreath.errors import InputError
from csibreath.hardware import Reader
from csibreath.io.formats import pcap, rows
from csibreath.io.formats.decoding import Batch

_JUDGED = 16  # datagrams


class UdpTextDecoder:
    """Each line gains the column ``arrival_time``, for rows that carry no clock."""

    def __init__(self, reader: Reader) -> None:
        self._rows = rows.RowDecoder(reader)
        self.faults = self._rows.faults
        self._datagrams = pcap.PcapReader(self.faults)

    def feed(self, data: bytes, final: bool = False) -> list[Batch]:
        return self._rows.feed(_lines(self._datagrams.feed(data, final)), final)


def _lines(datagrams: pcap.Datagrams) -> bytes:
    buffer, starts, sizes, micros = datagrams
    return b"".join(
        b"%s arrival_time=%.6f\n" % (line, at_us / 1e6)
        for start, size, at_us in zip(starts.tolist(), sizes.tolist(), micros.tolist(), strict=True)
        for line in buffer[start : start + size].tobytes().rstrip(b"\0").splitlines()
        if line.isascii() and line.strip()
    )


def recognise(head: bytes) -> bool:
    """Most datagrams are text, and some hold numbers."""
    if not pcap.recognise(head):
        return False
    try:
        buffer, starts, sizes, micros = pcap.PcapReader(Counter()).feed(head, final=True)
    except InputError:
        return False
    first = pcap.Datagrams(buffer, starts[:_JUDGED], sizes[:_JUDGED], micros[:_JUDGED])
    text = _lines(first)
    return len(text) > first.sizes.sum() / 2 and rows.recognise(text)
