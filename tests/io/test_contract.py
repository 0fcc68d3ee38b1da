"""What every incremental decoder promises."""

from contextlib import suppress
from itertools import pairwise

import numpy as np
import pytest

from csibreath.errors import CsibreathError
from csibreath.io.formats import pcap
from csibreath.io.formats.atheros import AtherosDecoder
from csibreath.io.formats.esp32 import Esp32Decoder
from csibreath.io.formats.feitcsi import FeitDecoder
from csibreath.io.formats.intel5300 import IntelDecoder
from csibreath.io.formats.nexmon import NexmonDecoder
from csibreath.io.formats.picoscenes import PicoScenesDecoder
from csibreath.io.formats.ruview import RuViewDecoder
from tests.io import samples

COUNT = 8


def intel(n):
    return samples.intel_record(samples.random_csi(n, 30, 2, 1), 1000 * n)


def intel_with_frames(n):
    return samples.intel_frame(0xC1, bytes(range(40))) + intel(n)


def esp32(dialect):
    return lambda n: samples.esp32_row(
        dialect, samples.esp32_values(samples.lltf(n)[0]), 1000 * n
    ).encode()


def picoscenes(n):
    buffer = samples.atheros_record(samples.random_csi(n, 56, 2, 1), 0, payload=b"")[27:]
    return samples.pico_frame(0x9300, (56, 1, 2), buffer, 1000 * n, version=5, frame_version=2)


def atheros(order):
    return lambda n: samples.atheros_record(samples.random_csi(n, 56, 3, 2), 1000 * n, order)


def nexmon(wrap):
    return lambda n: wrap(
        samples.nexmon_frame(samples.random_csi(n, 64), sequence=16 * n % 2**16), 1000 * n
    )


def feitcsi(n):
    return samples.feit_record(samples.random_csi(n, 56, 2, 1), 1000 * n)


def ruview(n):
    values = np.random.default_rng(n).integers(1, 99, 128, dtype=np.int8)
    values[54:76] = 0  # the guard tones
    return samples.ruview_record(values, 1000 * n)


CASES = {
    "ruview": (RuViewDecoder, pcap.FILE_HEADER, ruview),
    "atheros": (AtherosDecoder, b"", atheros("<")),
    "atheros big-endian": (AtherosDecoder, b"\xff", atheros(">")),
    "nexmon pcap": (NexmonDecoder, samples.pcap_header(), nexmon(samples.pcap_record)),
    "nexmon pcapng": (NexmonDecoder, samples.pcapng_header(), nexmon(samples.pcapng_record)),
    "feitcsi": (FeitDecoder, b"", feitcsi),
    "picoscenes": (PicoScenesDecoder, b"", picoscenes),
    "intel": (IntelDecoder, b"", intel),
    "intel with frames": (IntelDecoder, b"", intel_with_frames),
    **{
        f"esp32 {name}": (Esp32Decoder, b"", esp32(name))
        for name in ("tool", "classic", "c5", "radar", "bare")
    },
}


@pytest.fixture(params=CASES)
def case(request):
    decoder, header, record = CASES[request.param]
    return decoder, header, [record(n) for n in range(COUNT)]


def decode(decoder, *chunks):
    """Each packet as (time, bytes of its values), and the faults."""
    running = decoder()
    batches = [batch for chunk in chunks for batch in running.feed(chunk)]
    batches += running.feed(b"", final=True)
    packets = [
        (tick, np.nan_to_num(csi).tobytes())
        for batch in batches
        for tick, csi in zip(batch.ticks.tolist(), batch.csi, strict=True)
    ]
    return sorted(packets), +running.faults


def damage(rng, data, start, stop):
    at, size = int(rng.integers(start, stop)), int(rng.integers(5, 60))
    junk = rng.bytes(size)
    return data[:at] + junk + data[at:] if rng.random() < 0.5 else data[:at] + data[at + size :]


def test_any_split_gives_the_same_packets_and_faults(case):
    decoder, header, records = case
    rng = np.random.default_rng(0)
    clean = header + b"".join(records)
    assert len(decode(decoder, clean)[0]) == COUNT
    for data in (clean, *(damage(rng, clean, len(header), len(clean)) for _ in range(10))):
        whole = decode(decoder, data)
        for pieces in (2, 7, 60):
            cuts = [0, *np.sort(rng.integers(len(data), size=pieces)), len(data)]
            assert decode(decoder, *(data[a:b] for a, b in pairwise(cuts))) == whole
    assert decode(decoder, *(bytes([byte]) for byte in clean)) == decode(decoder, clean)


def test_a_cut_at_any_byte_loses_only_the_last_record(case):
    decoder, header, records = case
    kept = header + b"".join(records[:2])
    expected = decode(decoder, kept + records[2])[0]
    for size in range(len(records[2])):
        packets, _ = decode(decoder, kept + records[2][:size])
        assert packets in (expected[:2], expected), size
    assert decode(decoder, kept + records[2][:-30])[1]["cut_records"] == 1


def test_after_damage_it_finds_the_next_record_and_counts_the_loss(case):
    decoder, header, records = case
    rng = np.random.default_rng(1)
    clean = header + b"".join(records)
    expected = decode(decoder, clean)[0]
    start = len(header) + len(b"".join(records[:3]))
    for _ in range(150):
        packets, faults = decode(decoder, damage(rng, clean, start, start + len(records[3])))
        # Junk can stand in for a timestamp unnoticed. That is for the clock to catch.
        assert {values for _, values in packets} <= {values for _, values in expected}
        assert set(expected[:2] + expected[5:]) <= set(packets)
        assert faults or len(packets) == COUNT


def test_no_mutation_crashes_a_decoder(case):
    decoder, header, records = case
    rng = np.random.default_rng(2)
    for _ in range(150):
        with suppress(CsibreathError):
            packets, _ = decode(decoder, samples.mutate(rng, header + b"".join(records)))
            assert len(packets) <= 3 * COUNT
