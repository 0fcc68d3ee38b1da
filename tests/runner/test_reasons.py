from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import csibreath
from csibreath.dsp.spectrogram import ChannelSpectrogram
from csibreath.evaluation import analysis, running
from csibreath.evaluation.inputs import gather
from csibreath.reporting.summaries import reason_rows
from tests.scenes import configure, record, simulation

ROOM = ("method=tvs", "hardware=esp32", "hardware.packet_rate_hz=10", "scenario.duration_s=120")
RUN = ("run", "holes.npz", "method=tvs", "truth=15", "tracking.enabled=false", "output=out")


@pytest.fixture
def holes(cli):
    whole = record(simulation(*ROOM))
    heard = (whole.time < 40) | (whole.time > 95)
    np.savez("holes.npz", csi=whole.csi[heard], time=whole.time[heard], frequency=whole.frequency)


def test_every_row_without_a_rate_has_its_reason_everywhere(cli, holes):
    finished = cli(*RUN)
    windows, reasons = pd.read_csv("out/windows.csv"), pd.read_csv("out/reasons.csv")
    keys = ["recording", "start", "end", "person"]
    assert list(reasons) == [*keys, "reason"]
    assert reasons[keys].equals(windows.loc[windows["bpm"].isna(), keys].reset_index(drop=True))
    assert reasons["reason"][1] == "there are no packets in the window"
    for start, reason in reasons[["start", "reason"]].itertuples(index=False):
        assert reason in Path("out/report.html").read_text()
        assert reason in next(row for row in finished.out.splitlines() if f"{start:g}–" in row)
    assert csibreath.estimate("holes.npz", "tvs").reasons["reason"].tolist() == [*reasons["reason"]]


def test_too_many_windows_get_a_count_by_reason(cli, holes):
    finished = cli(*RUN, "window.hop=0.25")
    assert len(pd.read_csv("out/windows.csv")) > 300
    for shown in (finished.out, Path("out/report.html").read_text()):
        assert shown.count("there are no packets in the window") == 1
        assert shown.count("there are no packets for ") == 1


def test_reasons_that_differ_in_their_numbers_count_as_one():
    reasons = ["too weak", *(f"2 pauses of {length} s" for length in (12, 9.5, 101))]
    assert reason_rows(pd.DataFrame({"reason": reasons})).rows == [
        ["2 pauses of 9.5 to 101 s", "3"],
        ["too weak", "1"],
    ]


def test_only_what_is_drawn_gets_a_spectrogram_and_its_time_does_not_count(monkeypatch):
    now_s = [0.0]
    monkeypatch.setattr(analysis, "working_clock_s", lambda: now_s[0])
    monkeypatch.setattr(ChannelSpectrogram, "feed", lambda *_: now_s.insert(0, now_s[0] + 1))
    config = configure(*ROOM, "scenario.trials=2")
    first, second = running.execute(config, gather(config), lambda _: None, drawn=1).recordings
    assert (first.spectrogram.duration_s, second.spectrogram) == (120, None)
    assert first.computing_s == 0 < now_s[0]
