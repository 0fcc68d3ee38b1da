"""The page shows a reading for two seconds, so these tests hold the clock or await what stays."""

import json
import signal
import socket
from http.client import HTTPConnection
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest

from csibreath.breath import Breath, Event, Reading
from csibreath.live import status as status_module
from csibreath.live.page import serve
from csibreath.live.status import Status
from tests.processes import finish, line_with, started
from tests.project import MINE, UNTRACKED


@pytest.fixture
def clock(monkeypatch):
    held = SimpleNamespace(now_s=100.0)
    monkeypatch.setattr(status_module, "time", SimpleNamespace(monotonic=lambda: held.now_s))
    return held


@pytest.fixture
def status(clock):
    return Status("test", "test", 30, 30)


def reading_at(status, end_s, events=()):
    now_s, chest = status_module.time.monotonic(), np.sin(np.arange(60) + end_s)
    status.heard(np.linspace(end_s - 1, end_s, 50), now_s)
    breaths = (Breath(15.0, chest, person=1), Breath(state="apnea", person=2))
    status.read(Reading(end_s - 30, end_s, breaths), events, now_s)


def test_a_run_serves_its_page_from_the_first_wait_to_its_end(lab, page):
    lab(
        "simulate", "a.txt", "hardware=esp32", "hardware.packet_rate_hz=4", "scenario.duration_s=60"
    )
    options = (*MINE, "method.offset=15", "scenario.page=true", UNTRACKED)
    with started("run", "tcp://:0", *options) as run:
        port = line_with(run, "Listening").split()[2].rstrip(",").rpartition(":")[2]
        page.goto(line_with(run, "Page:").split()[1])
        page.get_by_text("Waiting for packets").wait_for()
        with socket.create_connection(("127.0.0.1", int(port))) as sender:
            sender.sendall(Path("a.txt").read_bytes())
        page.get_by_text("tachypnea, person 1").wait_for()
        page.get_by_text("No data for").wait_for()
        run.send_signal(signal.SIGINT)
        assert finish(run) == 0
    page.get_by_text("the run has ended").wait_for()


def test_the_page_shows_moving_traces_an_apnea_and_a_dead_link(page, status, clock):
    with serve(status, 0) as link:
        page.goto(link)
        reading_at(status, 30)
        page.get_by_text("Person 2", exact=True).wait_for()
        page.get_by_text("15.0 bpm").wait_for()
        trace = page.locator("path").first.get_attribute("d")
        reading_at(status, 31, [Event(start_s=18, end_s=31, person=2, kind="apnea")])
        page.locator(f'.person:first-child path:not([d="{trace}"])').wait_for()
        page.get_by_text("apnea, person 2, 13 s").wait_for()
        clock.now_s += 3
        page.get_by_text("No data for 3 s").wait_for()
        assert "bpm" not in page.inner_text("body")


def test_an_old_rate_does_not_come_back_with_the_link(status, clock):
    reading_at(status, 30)
    assert status.snapshot()["window"]["people"][0]["bpm"] == 15
    clock.now_s += 2.5
    assert (status.snapshot()["link"]["state"], status.snapshot()["window"]) == ("silent", None)
    status.heard(np.array([33.0]), clock.now_s)
    assert (status.snapshot()["link"]["state"], status.snapshot()["window"]) == ("up", None)


def test_a_busy_method_is_no_dead_link_but_its_old_rate_is_not_shown(status, clock):
    reading_at(status, 30)
    clock.now_s += 5
    status.backlog_s = lambda: clock.now_s
    assert (status.snapshot()["link"]["state"], status.snapshot()["window"]) == ("up", None)


@pytest.mark.parametrize(("host", "code"), [("localhost", 200), ("example.org", 403)])
def test_the_event_stream_is_json_and_only_for_this_machines_names(status, host, code):
    reading_at(status, 30)
    with serve(status, 0) as link:
        connection = HTTPConnection(link.split("/")[2])
        connection.request("GET", "/events", headers={"Host": host})
        response = connection.getresponse()
        assert response.status == code
        if code == 200:
            event = json.loads(response.readline().removeprefix(b"data: "))
            assert (event["format_version"], event["link"]["packet_rate_hz"]) == (1, 49)
        response.close()
