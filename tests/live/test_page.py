import json
import time
from http.client import HTTPConnection

import numpy as np
import pytest

import csibreath
from csibreath.breath import Breath, Reading
from csibreath.live import status as status_module
from csibreath.live.page import serve
from csibreath.live.status import Status
from tests.processes import line_with, started


def test_the_page_shows_moving_traces_an_apnea_and_a_dead_link(cli, page):
    scene = ("scenario=apnea", "scenario.duration_s=300", "hardware.packet_rate_hz=20")
    cli("simulate", "room.dat", *scene)
    csibreath.estimate("room.dat")  # first, or compiling could outlast the whole replay
    options = ("scenario.page=true", "window.hop=10", "tracking.enabled=false")
    with started("run", "tcp://:0", *options) as run:
        address = line_with(run, "Listening").split()[2].rstrip(",")
        page.goto(line_with(run, "Page:").split()[1])
        page.get_by_text("Waiting for packets").wait_for()
        with started("replay", "room.dat", address, "--speed", "15"):
            page.get_by_text("Person 2", exact=True).wait_for(timeout=90_000)
            trace = page.locator("path").first.get_attribute("d")
            page.locator(f'.person:first-child path:not([d="{trace}"])').wait_for()
            page.get_by_text("apnea, person").first.wait_for(timeout=60_000)
        page.get_by_text("No data for").wait_for()
        assert "bpm" not in page.inner_text("body")
    page.get_by_text("the run has ended").wait_for()


def reading_at(status, end_s):
    status.heard(np.linspace(end_s - 1, end_s, 50), time.monotonic())
    status.read(Reading(end_s - 30, end_s, (Breath(15.0, person=1),)), [], time.monotonic())


def test_an_old_rate_does_not_come_back_with_the_link(monkeypatch):
    now_s = [100.0]
    monkeypatch.setattr(status_module.time, "monotonic", lambda: now_s[0])
    status = Status("test", "test", 30, 30)
    reading_at(status, 30)
    assert status.snapshot()["window"]["people"][0]["bpm"] == 15
    now_s[0] += 2.5
    assert (status.snapshot()["link"]["state"], status.snapshot()["window"]) == ("silent", None)
    status.heard(np.array([33.0]), now_s[0])
    assert (status.snapshot()["link"]["state"], status.snapshot()["window"]) == ("up", None)


def test_a_busy_method_is_no_dead_link_but_its_old_rate_is_not_shown(monkeypatch):
    status = Status("test", "test", 30, 30)
    reading_at(status, 30)
    later_s = time.monotonic() + 5
    monkeypatch.setattr(status_module.time, "monotonic", lambda: later_s)
    status.backlog_s = lambda: later_s
    assert (status.snapshot()["link"]["state"], status.snapshot()["window"]) == ("up", None)


@pytest.mark.parametrize(("host", "code"), [("localhost", 200), ("example.org", 403)])
def test_the_event_stream_is_json_and_only_for_this_machines_names(host, code):
    status = Status("test", "test", 30, 30)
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
