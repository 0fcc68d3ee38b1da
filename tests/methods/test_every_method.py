"""What every shipped method must pass."""

from functools import cache

import numpy as np
import pytest

import csibreath
from csibreath.evaluation.inputs import gather
from csibreath.evaluation.learning import fitted
from csibreath.placement.planner import paper_bedroom, plan
from csibreath.placement.scenario import as_scenario
from csibreath.shipped import choices
from tests.scenes import configure, metrics, record, simulation

pytestmark = pytest.mark.parametrize("method", choices("method"))

FREQUENCY = 5.24e9 + 625e3 * np.arange(30)
TIME = np.arange(1200) / 20
TRAIN = "train=[bed,'scenario.people=1','scenario.duration_s=60','hardware.packet_rate_hz=20']"


@cache
def ready(method):
    config = configure(f"method={method}", TRAIN)
    return fitted(config, gather(config))


@pytest.mark.parametrize("value", [0, 3 + 4j])
def test_constant_input_gets_no_rate(method, value):
    recording = csibreath.Recording(np.full((1200, 30, 3, 3), value), TIME, FREQUENCY)
    windows = csibreath.estimate(recording, ready(method), window=30).windows
    assert len(windows) == 2
    assert windows["bpm"].isna().all()


def test_a_still_channel_under_a_random_phase_gets_no_rate(method):
    rng = np.random.default_rng(0)
    csi = (
        rng.normal(size=(30, 3, 3, 2)) @ [1, 1j] * np.exp(2j * np.pi * rng.random((1200, 1, 1, 1)))
    )
    windows = csibreath.estimate(
        csibreath.Recording(csi, TIME, FREQUENCY), ready(method), window=30
    ).windows
    assert windows["bpm"].isna().all()


def test_gappy_input_gets_no_rate(method):
    whole = record(simulation("hardware.packet_rate_hz=20", "scenario.duration_s=60"))
    heard = whole.time % 10 > 6
    heard[0] = True
    gappy = csibreath.Recording(whole.csi[heard], whole.time[heard], whole.frequency)
    assert list(csibreath.estimate(gappy, ready(method), window=30).windows["state"]) == [
        "gap",
        "gap",
    ]


def test_known_answer(method):
    """Evenly breathing sleepers close to a steady receiver; two of them if the method takes two."""
    people = 1 if configure(f"method={method}").method.needs.most_persons == 1 else 2
    scene = [
        "scenario=bed",
        "scenario.transmitter_m=[1.0,2.0,1.4]",
        "scenario.receiver_m=[3.5,2.0,1.4]",
    ]
    if method == "fresnel":
        bedroom = paper_bedroom(2)
        planned = as_scenario(bedroom, plan(bedroom).receivers_m, "easy")
        scene = [
            "scenario=bed",
            *(f"scenario.{k}={v}" for k, v in planned.items() if k.endswith("_m")),
        ]
        scene += [f"scenario.room.size_m={planned['room']['size_m']}", "hardware=intel5300_2g4"]
    else:
        scene.append("scenario.zone=middle")
    easy = [
        "scenario.room.scatterers=0",
        "scenario.room.reflection=0.2",
        "scenario.body.sway_mm=0.3",
    ]
    easy += [
        "scenario.body.unevenness=0.01",
        "scenario.body.depth_mm=[6,6]",
        "hardware.packet_rate_hz=100",
    ]
    easy += [
        "scenario.rates_bpm=[13,19]",
        "scenario.trials=1",
        "scenario.duration_s=60",
        "window.seconds=30",
    ]
    easy += [f"hardware.faults.{fault}" for fault in ("gain_levels=1", "gain_step_db=6", "bits=12")]
    easy += ["scenario.body.abdomen_m2=0", "hardware.faults.drift_db=-50"]
    scores = metrics(
        f"method={method}", TRAIN, *scene, *easy, f"scenario.people={people}", f"persons={people}"
    )
    assert scores["within_1_bpm"] == 1
