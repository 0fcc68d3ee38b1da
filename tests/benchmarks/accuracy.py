"""`subspace` on real sets and 30 rooms a scene, and wisense's estimator on the real sets.

Rows marked * hold nothing that the method's networks were fitted to. Arguments are overrides.
"""

import os

os.environ["OMP_NUM_THREADS"] = os.environ["OPENBLAS_NUM_THREADS"] = "1"

import sys
from dataclasses import replace
from multiprocessing import Pool

import numpy as np
import pandas as pd

import csibreath
from csibreath.breath import Event
from csibreath.evaluation.metrics import cases_of, pool
from csibreath.reporting.summaries import show
from tests.channels import random_walks
from tests.data import DATA
from tests.scenes import outcome
from tests.training.captures import ASIDE

ROOMS = "scenario.trials=30"
STEP = "scenario.rates_bpm=[12] scenario.events=[{kind:rate,person:1,at_s:60,rate_bpm:20}]"
LONG_PAUSE_S = 12


def _belts(*belts):
    return f"scenario.belts=[{','.join(f'{{path:{DATA}/belts/{belt}}}' for belt in belts)}]"


UNSEEN_BELTS = _belts(*(f"seated_{number:02}.csv" for number in range(8, 14)))
UNSEEN_NIGHT = _belts(
    "apnea_patient_2hz.csv,from_s:1800,to_s:3600", "resting_8min_100hz.csv,rate_hz:100"
)
SCENES = {
    **{f"patient, {n}": f"scenario=patient scenario.people={n}" for n in (1, 2)},
    **{
        f"patient's second half hour, {n} *": f"scenario=patient scenario.people={n} {UNSEEN_NIGHT}"
        for n in (1, 2)
    },
    **{f"seated, {n}": f"scenario=seated scenario.people={n}" for n in (1, 2, 3)},
    **{
        f"seated, other belts, {n} *": f"scenario=seated scenario.people={n} {UNSEEN_BELTS}"
        for n in (1, 2, 3)
    },
    **{f"sofa, {n} *": f"scenario=sofa scenario.people={n}" for n in range(6)},
    **{f"sleep_apnea, {n} *": f"scenario=sleep_apnea scenario.people={n}" for n in (1, 2)},
    "apnea *": "scenario=apnea",
    "sofa on an ESP32, told of 2 *": "scenario=sofa hardware=esp32 scenario.people=2 persons=2",
    "a step from 12 to 20 bpm *": f"scenario=sofa {STEP}",
    "real_room": "scenario=real_room",
}
SETS = {
    "esp32_paced": "",
    "esp32_paced, told": "persons=1",
    "intel_paced": "",
    "manikin": "",
    "intel": "",
    "esp32_room": "",
    "c3_rooms": "",
    "pi_rooms": "",
}


class Wisense(csibreath.Method):
    """On the first antenna pair's amplitudes, with its defaults."""

    def estimate(self, window, persons):
        from wisense.core.connection import CSIFrame
        from wisense.vitals.breathing import estimate_breathing_rate

        sizes = np.abs(window.csi[:, :, 0, 0]).astype(float)
        frames = [CSIFrame(at, size, None) for at, size in zip(window.time, sizes, strict=True)]
        return [csibreath.Breath(estimate_breathing_rate(frames, window.packet_rate_hz))]


def long_pauses_missed(recording):
    events = [
        Event(row.start, row.end, row.person, row.kind)
        for row in recording.result.events.query("kind == 'apnea'").itertuples()
    ]
    truth = tuple(
        replace(person, apneas=tuple(a for a in person.apneas if a[1] - a[0] >= LONG_PAUSE_S))
        for person in recording.truth
    )
    return cases_of(recording.matched, events, truth, False).get("apnea_missed_rate", [])


def answers(recordings):
    """Each rate that was given, with its confidence and whether it is within 1 bpm."""
    tables = []
    for recording in recordings:
        given = recording.result.windows.dropna(subset="bpm")
        given = given[given["start"].isin([window.start_s for window in recording.matched])]
        truths = recording.scores.dropna(subset="person")[["start", "person", "true_bpm"]]
        both = given.merge(truths, how="left", on=["start", "person"])
        tables.append(both.assign(right=(both["bpm"] - both["true_bpm"]).abs() < 1))
    return pd.concat(tables)[["confidence", "right"]]


def describe(title, recordings):
    recordings = [recording for recording in recordings if recording.truth is not None]
    shown = {k: show(k, v) for k, v in pool(r.cases for r in recordings).values.items()}
    windows = [window for recording in recordings for window in recording.matched]
    shares = {
        "answers right": answers(recordings)["right"],
        "everyone seen": [all(pair.label for pair in w.pairs) for w in windows if w.pairs],
        "one too many": [w.people_found > len(w.pairs) for w in windows if w.pairs],
        "long pauses found": [1 - one for r in recordings for one in long_pauses_missed(r)],
        "rates where there is none": [w.rates_given > 0 for w in windows if not w.pairs],
    }
    shown |= {k: f"{np.mean(v):.1%} of {len(v)}" for k, v in shares.items() if len(v)}
    return f"{title}: {len(windows)} windows, {', '.join(f'{k} {v}' for k, v in shown.items())}"


def real(title):
    name = title.partition(",")[0].strip(" *")
    source = ("scenario=dataset", f"scenario.path={DATA / name}", *SETS[title].split())
    recordings = outcome(*source, *sys.argv[1:]).recordings
    lines, unseen = [describe(title, recordings)], []
    if name in ASIDE:
        unseen = [r for r in recordings if {r.item.subject, r.item.name} & {*ASIDE[name]}]
        lines.append(describe("  of these, kept aside *", unseen))
    for recording in recordings if name in ("esp32_room", "intel") else []:
        medians = recording.result.windows.groupby("person")["bpm"].median().round(1).tolist()
        apneas = (recording.result.events["kind"] == "apnea").sum()
        lines.append(f"  {recording.item.name}: {medians} bpm, {apneas} apneas")
    return "\n".join(lines), answers(unseen) if unseen and not SETS[title] else None


def simulated(title):
    recordings = outcome(*SCENES[title].split(), ROOMS, *sys.argv[1:]).recordings
    return describe(title, recordings), answers(recordings) if title.endswith("*") else None


def demo(seed):
    values = outcome(f"seed={seed}", *sys.argv[1:]).metrics.values
    return values["count_accuracy"] == values["segment_matching_accuracy"] == 1


def drift(walks):
    rng = np.random.default_rng(walks)
    tables = [csibreath.estimate(random_walks(rng, walks)).windows for _ in range(25)]
    answered = np.concatenate([table.groupby("start")["bpm"].count() > 0 for table in tables])
    return f"{walks} random walks: {answered.mean():.0%} of {len(answered)} windows get a rate"


def calibration(title, table):
    bins = pd.cut(table["confidence"], [0.5, 0.7, 0.9, 0.97, 1])
    summary = table.groupby(bins, observed=True).agg(
        rates=("right", "size"), confidence=("confidence", "mean"), right=("right", "mean")
    )
    print(f"Confidence, {title} *\n{summary.round(3)}", flush=True)


def wisense(name):
    method = "+method={_target_:tests.benchmarks.accuracy.Wisense,name:wisense,window_s:30}"
    source = ("scenario=dataset", f"scenario.path={DATA / name}")
    return describe(f"wisense on {name}", outcome(*source, "~method", method).recordings)


if __name__ == "__main__":
    with Pool() as workers:
        for kind, titles in ((real, SETS), (simulated, SCENES)):
            given = []
            for text, table in workers.imap(kind, titles):
                print(text, flush=True)
                given.append(table)
            calibration(kind.__name__, pd.concat(given))
        print(f"demo: right throughout under {sum(workers.map(demo, range(20)))} of 20 seeds")
        print(*workers.map(drift, (1, 3, 20)), sep="\n", flush=True)
        print(*workers.map(wisense, ("esp32_paced", "manikin", "esp32_room", "intel")), sep="\n")
