import threading

from csibreath.breath import Breath, Reading
from csibreath.runner.live_run import tracker
from csibreath.runner.tracking.run import TrackedRun
from csibreath.runner.tracking.store import Store
from tests.processes import until
from tests.scenes import configure


def test_rates_wait_while_the_store_is_away_and_each_arrives_once(cli, ready_store, monkeypatch):
    away, refused, log = threading.Event(), threading.Event(), TrackedRun.log

    def log_unless_away(*arguments, **options):
        if away.is_set():
            refused.set()
            raise ConnectionError("gone")
        log(*arguments, **options)

    def logged():
        store = Store.at("mlruns")
        return [
            (point.step, point.value)
            for run in store.runs(["1"])
            for point in store.connect().get_metric_history(run.info.run_id, "live_bpm/person_1")
        ]

    monkeypatch.setattr(TrackedRun, "log", log_unless_away)
    monkeypatch.setattr(tracker, "_EVERY_S", 0.02)
    readings = [Reading(n, n + 30, (Breath(10 + n, person=1),)) for n in range(3)]
    sender = tracker.Tracker(configure(), "live")
    try:
        sender.add(0, readings[0])
        until(logged)
        away.set()
        until(refused.is_set)
        sender.add(1, readings[1])
        sender.add(2, readings[2])
        refused.clear()
        until(refused.is_set)
        assert logged() == [(0, 10)]
        away.clear()
        until(lambda: len(logged()) >= 3)
    finally:
        sender.fail("the test is over", "KILLED")
    assert logged() == [(0, 10), (1, 11), (2, 12)]
