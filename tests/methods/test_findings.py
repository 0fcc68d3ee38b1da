"""What the papers found, in simulation."""

import pytest

from csibreath.shipped import choices
from csibreath.simulation.scene import Scene
from tests.data import real
from tests.scenes import configure, metrics, outcome, simulation

SLOWER = "hardware.packet_rate_hz=100"


def test_multisense_separates_19_from_20_bpm_where_tvs_cannot():
    scene = (
        "scenario=bed",
        "scenario.rates_bpm=[19,20]",
        "scenario.duration_s=30",
        "scenario.trials=12",
        SLOWER,
    )
    assert metrics("method=multisense", *scene)["detection_rate"] >= 0.75
    assert metrics("method=tvs", *scene)["detection_rate"] <= 0.5


def test_multisense_recovers_two_waveforms_that_rise_on_inhalation():
    scores = metrics(
        "method=multisense", "scenario=bed", "scenario.duration_s=30", "scenario.trials=12"
    )
    assert scores["correlation"] >= 0.86
    assert scores["polarity_accuracy"] >= 0.85


def test_multisense_keeps_identities_through_the_rate_swap():
    result = outcome("method=multisense", "scenario=rate_swap", "scenario.trials=3", SLOWER)
    assert result.metrics.values["segment_matching_accuracy"] >= 0.9
    rates = result.recordings[0].result.windows.pivot(index="start", columns="person", values="bpm")
    faster = list(rates[1] > rates[2])
    assert faster[:2] == faster[4:] == [not faster[2], not faster[3]]


def test_multisense_counts_people_by_rer():
    for people in (0, 1, 2):
        scene = (
            "scenario=bed",
            f"scenario.people={people}",
            "scenario.rates_bpm=[17,22]",
            "scenario.duration_s=30",
        )
        assert (
            metrics(
                "method=multisense",
                "persons=auto",
                "method.counting.most=3",
                *scene,
                "scenario.trials=4",
                SLOWER,
            )["count_accuracy"]
            >= 0.75
        )


def test_multisense_takes_its_background_from_an_empty_room():
    scene = (
        "scenario=bed",
        "scenario.people=1",
        "scenario.events=[{kind:enter,person:1,at_s:3}]",
        "scenario.trials=4",
        "scenario.duration_s=60",
    )
    scores = metrics("method=multisense", "method.empty_s=1", *scene, SLOWER)
    assert scores["correlation"] > 0.9
    assert scores["polarity_accuracy"] == 1


def test_multisense_gates_motion():
    walk = "scenario.events=[{kind:walk,at_s:30,seconds:30,path_m:[[1,2.8],[3,3]]}]"
    windows = outcome(
        "method=multisense",
        "scenario=sofa",
        "scenario.trials=1",
        "scenario.duration_s=60",
        walk,
        SLOWER,
    ).table("windows")
    assert list(windows["state"]) == ["breathing", "motion"]


def test_farsense_works_in_the_blind_spot_of_hrd():
    scene = ("scenario=blind_spot", "scenario.duration_s=60", "window.seconds=30")
    assert metrics("method=hrd", *scene, "scenario.zone=middle")["detection_rate"] >= 0.8
    assert metrics("method=hrd", *scene)["detection_rate"] <= 0.6
    assert metrics("method=farsense", *scene)["detection_rate"] >= 0.8


def test_farsense_reaches_further_than_hrd():
    scene = ("scenario=range", "scenario.duration_s=60", "window.seconds=30")
    far = metrics("method=farsense", *scene, "scenario.distance_m=8")["detection_rate"]
    assert far > metrics("method=hrd", *scene, "scenario.distance_m=8")["detection_rate"] + 0.2
    assert far > metrics("method=hrd", *scene, "scenario.distance_m=5")["detection_rate"]


def test_wiphone_beats_plain_amplitude_on_scattered_gain_levels():
    scene = ("scenario=phone", "scenario.duration_s=60", "window.seconds=30")
    clustered = metrics("method=wiphone", *scene)["within_1_bpm"]
    assert (
        clustered
        > metrics("method=wiphone", "method.clustering=false", *scene)["within_1_bpm"] + 0.3
    )
    assert clustered > metrics("method=hrd", *scene)["within_1_bpm"] + 0.3


def test_fresnel_reads_best_in_the_middle_of_a_zone():
    scene = ("method=fresnel", "scenario=blind_spot", "scenario.duration_s=60")
    boundary, middle = (metrics(*scene, f"scenario.zone={zone}") for zone in ("boundary", "middle"))
    assert boundary["mae_bpm"] > 2 * middle["mae_bpm"]


@pytest.mark.parametrize(
    "name",
    [
        name
        for name in choices("scenario")
        if name not in ("recording", "dataset", "live")
        and isinstance(configure(f"scenario={name}").scenario, Scene)
    ],
)
def test_every_scenario_gives_packets(name):
    if name in ("real_room", "seated", "patient"):
        real("belts")
    packets = next(simulation(f"scenario={name}").chunks())
    assert abs(packets.csi).mean() > 1
