import base64
import re

import csiread
import numpy as np
import pytest

import csibreath
from csibreath.io.formats import pcap
from csibreath.io.formats.esp32 import lines
from tests.data import real
from tests.io import layouts, samples
from tests.io.samples import MAC, esp32_row, esp32_values, lltf, random_csi, read_bytes

WITHOUT_TONE_1 = np.arange(52) != 26


def log(dialect, count=30, centred=False, **fields):
    buffers, live = zip(*(lltf(n, centred) for n in range(count)), strict=True)
    rows = [
        esp32_row(dialect, esp32_values(buffer), 20_000 * n, secondary=int(centred), **fields)
        for n, buffer in enumerate(buffers)
    ]
    return rows, np.array(live)


@pytest.mark.parametrize(
    ("dialect", "centred", "fields", "tones"),
    [
        ("tool", False, {"declared": 384}, WITHOUT_TONE_1),
        ("tool", True, {}, slice(None)),
        ("classic", False, {}, slice(None)),
        ("classic", False, {"first_word": 1}, WITHOUT_TONE_1),
        ("classic", True, {"first_word": 1}, slice(None)),
        ("c5", True, {}, slice(None)),
        ("c5", False, {}, slice(None)),
        ("bare", False, {}, slice(None)),
    ],
)
def test_each_dialect_gives_its_tones_in_order(tmp_path, dialect, centred, fields, tones):
    rows, live = log(dialect, centred=centred, **fields)
    recording = read_bytes(tmp_path, "".join(rows))
    np.testing.assert_array_equal(recording.csi[:, :, 0, 0], live[:, tones])
    np.testing.assert_allclose(recording.frequency, 2.437e9 + 312_500 * np.r_[-26:0, 1:27][tones])
    np.testing.assert_allclose(recording.time, 0.02 * np.arange(30))


@pytest.mark.parametrize("gains", [",30,4,", ","])
@pytest.mark.parametrize("packed", [False, True])
def test_esp_radar_as_a_list_and_as_base64_with_and_without_gains(tmp_path, packed, gains):
    live = random_csi(0, 52)
    row = esp32_row("radar", esp32_values(live), 0, secondary=1).replace(",30,4,", gains, 1)
    if packed:
        row = row.split('"')[0] + base64.b64encode(np.int8(esp32_values(live))).decode() + "\r\n"
    np.testing.assert_array_equal(read_bytes(tmp_path, row).csi.ravel(), live)


@pytest.mark.parametrize(
    ("size", "tones"), [(106, 52), (114, 56), (228, 56), (234, 114), (490, 242)]
)
def test_the_c5_gives_one_field(tmp_path, size, tones):
    field = random_csi(1, 57 if size == 228 else size // 2)
    middle, lowest = len(field) // 2, 1 + (tones > 100)
    field[middle - lowest + 1 : middle + lowest] = 0
    values = esp32_values(field) * (2 if size == 228 else 1)
    recording = read_bytes(tmp_path, esp32_row("c5", values, 0))
    np.testing.assert_array_equal(recording.csi.ravel(), field[field != 0])
    assert len(recording.frequency) == tones


def test_the_c5_twelve_bit_words_raw_and_decoded(tmp_path):
    live = random_csi(0, 26, limit=2000)
    words = (np.array([*esp32_values(live), 0]) & 0xFFF).astype("<u2")
    for values in (words.view(np.int8).tolist(), esp32_values(live)):
        np.testing.assert_array_equal(
            read_bytes(tmp_path, esp32_row("c5", values, 0)).csi.ravel(), live
        )


@pytest.mark.parametrize("level", [30, 110, 900])
@pytest.mark.parametrize("way", ["text", "RuView"])
def test_twelve_bit_words_are_a_property_of_the_capture(tmp_path, level, way):
    live = layouts.channel(0, 40, np.r_[-26:0:2, 2:27:2], level)
    rows = [(np.array([*esp32_values(one), 0]) & 0xFFF).astype("<u2").view(np.int8) for one in live]
    np.testing.assert_array_equal(read_sent(tmp_path, way, rows).csi[:, :, 0, 0], live)


def test_weak_bytes_are_not_taken_for_twelve_bit_words(tmp_path):
    live = layouts.channel(0, 40, level=4)
    rows = layouts.buffers(live, centred=True, size=53)
    np.testing.assert_array_equal(read_sent(tmp_path, "text", rows).csi[:, :, 0, 0], live)


def read_sent(tmp_path, way, rows):
    if way == "text":
        text = "".join(esp32_row("c5", row.tolist(), 20_000 * n) for n, row in enumerate(rows))
        return read_bytes(tmp_path, text)
    records = [samples.ruview_record(row, 20_000 * n) for n, row in enumerate(rows)]
    return read_bytes(tmp_path, pcap.FILE_HEADER + b"".join(records))


@pytest.mark.parametrize(
    ("way", "size", "lowest", "highest", "total"),
    [
        ("text", 64, 1, 28, 256),
        ("text", 128, 2, 58, 256),
        ("text", 128, 2, 58, 512),
        ("text", 256, 2, 122, 512),
        ("RuView", 128, 2, 58, 256),
        *(("RuView", 64, 1, 26, total) for total in (256, 376, 380, 612)),
    ],
)
def test_the_nulls_show_where_the_first_field_ends(tmp_path, way, size, lowest, highest, total):
    tones = np.r_[-highest : 1 - lowest, lowest : highest + 1]
    live, second = (layouts.channel(seed, 20, tones) for seed in (0, 1))
    rows = np.hstack([layouts.buffers(one, True, tones, size) for one in (live, *[second] * 4)])
    np.testing.assert_array_equal(read_sent(tmp_path, way, rows[:, :total]).csi[:, :, 0, 0], live)


@pytest.mark.parametrize(("printed", "declared"), [(128, 256), (64, 128), (64, 384)])
def test_the_tools_amplitudes_are_not_paired(tmp_path, printed, declared):
    sizes = np.abs([lltf(n, centred=True)[0] for n in range(30)]).astype(int)
    rows = [
        esp32_row("tool", [*row, *row][:printed], 20_000 * n, secondary=1, declared=declared)
        for n, row in enumerate(sizes.tolist())
    ]
    recording = read_bytes(tmp_path, "".join(rows))
    np.testing.assert_array_equal(recording.csi[:, :, 0, 0], sizes[:, 32 + layouts.TONES])


def test_frames_of_different_lengths_share_their_first_field(tmp_path):
    buffers, live = zip(*(lltf(n) for n in range(6)), strict=True)
    rows = [
        esp32_row("classic", esp32_values(buffer) + [5] * 128 * (n % 3), 1000 * n)
        for n, buffer in enumerate(buffers)
    ]
    np.testing.assert_array_equal(read_bytes(tmp_path, "".join(rows)).csi[:, :, 0, 0], live)


def test_a_clock_printed_as_signed_keeps_rising(tmp_path):
    values = esp32_values(lltf(0)[0])
    rows = [
        esp32_row("classic", values, micros) for micros in (2**31 - 1000, -(2**31), -(2**31) + 1000)
    ]
    np.testing.assert_allclose(read_bytes(tmp_path, "".join(rows)).time, [0, 0.001, 0.002])


SAVED_AS = {
    "CR LF": lambda text: text.replace("\n", "\r\n").encode(),
    "CR": lambda text: text.replace("\n", "\r").encode(),
    "UTF-8 mark": lambda text: text.encode("utf-8-sig"),
    "PowerShell": lambda text: text.replace("\n", "\r\n").encode("utf-16"),
    "unmarked UTF-16": lambda text: text.encode("utf-16-be"),
    "semicolons": lambda text: text.replace(",", ";").replace(".", ",").encode(),
    "index column": lambda text: re.sub("(?m)^(?=.)", "17,", text).encode(),
    "boot messages": lambda text: text.encode().replace(
        b"\n", b"\n\x1b[0;32mI (52) wifi: up\xff\x00\n"
    ),
    "headers": lambda text: text.replace("\n", "\ntype,role,mac,len,CSI_DATA\n").encode(),
    "junk like a mark": lambda text: b"\xff\xfe\x81\x9c\n" + text.encode(),
    "junk like UTF-16": lambda text: b"\0\xe0\0\x80" * 8 + b"\n" + text.encode(),
    "no last line break": lambda text: text.rstrip().encode(),
}


@pytest.mark.parametrize("dialect", ["tool", "classic", "bare"])
@pytest.mark.parametrize("way", SAVED_AS)
def test_text_as_people_save_it(tmp_path, dialect, way):
    text = "".join(log(dialect)[0])
    clean, saved = read_bytes(tmp_path, text), read_bytes(tmp_path, SAVED_AS[way](text))
    np.testing.assert_array_equal(saved.csi, clean.csi)
    np.testing.assert_array_equal(saved.time, clean.time)


def test_other_senders_are_dropped_and_counted(tmp_path):
    rows, live = log("classic")
    rows[3] = rows[3].replace(MAC, "00:11:22:33:44:55")
    recording = read_bytes(tmp_path, "".join(rows))
    np.testing.assert_array_equal(recording.csi[:, :, 0, 0], np.delete(live, 3, axis=0))
    assert recording.faults == {"other_sender_packets": 1}


def smooth_rows():
    """A channel of equal magnitudes whose phase turns evenly, with many values of 10."""
    tones = np.r_[-26:0, 1:27]
    live = np.rint(20 * np.exp(1j * (0.05 * tones + np.arange(40)[:, None])))
    buffers = np.zeros((40, 64), dtype=complex)
    buffers[:, tones % 64] = live
    buffers[:, 0] = 99  # junk in the first word
    return [esp32_values(buffer) for buffer in buffers], live[:, WITHOUT_TONE_1]


def test_rows_damaged_by_line_ending_translation_are_realigned(tmp_path):
    rows, live = smooth_rows()
    sent = [[part for v in row for part in ([13, 10] if v == 10 else [v])][:128] for row in rows]
    text = "".join(esp32_row("bare", row, 20_000 * n) for n, row in enumerate(sent))
    recording = read_bytes(tmp_path, text)
    assert recording.faults["line_ending_rows"] >= sum(10 in row for row in sent) > 10
    assert recording.faults["filled_values"] > 0
    # Every row here loses tone -1, so that is dropped and not filled in.
    np.testing.assert_array_equal(recording.csi[:, 25:, 0, 0], live[:, 26:])
    np.testing.assert_allclose(recording.csi[:, :25, 0, 0], live[:, :25], atol=1.5)


def test_a_sound_log_keeps_its_pairs_of_13_and_10(tmp_path):
    rows, live = smooth_rows()
    rows[0][100:102], live[0, 12] = [13, 10], 10 + 13j
    recording = read_bytes(
        tmp_path, "".join(esp32_row("bare", r, 20_000 * n) for n, r in enumerate(rows))
    )
    np.testing.assert_array_equal(recording.csi[:, :, 0, 0], live)
    assert "line_ending_rows" not in recording.faults


def test_a_real_log_equals_csiread():
    path = real("formats/esp32/ESP32-CSI-Tool__example_csi.csv")
    oracle = csiread.ESP32(str(path), if_report=False)
    oracle.read()
    np.testing.assert_array_equal(
        csibreath.read(path).csi[:, :, 0, 0], oracle.csi[:, np.r_[6:32, 33:59]]
    )


@pytest.mark.parametrize(
    ("last", "value"),
    [("32767", 32767), ("-32767", -32767), ("-0", 0), ("007", 7)]
    + [(bad, None) for bad in ("32768", "65537", "100001", "-", "--1", "1-1", "- 1", "1.5")],
)
def test_a_number_is_read_whole_or_its_row_is_damaged(last, value):
    for count in range(60, 70):  # so that it falls on each side of a block's end
        text = esp32_row("classic", [1] * count + [last], 0).encode()
        rows = lines.parse(text, len(text))
        expected = [] if value is None else [1] * count + [value]
        assert rows.values[: rows.starts[-1]].tolist() == expected
        assert rows.damaged == (value is None)


@pytest.mark.parametrize("time", ["", "NaN", "0000", "about 1720000000000"])
def test_a_bare_row_without_its_time_is_damaged_but_a_header_is_not(tmp_path, time):
    rows, _ = log("bare")
    rows[0] = time + rows[0][13:]
    header = ",".join(map(str, range(129))) + "\n"
    assert read_bytes(tmp_path, "".join(rows)).faults["damaged_records"] == 1
    faults = read_bytes(tmp_path, header + "".join(rows)).faults
    assert (faults["damaged_records"], faults["other_lines"]) == (1, 1)
