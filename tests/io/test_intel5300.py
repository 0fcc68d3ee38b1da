import gzip

import csiread
import numpy as np
import pytest
from scipy.io import loadmat

import csibreath
from csibreath.io.formats.intel5300 import IntelDecoder
from tests.data import real
from tests.io.samples import intel_frame, intel_record, random_csi, read_bytes


@pytest.mark.parametrize("name", ["example", "log.all_csi.6.7.6"])
def test_every_packet_equals_the_matlab_reader(name):
    golden = loadmat(real(f"formats/intel5300/CSIKit__golden_{name}.mat"), simplify_cells=True)[
        "csi"
    ]
    batches = IntelDecoder().feed(real(f"formats/intel5300/CSIKit__{name}.dat").read_bytes(), True)
    ours = [packet for batch in batches for packet in batch.csi]
    assert len(ours) == len(golden)
    for packet, expected in zip(ours, golden, strict=True):
        np.testing.assert_array_equal(packet, expected["csi"].reshape(-1, 3, 30).T)


@pytest.mark.filterwarnings("ignore::csibreath.errors.CaptureWarning")
def test_every_real_capture_equals_csiread():
    paths = [*real("intel").glob("*.dat"), *real("formats/intel5300").glob("*.dat")]
    assert len(paths) >= 16
    for path in paths:
        oracle = csiread.Intel(str(path), nrxnum=3, ntxnum=3, if_report=False)
        oracle.read()
        recording = csibreath.read(path)
        same = oracle.Ntx == recording.csi.shape[3]
        expected = oracle.csi[same][..., : recording.csi.shape[3]]
        np.testing.assert_array_equal(recording.csi, expected[:, :, expected.any(axis=(0, 1, 3))])
        micros = oracle.timestamp_low[same].astype(np.int64)
        np.testing.assert_allclose(recording.time, (micros - micros[0]) % 2**32 / 1e6, atol=1e-9)


def test_antennas_return_to_their_places_when_the_order_changes(tmp_path):
    csi = random_csi(0, 4, 30, 2, 2)
    orders = [(0, 2, 1), (2, 0, 1), (2, 0, 1), (0, 2, 1)]
    data = b"".join(
        intel_record(csi[n][:, :: 1 if order[0] == 0 else -1], 1000 * n, order)
        for n, order in enumerate(orders)
    )
    recording = read_bytes(tmp_path, data)
    np.testing.assert_array_equal(recording.csi, csi)
    assert recording.faults == {"antenna_order_changes": 2}


def test_the_commonest_shape_is_kept_and_the_rest_counted(tmp_path):
    streams = [1, 2, 2, 3, *[2] * 8]
    data = b"".join(intel_record(random_csi(n, 30, 3, s), 1000 * n) for n, s in enumerate(streams))
    recording = read_bytes(tmp_path, data)
    assert recording.csi.shape == (10, 30, 3, 2)
    assert recording.faults == {"other_shape_packets": 2}


def test_senders_are_told_apart_by_their_frames(tmp_path):
    csi = random_csi(0, 5, 30, 1, 1)
    data = b"".join(
        intel_frame(0xC1, bytes(10) + bytes([sender] * 6) + bytes(8))
        + intel_record(csi[n], 1000 * n)
        for n, sender in enumerate([1, 2, 2, 1, 2])
    )
    np.testing.assert_array_equal(read_bytes(tmp_path, data).csi, csi[[1, 2, 4]])
    chosen = read_bytes(tmp_path, data, sender="01:01:01:01:01:01")
    np.testing.assert_array_equal(chosen.csi, csi[[0, 3]])
    assert chosen.faults == {"other_sender_packets": 3}


def test_unknown_codes_are_passed_over(tmp_path):
    records = [intel_record(random_csi(n, 30, 1, 1), 1000 * n) for n in range(3)]
    recording = read_bytes(tmp_path, (intel_frame(0x07, bytes(range(50))) * 5).join(records))
    assert (len(recording.time), recording.faults) == (3, {})


def test_forty_megahertz_has_its_own_tones(tmp_path):
    recording = read_bytes(
        tmp_path, intel_record(random_csi(0, 30, 3, 1), 0, wide=True), carrier_hz=5.19e9
    )
    np.testing.assert_allclose(recording.frequency, 5.19e9 + 312_500 * np.arange(-58, 59, 4))


def test_a_second_log_appended_to_a_cut_one_is_read_whole(tmp_path):
    log = b"".join(
        intel_record(random_csi(n, 30, 3, 1), 9_000_000 + 500_000 * n) for n in range(10)
    )
    recording = read_bytes(tmp_path, log[:-100] + log)
    assert len(recording.time) == 19
    assert (recording.faults["damaged_records"], recording.faults["clock_restarts"]) == (1, 1)


def test_a_gzip_that_was_cut_gives_what_it_holds(tmp_path):
    csi = random_csi(0, 200, 30, 1, 1)
    packed = gzip.compress(b"".join(intel_record(csi[n], 1000 * n) for n in range(200)))
    recording = read_bytes(tmp_path, packed[: len(packed) // 2])
    assert len(recording.csi) > 90
    np.testing.assert_array_equal(recording.csi, csi[: len(recording.csi)])
    assert recording.faults["cut_archives"] == 1
