import numpy as np
import pandas as pd
import pytest
from pydantic import PrivateAttr

import csibreath
from csibreath.breath import Breath
from csibreath.methods.base import Method
from csibreath.pipeline.identity import Identities
from csibreath.pipeline.stream import Pipeline
from csibreath.pipeline.windows import WindowSettings
from csibreath.recording import Packets, Radio, Recording
from tests.scenes import configure, record, simulation


class Scripted(Method):
    """Gives prepared answers in turn, or else the number of packets as the rate."""

    answers: tuple = ()
    _seen: int = PrivateAttr(0)

    def estimate(self, window, persons):
        self._seen += 1
        return list(self.answers[self._seen - 1]) if self.answers else [Breath(len(window.time))]


def run(time, answers=(), window_s=10, hop_s=None):
    method = Scripted(window_s=window_s, answers=answers)
    pipeline = Pipeline(
        Radio(np.array([5e9]), 1, 1), method, 1, WindowSettings(seconds=None, hop=hop_s)
    )
    chunks = [
        Packets(part, np.ones((len(part), 1, 1, 1), np.complex64))
        for part in np.array_split(time, 7)
    ]
    return list(pipeline.run(chunks)), pipeline.events


def test_windows_follow_the_packets_own_time():
    readings, _ = run(np.r_[np.arange(100) / 10, 10 + np.arange(500) / 50])
    assert [(r.start_s, r.end_s, r.breaths[0].rate_bpm) for r in readings] == [
        (0, 10, 100),
        (10, 20, 500),
    ]


@pytest.mark.parametrize(("packets", "ends_s"), [(189, [10]), (191, [10, 19.1]), (200, [10, 20])])
def test_a_last_window_counts_if_it_is_nine_tenths_full(packets, ends_s):
    assert [reading.end_s for reading in run(np.arange(packets) / 10)[0]] == pytest.approx(ends_s)


@pytest.mark.parametrize(("hop_s", "starts_s"), [(5, [0, 5, 10, 15, 20]), (20, [0, 20])])
def test_the_hop_sets_the_starts(hop_s, starts_s):
    assert [reading.start_s for reading in run(np.arange(300) / 10, hop_s=hop_s)[0]] == starts_s


def test_a_hole_is_a_gap_and_the_method_never_sees_it():
    time = np.arange(600) / 10
    heard = ~((time > 3) & (time < 4)) & ~((time > 17) & (time < 41.5))
    heard &= ~((time > 50) & (time < 58) & (time % 2 > 0.5))
    readings, _ = run(time[heard])
    assert [r.state if not r.breaths else "rate" for r in readings] == [
        "rate",
        "gap",
        "gap",
        "gap",
        "rate",
        "gap",
    ]


def test_people_keep_their_labels_by_signature_or_else_by_rate():
    one, two = np.array([1, 0j]), np.array([0, 1j])
    by_signature = [
        (Breath(16, signature=one), Breath(20, signature=two)),
        (Breath(16, signature=2j * two), Breath(20, signature=one)),
    ]
    by_rate = [(Breath(16), Breath(20)), (Breath(19), Breath(25), Breath(15))]
    for answers, expected in ((by_signature, [20, 16]), (by_rate, [15, 19, 25])):
        last = run(np.arange(200) / 10, answers)[0][-1]
        assert [(b.person, b.rate_bpm) for b in last.breaths] == list(enumerate(expected, start=1))


def test_a_rate_that_is_no_number_is_not_reported():
    [reading], _ = run(np.arange(100) / 10, [(Breath(float("nan")),)])
    assert [(b.state, b.rate_bpm) for b in reading.breaths] == [("unsure", None)]


def test_an_apnea_across_two_windows_is_one_event():
    time = np.arange(900) / 10
    chest = np.where((time > 24) & (time < 44), 0, 1 - np.cos(2 * np.pi * time / 4))
    readings, events = run(time, [(Breath(15, part),) for part in np.split(chest, 3)], window_s=30)
    assert [reading.breaths[0].state for reading in readings] == ["breathing", "apnea", "breathing"]
    assert [(e.kind, e.person) for e in events] == [("apnea", 1)]
    assert (events[0].start_s, events[0].end_s) == pytest.approx((24, 44), abs=1)


def test_fast_and_slow_breathing_and_motion_are_events():
    answers = [(Breath(30),), (Breath(28),), (Breath(15),), (Breath(7),), (Breath(state="motion"),)]
    assert [
        (e.kind, e.start_s, e.end_s, e.person) for e in run(np.arange(500) / 10, answers)[1]
    ] == [
        ("tachypnea", 0, 20, 1),
        ("bradypnea", 30, 40, 1),
        ("motion", 40, 50, None),
    ]


ROOM = (
    "method=farsense",
    "scenario.people=1",
    "scenario.duration_s=40",
    "hardware.packet_rate_hz=40",
)


def test_chunk_sizes_make_no_difference():
    stream = simulation(*ROOM, "hardware.faults.quarter_turns=1")
    config, whole = configure(*ROOM), Packets.join(list(stream.chunks()))
    rates = []
    for size in (13, 10_000):
        chunks = (
            Packets(whole.time[at : at + size], whole.csi[at : at + size])
            for at in range(0, len(whole.time), size)
        )
        readings = Pipeline(stream.radio, config.method, 1, config.options.window).run(chunks)
        rates.append([reading.breaths[0].rate_bpm for reading in readings])
    assert len(rates[0]) == 3
    assert rates[0] == rates[1]


def test_overlapping_windows_give_each_moment_one_value():
    recording = record(simulation(*ROOM))
    result = csibreath.estimate(recording, method="farsense", window=20, hop=5)
    assert list(result.windows["start"]) == [0, 5, 10, 15, 20]
    np.testing.assert_allclose(np.diff(result.waveforms["time"]), 0.1)
    earlier = Recording(recording.csi[:1250], recording.time[:1250], recording.frequency)
    causal = csibreath.estimate(earlier, method="farsense", window=20, hop=5).windows
    pd.testing.assert_frame_equal(causal[:3], result.windows[:3])


@pytest.mark.parametrize(("counted", "label"), [(True, 1), (False, 2)])
def test_a_near_tie_goes_to_the_person_who_has_stayed(counted, label):
    def facing(angle):
        return Breath(15, signature=np.array([np.cos(angle), np.sin(angle)]))

    identities = Identities(Scripted(window_s=30).similarity, counted, hop_s=30)
    identities.label([facing(0), facing(1)])
    for _ in range(10):
        identities.label([facing(0)])
    assert identities.label([facing(0.55)])[0].person == label


def reasons(readings):
    return [r.breaths[0].reason if r.breaths else r.reason for r in readings]


def test_a_methods_reason_is_kept_and_one_is_supplied_where_it_gives_none():
    answers = [
        (Breath(state="absent", reason="only noise"),),
        (Breath(state="unsure", person=1, reason="too weak"),),
        (Breath(state="apnea", reason="a flat chest"),),
        (Breath(15, reason="needless"),),
        (),
        (Breath(state="motion"),),
        (Breath(float("inf")),),
    ]
    readings, _ = run(np.arange(700) / 10, answers)
    assert (readings[0].breaths, readings[0].state) == ((), "absent")
    assert reasons(readings) == [
        "only noise",
        "too weak",
        "a flat chest",
        None,
        "the method found no sign of breathing",
        "the method found motion that hides the breathing",
        "the method gave inf bpm, which is no rate",
    ]


def test_an_apneas_reason_gives_the_length_of_the_pause():
    answers = [
        (Breath(15, apneas=((18, 30),)),),
        (Breath(state="unsure", person=1, apneas=((0, 11),), reason="too weak"),),
    ]
    assert reasons(run(np.arange(600) / 10, answers, window_s=30)[0]) == [
        "breathing pauses for 12 s up to the window's end",
        "breathing pauses for 23 s",
    ]


def test_a_gaps_reason_says_what_is_missing():
    time = np.r_[np.arange(65) / 10, 20 + np.arange(7) * 1.5, 30 + np.arange(10), 40]
    assert reasons(run(time)[0]) == [
        "there are no packets for 3.6 s on end",
        "there are no packets in the window",
        "the window has only 7 of the 8 packets that it needs",
        "holes of over 0.7 s take up 100% of the window",
    ]
