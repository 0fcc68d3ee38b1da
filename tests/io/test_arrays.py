import gzip
import io

import numpy as np
import pytest

import csibreath
from csibreath.errors import CaptureWarning, InputError
from csibreath.hardware import Reader
from csibreath.io.capture import Capture
from tests.io.samples import random_csi, read_bytes


def arrays(**changes):
    plain = {"csi": random_csi(0, 40, 6, 2, 1), "time": 100 + np.arange(40) / 10}
    return plain | {"frequency": 5.2e9 + 312_500 * np.arange(6)} | changes


def packed(content, save=np.savez):
    buffer = io.BytesIO()
    save(buffer, **{name: values for name, values in content.items() if values is not None})
    return buffer.getvalue()


@pytest.mark.parametrize(
    "data",
    [
        packed(arrays()),
        packed(arrays(), np.savez_compressed),
        gzip.compress(packed(arrays()), mtime=0),
        packed(arrays(csi=np.asfortranarray(arrays()["csi"].astype(">c16")))),
    ],
    ids=["plain", "compressed", "gzipped", "big-endian Fortran doubles"],
)
def test_arrays_are_read_as_saved(tmp_path, data):
    recording = read_bytes(tmp_path, data)
    assert recording.csi.dtype == np.complex64
    np.testing.assert_array_equal(recording.csi, arrays()["csi"])
    np.testing.assert_allclose(recording.time, np.arange(40) / 10, atol=1e-9)
    np.testing.assert_array_equal(recording.frequency, arrays()["frequency"])


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (packed(arrays(time=np.arange(40) * 500)), "set hardware.time_unit"),
        (packed(arrays(time=np.arange(3))), "one number for each packet"),
        (packed(arrays(csi=np.zeros((6, 2, 3, 40)))), "name each of its axes"),
        (packed(arrays(csi=np.array([{}], dtype=object))), "pickle"),
        (packed(arrays(frequency=np.arange(6))), "in Hz"),
        (packed(arrays(format_version=99)), "upgrade"),
        (packed(arrays())[:-100], "damaged"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_bad_arrays_are_refused_by_name(tmp_path, data, cause):
    with pytest.raises(InputError, match=f"capture: .*{cause}"):
        read_bytes(tmp_path, data)


def test_dead_tones_and_antennas_are_dropped_and_counted(tmp_path):
    csi = random_csi(0, 40, 6, 3, 1)
    csi[:, 1], csi[:, 4], csi[:, 5], csi[:, :, 1] = 0, 77, np.nan, 0
    recording = read_bytes(tmp_path, packed(arrays(csi=csi)))
    np.testing.assert_array_equal(recording.csi, csi[:, [0, 2, 3]][:, :, [0, 2]])
    assert recording.faults == {"dead_tones": 3, "dead_antennas": 1}


def test_a_null_tone_is_dead_whatever_the_signs_of_its_zeros_and_however_long(tmp_path):
    csi = random_csi(0, 70_000, 3, 1, 1)
    csi[:, 1] *= 0
    recording = read_bytes(tmp_path, packed({"csi": csi, "time": np.arange(len(csi)) / 100}))
    assert recording.faults == {"dead_tones": 1}


def test_packets_without_a_clock_ask_for_their_rate(tmp_path):
    path = tmp_path / "still.npz"
    path.write_bytes(packed(arrays(time=np.zeros(40))))
    with pytest.warns(CaptureWarning, match="packet_rate"):
        csibreath.read(path)
    np.testing.assert_allclose(csibreath.read(path, packet_rate=20).time, np.arange(40) / 20)


def test_a_file_too_large_to_keep_is_streamed_to_the_same_packets(tmp_path):
    kept = read_bytes(tmp_path, packed(arrays()))
    streamed = Capture(tmp_path / "capture", Reader(), keep_bytes=0).recording()
    np.testing.assert_array_equal(streamed.csi, kept.csi)
