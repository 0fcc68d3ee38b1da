"""From bytes to packets, by the decoders that read files."""

import itertools
from collections import Counter
from collections.abc import Iterator

from csibreath.errors import InputError
from csibreath.hardware import Reader
from csibreath.io.formats import detection
from csibreath.io.formats.decoding import Batch, Decoder
from csibreath.io.selection import Survey
from csibreath.recording import Packets

_SURVEY_S, _MOST_SURVEY_PACKETS = 5.0, 10_000


class Feed:
    """Building it waits for the first seconds. They decide the sender, antennas and tones."""

    def __init__(self, blocks: Iterator[bytes], reader: Reader) -> None:
        self.format, head = _detect(blocks, reader.format)
        if self.format.decoder is None:
            raise InputError(f"{self.format.title} is no stream: run it as a file")
        batches = _decode(self.format.decoder(reader), itertools.chain([head], blocks))
        survey, first, packets = Survey(), [], 0
        for batch in batches:
            survey.add(batch)
            first.append(batch)
            packets += len(batch.ticks)
            if survey.duration_s(reader) >= _SURVEY_S or packets >= _MOST_SURVEY_PACKETS:
                break
        self.selection = survey.select(reader, self.format.usual_carrier_hz, more_to_come=True)
        self._batches = itertools.chain(first, batches)

    def chunks(self) -> Iterator[Packets]:
        return self.selection.apply(self._batches, Counter())


def _detect(blocks: Iterator[bytes], fallback: str | None) -> tuple[detection.Format, bytes]:
    head = b""
    for block in blocks:
        head += block
        found = detection.recognised(head)
        # Any pcap passes for Nexmon's until the first of RuView's datagrams is in it.
        if found and (found.decoder is None or found.decoder(Reader()).feed(head, final=True)):
            return found, head
        if len(head) >= detection.HEAD_BYTES:
            break
    if not head:
        raise InputError(
            "no data came: check that the capture tool is running and receives packets"
        )
    return detection.of_head(head, fallback), head


def _decode(decoder: Decoder, blocks: Iterator[bytes]) -> Iterator[Batch]:
    for block in blocks:
        yield from decoder.feed(block)
    yield from decoder.feed(b"", final=True)
