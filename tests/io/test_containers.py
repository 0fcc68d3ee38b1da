"""MATLAB, HDF5 and .npy files, tables of amplitudes, `convert`, and the limits."""

import gzip
import json
import tracemalloc
from pathlib import Path

import h5py
import numpy as np
import pandas as pd
import pytest
from scipy.io import savemat

import csibreath
from csibreath.errors import InputError
from csibreath.io.text import tables
from tests.io import layouts, samples
from tests.io.samples import random_csi, read_bytes

CSI, TIME = random_csi(0, 100, 30, 3, 2), np.arange(100) / 20
FREQUENCY = 5.2e9 + 625e3 * np.arange(30)
ARRAYS = {"csi": CSI, "time": TIME, "frequency": FREQUENCY}


def save_hdf5(path, arrays):
    with h5py.File(path, "w") as file:
        file.update(arrays)


def save_matlab_73(path, arrays):
    """As MATLAB lays it out: a preamble, reversed axes, and complex numbers as two fields."""
    with h5py.File(path, "w", userblock_size=512) as file:
        for name, values in arrays.items():
            values = np.ascontiguousarray(np.atleast_2d(values).T)
            file[name] = (
                values.view([("real", "f4"), ("imag", "f4")]) if np.iscomplexobj(values) else values
            )
    with path.open("r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\2IM")


SAVERS = [lambda path, arrays: savemat(path, arrays, appendmat=False), save_matlab_73, save_hdf5]


@pytest.mark.parametrize("save", SAVERS)
def test_the_array_format_in_each_container(tmp_path, save):
    save(tmp_path / "a", ARRAYS)
    recording = csibreath.read(tmp_path / "a")
    for name, expected in ARRAYS.items():
        np.testing.assert_array_equal(getattr(recording, name), expected)


@pytest.mark.parametrize("save", SAVERS)
def test_what_cannot_be_known_is_asked_for(tmp_path, cli, save):
    save(tmp_path / "a", {"raw": CSI.transpose(3, 2, 1, 0), "filtered": CSI})
    words = ["run", "a", "method=farsense", "window.seconds=4", "tracking.enabled=false"]
    for asked, answer in (
        ("variable", "raw"),
        ("axes", "[tx,rx,subcarrier,packet]"),
        ("packet_rate_hz", "20"),
    ):
        assert f"hardware.{asked}=" in cli(*words).err
        words.append(f"hardware.{asked}={answer}")
    assert "taken as 20 packets/s" in cli(*words).out
    recording = csibreath.read(
        tmp_path / "a", variable="raw", axes="tx,rx,subcarrier,packet", packet_rate=20
    )
    np.testing.assert_array_equal(recording.csi, CSI)


@pytest.mark.parametrize(
    ("stored", "axes", "expected"),
    [
        (CSI, None, CSI),
        (CSI[:, :, 0, 0].T, None, CSI[:, :, :1, :1]),
        (CSI[..., 0].transpose(0, 2, 1), None, CSI[..., :1]),
        (np.stack([CSI.real, CSI.imag], axis=-1), "packet subcarrier rx tx part", CSI),
    ],
)
def test_npy(tmp_path, stored, axes, expected):
    np.save(tmp_path / "a.npy", stored)
    np.testing.assert_array_equal(
        csibreath.read(tmp_path / "a.npy", packet_rate=20, axes=axes).csi, expected
    )


def test_a_recording_from_a_users_own_arrays():
    assert csibreath.Recording(CSI.tolist(), TIME + 7, FREQUENCY).time[0] == 0
    with pytest.raises(csibreath.CsibreathError, match="one number for each packet"):
        csibreath.Recording(CSI, TIME[1:], FREQUENCY)
    with pytest.raises(csibreath.CsibreathError, match="needs phase"):
        csibreath.estimate(csibreath.Recording(np.abs(CSI), TIME, FREQUENCY), "farsense", window=4)


AMPLITUDES = np.round(np.abs(CSI[:, :6, 0, 0]), 2)
TABLE = pd.DataFrame(AMPLITUDES, columns=[f"sc{n}" for n in range(6)]).assign(time=TIME)
TABLES = {
    "plain": TABLE.to_csv(index=False),
    "index": TABLE.to_csv(),
    "german": TABLE.to_csv(index=False, sep=";", decimal=","),
    "UTF-16 tabs": TABLE.to_csv(index=False, sep="\t", lineterminator="\r\n").encode("utf-16"),
    "spaces": TABLE.to_string(index=False),
    "titles": "Session 3\nBoard,ESP32\n\n" + TABLE.to_csv(index=False),
    "repeated header": TABLE[:50].to_csv(index=False) + TABLE[50:].to_csv(index=False),
    "milliseconds": TABLE.assign(time=TIME * 1000)
    .rename(columns={"time": "Time (ms)"})
    .to_csv(index=False),
    "since 1970": TABLE.assign(time=1_700_000_000_000 + TIME * 1000).to_csv(index=False),
    "dates": TABLE.assign(time=pd.to_datetime(1.7e9 + TIME, unit="s")).to_csv(index=False),
    "labels": TABLE.assign(rssi=-50, label="sitting").to_csv(index=False),
    "numbered": pd.DataFrame(AMPLITUDES).set_index(pd.Index(TIME, name="time")).to_csv(),
    "no header": pd.DataFrame(AMPLITUDES).set_index(TIME).to_csv(header=False),
    "pandas defaults": pd.DataFrame(AMPLITUDES).to_csv(),
    "no time": pd.DataFrame(AMPLITUDES).to_csv(header=False, index=False),
}


@pytest.mark.parametrize("way", TABLES)
def test_a_table_of_amplitudes_as_people_save_it(tmp_path, way):
    timeless = way in ("pandas defaults", "no time")
    recording = read_bytes(tmp_path, TABLES[way], packet_rate_hz=20 if timeless else None)
    np.testing.assert_allclose(recording.csi[:, :, 0, 0], AMPLITUDES, rtol=1e-6)
    np.testing.assert_allclose(recording.time, TIME, atol=1e-5)


LIVE = layouts.channel(0, 100)
BUFFERS = layouts.buffers(LIVE)


@pytest.mark.parametrize(
    ("arrays", "expected"),
    [
        ({"csi_data": BUFFERS.astype(np.int8), "count": 64}, LIVE),
        ({"csi": BUFFERS.astype(np.uint8)}, LIVE),
        ({"csi": BUFFERS[:, 1::2] + 1j * BUFFERS[:, ::2]}, LIVE),
        ({"csi": np.stack([BUFFERS, 2 * BUFFERS], axis=2)}, np.stack([LIVE, 2 * LIVE], axis=2)),
        ({"x": np.c_[1.7e9 + TIME, np.abs(LIVE), 900 + 50 * np.sin(TIME)]}, np.abs(LIVE)),
        ({"CSIamp": np.abs(LIVE), "CSIphase": np.angle(LIVE, deg=True)}, LIVE),
        ({"imag": LIVE.imag, "real": LIVE.real}, LIVE),
        ({"csi": np.stack([LIVE.real, LIVE.imag], axis=2)}, LIVE),
        ({"iq": BUFFERS, "mac": np.ones((100, 6), int), "freq": 2437}, LIVE),
        ({"amplitude": 20 * np.log10(np.abs(LIVE)) - 70}, np.abs(LIVE) * 10**-3.5),
    ],
)
def test_arrays_without_frequencies_are_judged_as_rows_are(tmp_path, arrays, expected):
    np.savez(tmp_path / "a.npz", **arrays, stamps_of_host=0, board_ms=7000 + 50 * np.arange(100))
    recording = csibreath.read(tmp_path / "a.npz")
    np.testing.assert_allclose(recording.csi.squeeze(), expected, rtol=1e-5)
    np.testing.assert_allclose(recording.time, TIME)


@pytest.mark.parametrize("kind", ["datetime64[ms]", str])
def test_an_array_of_dates_is_a_clock(tmp_path, kind):
    np.savez(tmp_path / "a.npz", csi=LIVE, time=np.array(list(map(layouts.moment, TIME)), kind))
    np.testing.assert_allclose(csibreath.read(tmp_path / "a.npz").time, TIME, atol=1e-6)


def test_an_array_that_names_each_packets_board_tells_them_apart(tmp_path):
    nodes = np.arange(100) % 3 // 2
    np.savez(tmp_path / "a.npz", csi=LIVE, time=TIME, node_id=nodes)
    with pytest.warns(UserWarning, match="67 × packets from other senders"):
        recording = csibreath.read(tmp_path / "a.npz", sender="1")
    np.testing.assert_array_equal(recording.csi.squeeze(), LIVE[nodes == 1])
    assert len(csibreath.read(tmp_path / "a.npz", sender_column="none").time) == 100


def test_a_json_document_of_arrays(tmp_path):
    text = json.dumps({"about": {"room": 2}, "time": TIME.tolist(), "csi": BUFFERS.tolist()})
    np.testing.assert_array_equal(read_bytes(tmp_path, text).csi[:, :, 0, 0], LIVE)


def test_json_has_limits_on_nesting_and_size(tmp_path, monkeypatch):
    with pytest.raises(InputError, match="nests over 32 deep"):
        read_bytes(tmp_path, "[" * 100_000 + "1,2,3,4" + "]" * 100_000)
    deep = '{"csi": ' + "[" * 40 + "1,2,3,4,5,6,7,8" + "]" * 40 + "}\n"
    with pytest.raises(InputError, match="nests too deeply"):
        read_bytes(tmp_path, deep * 20)
    with pytest.raises(InputError, match="over 65,536 bytes long"):
        read_bytes(tmp_path, (json.dumps({"t": 0, "csi": [1] * 40_000}) + "\n") * 3)
    monkeypatch.setattr(tables, "LARGEST_TABLE_BYTES", 10_000)
    with pytest.raises(InputError, match="JSON document may hold at most"):
        read_bytes(tmp_path, json.dumps({"csi": BUFFERS.tolist()}))


def test_convert_keeps_every_value(cli):
    Path("a.dat").write_bytes(b"".join(samples.intel_record(csi, 0) for csi in CSI))
    assert "packet_rate_hz" in cli("convert", "a.dat", "b.npz").err
    assert "ends in .npz" in cli("convert", "a.dat", "a.dat").err
    assert cli("convert", "a.dat", "b.npz", "hardware.packet_rate_hz=20").code == 0
    with np.load("b.npz") as saved:
        assert saved["format_version"] == 1
        np.testing.assert_array_equal(saved["csi"], CSI)
        np.testing.assert_allclose(saved["time"], TIME)


def test_files_that_expand_without_end_are_refused(tmp_path):
    record = samples.intel_record(CSI[0], 0)
    with pytest.raises(InputError, match="200 times its size"):
        read_bytes(tmp_path, gzip.compress(record * 2 + bytes(80 << 20), compresslevel=6))
    with h5py.File(tmp_path / "sparse", "w") as file:
        file.create_dataset("csi", (10**10, 30), "c8", chunks=True)
    with pytest.raises(InputError, match="200 times its size"):
        csibreath.read(tmp_path / "sparse")


def test_an_endless_line_and_a_wild_timestamp_cost_no_memory(tmp_path):
    rows = [
        samples.esp32_row("bare", samples.esp32_values(samples.lltf(n)[0]), 50_000 * n)
        for n in range(400)
    ]
    rows[100] = "9" + rows[100]
    rows[300:] = ["3" + row[1:] for row in rows[300:]]
    (tmp_path / "log").write_text(
        "".join(rows[:200]) + "x" * 30_000_000 + "\n" + "".join(rows[200:])
    )
    csibreath.estimate(tmp_path / "log", "hrd", window=5)  # compiles
    tracemalloc.start()
    result = csibreath.estimate(tmp_path / "log", "hrd", window=5)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert len(result.windows) == 5
    assert (result.faults["bad_time_packets"], result.faults["clock_restarts"]) == (1, 1)
    assert peak < 29_000_000
