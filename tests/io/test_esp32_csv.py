import numpy as np
import pandas as pd
import pytest

import csibreath
from csibreath.errors import InputError
from tests.data import real
from tests.io.samples import NAMED_HEADER, lltf, named_row, read_bytes

TONES = np.r_[-26:0, 1:27]


def log(count=30, centred=True, first_us=0):
    buffers, live = zip(*(lltf(n, centred) for n in range(count)), strict=True)
    return [named_row(b, first_us + 10_000 * n) for n, b in enumerate(buffers)], np.array(live)


@pytest.mark.parametrize(("centred", "kept"), [(True, TONES != 0), (False, TONES != 1)])
def test_the_nulls_give_the_tone_order_and_the_boards_clock_the_time(tmp_path, centred, kept):
    rows, live = log(centred=centred, first_us=2**32 - 95_000)
    recording = read_bytes(tmp_path, NAMED_HEADER + "".join(rows))
    np.testing.assert_array_equal(recording.csi[:, :, 0, 0], live[:, kept])
    np.testing.assert_allclose(recording.frequency, 2.412e9 + 312_500 * TONES[kept])
    np.testing.assert_allclose(recording.time, 0.01 * np.arange(30))
    assert recording.faults["clock_wraps"] == 1


@pytest.mark.parametrize(
    "save",
    [
        lambda table: table.to_csv(sep=";", decimal=",", lineterminator="\r\n").encode("utf-16"),
        lambda table: table.to_csv(index=False, quoting=1).encode("utf-8-sig"),
        lambda table: table.rename(columns=str.upper).iloc[:, ::-1].to_csv(sep="\t").encode(),
        lambda table: table.assign(local_us=table.local_us.map("{:,}".format)).to_csv().encode(),
        lambda table: b"Room 2\n\n" + table[["local_us", "channel", "csi"]].to_csv().encode(),
    ],
)
def test_the_header_says_where_the_columns_are(tmp_path, save):
    rows, live = log()
    (tmp_path / "plain.csv").write_text(NAMED_HEADER + "".join(rows))
    recording = read_bytes(tmp_path, save(pd.read_csv(tmp_path / "plain.csv")))
    np.testing.assert_array_equal(recording.csi[:, :, 0, 0], live)
    np.testing.assert_allclose(recording.time, 0.01 * np.arange(30))


def test_damaged_rows_are_dropped_and_counted(tmp_path):
    rows, live = log()
    rows[3] = rows[3][:150] + "\n"
    rows[5] = rows[5].replace(",50000,", ",5E+04,")
    rows[7] = named_row(np.roll(lltf(7, True)[0], 9), 70_000)  # its nulls are out of place
    rows[9] = rows[9][60:]
    rows[11] = named_row(lltf(11, True)[0][:60], 110_000)
    rows[13] = named_row(3 * lltf(13, True)[0], 130_000)  # no byte holds these
    rows[29] = rows[29][:-40]
    recording = read_bytes(tmp_path, NAMED_HEADER + "".join(rows))
    whole = np.delete(np.arange(30), [3, 5, 7, 9, 11, 13, 29])
    np.testing.assert_array_equal(recording.csi[:, :, 0, 0], live[whole])
    assert recording.faults == {"damaged_records": 6, "cut_records": 1, "other_lines": 1}


def test_senders_are_kept_apart(tmp_path):
    rows, live = log()
    named = [f"02:00:00:00:00:0{int(n % 3 == 2)},{row}" for n, row in enumerate(rows)]
    recording = read_bytes(tmp_path, f"mac,{NAMED_HEADER}{''.join(named)}")
    np.testing.assert_array_equal(recording.csi[:, :, 0, 0], live[np.arange(30) % 3 != 2])
    assert recording.faults["other_sender_packets"] == 10


@pytest.mark.parametrize(
    ("buffer", "cause"),
    [
        (np.tile(lltf(0)[0], 3), "rows hold 384 CSI values"),
        (np.zeros(0), "rows hold 0 CSI values"),
        (np.ones(64), "zeros at an LLTF's guard tones"),
    ],
)
def test_a_file_with_no_usable_row_is_refused_with_the_cause(tmp_path, buffer, cause):
    rows = [named_row(buffer, 10_000 * n) for n in range(5)]
    with pytest.raises(InputError, match=cause):
        read_bytes(tmp_path, NAMED_HEADER + "".join(rows))


def test_the_real_rooms(cli):
    path = real("c3_rooms/sit_19_03.csv.gz")
    with pytest.warns(UserWarning, match="1 × torn or damaged"):
        recording = csibreath.read(path)
    assert recording.csi.shape == (2941, 52, 1, 1)
    assert recording.time[-1] == pytest.approx(30.32, abs=0.01)
    # In the right order the channel is smooth from each tone to the next, also across the carrier.
    steps = np.abs(np.diff(recording.csi, axis=1)).mean(axis=0)
    assert steps.max() < 0.3 * np.abs(recording.csi).mean()
    assert "ESP32 CSV" in cli("inspect", path).out
    assert cli("run", path, "method=tvs", "tracking.enabled=false", "output=out").code == 0
    assert "gap" not in set(pd.read_csv("out/windows.csv")["state"])
