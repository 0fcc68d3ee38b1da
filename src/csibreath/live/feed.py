"""From bytes to packets, by the decoders that read files."""

import itertools
from collections import Counter
from collections.abc import Iterator

from csibreath.errors import InputError
from csibreath.hardware import Reader
from csibreath.io.formats import detection
from csibreath.io.formats.decoding import Batch, Decoder
from csibreath.io.selection import NoPacketsError, Survey
from csibreath.recording import Packets

_SURVEY_S, _MOST_SURVEY_PACKETS = 5.0, 10_000


class Feed:
    """Building it waits for the first seconds. They decide the sender, antennas and tones."""

    def __init__(self, blocks: Iterator[bytes], reader: Reader) -> None:
        self.format, head = _detect(blocks, reader)
        if self.format.decoder is None:
            raise InputError(f"{self.format.title} is no stream: run it as a file")
        heard = [head]
        decoder = self.format.decoder(reader)
        survey, first = _survey(decoder, _noted(head, blocks, heard), reader)
        if streams := survey.common_streams(reader):
            decoder = self.format.decoder(reader.model_copy(update={"streams": streams}))
            survey, first = _survey(decoder, _noted(b"".join(heard), blocks, []), reader)
        try:
            self.selection = survey.select(reader, self.format.usual_carrier_hz, more_to_come=True)
        except NoPacketsError as error:
            raise error.explained(self.format.title, decoder.faults) from None
        self._batches = itertools.chain(first, _decode(decoder, blocks))

    def chunks(self) -> Iterator[Packets]:
        return self.selection.apply(self._batches, Counter())


def _noted(head: bytes, blocks: Iterator[bytes], heard: list[bytes]) -> Iterator[bytes]:
    yield head
    for block in blocks:
        heard.append(block)
        yield block


def _survey(
    decoder: Decoder, blocks: Iterator[bytes], reader: Reader
) -> tuple[Survey, list[Batch]]:
    survey, first, packets = Survey(), [], 0
    for block in itertools.chain(blocks, [b""]):
        for batch in decoder.feed(block, final=not block):
            survey.add(batch)
            first.append(batch)
            packets += len(batch.ticks)
        if survey.duration_s(reader) >= _SURVEY_S or packets >= _MOST_SURVEY_PACKETS:
            break
    return survey, first


def _detect(blocks: Iterator[bytes], reader: Reader) -> tuple[detection.Format, bytes]:
    head = b""
    for block in blocks:
        head += block
        found = detection.recognised(head, reader)
        # Any pcap passes for Nexmon's until the first of RuView's datagrams is in it, and any text
        # for rows or JSON until enough of it has come.
        if (
            found
            and found.name != "json"
            and (found.decoder is None or found.decoder(reader).feed(head))
        ):
            return found, head
        if len(head) >= detection.HEAD_BYTES:
            break
    if not head:
        raise InputError(
            "no data came: check that the capture tool is running and receives packets"
        )
    return detection.of_head(head, reader), head


def _decode(decoder: Decoder, blocks: Iterator[bytes]) -> Iterator[Batch]:
    for block in blocks:
        yield from decoder.feed(block)
    yield from decoder.feed(b"", final=True)
