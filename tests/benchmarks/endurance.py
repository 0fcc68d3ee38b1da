"""Long captures, live delay and start-up, each through the command line.

python -m tests.benchmarks.endurance [startup] [live] [night]
"""

import json
import os
import subprocess
import sys
import tempfile
from pathlib import Path
from urllib.request import ProxyHandler, build_opener

import numpy as np

from csibreath.io.formats import detection
from csibreath.recording import Packets
from tests.processes import line_with, started
from tests.scenes import record, simulation

QUIET = ("tracking.enabled=false", "output=out")


# A child's peak of memory starts at its parent's, so a small process stands between.
STOPWATCH = """
import resource, subprocess, sys, time
began = time.perf_counter()
subprocess.run(sys.argv[1:], stdout=subprocess.DEVNULL, check=True)
print(time.perf_counter() - began, resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss / 1024)
"""
ONE_KERNEL = """
import gc, numba
gc.disable()
@numba.njit(cache=True)
def nothing(): pass
nothing()
gc.freeze()
"""
CSIBREATH = ("-m", "csibreath")


def stopwatch(*words, **options):
    """Seconds, and the peak of memory in MiB."""
    command = [sys.executable, "-c", STOPWATCH, sys.executable, *words]
    return tuple(map(float, subprocess.check_output(command, text=True, **options).split()))


def measured(*words, **options):
    return "{:.1f} s, {:.0f} MiB".format(*stopwatch(*CSIBREATH, *words, **options))


def write(name, seconds, packet_rate_hz=200, scenario="bed"):
    """Up to four minutes of a simulated room, over and over."""
    lap_s = min(seconds, 240)
    room = simulation(
        f"scenario={scenario}",
        f"scenario.duration_s={lap_s}",
        f"hardware.packet_rate_hz={packet_rate_hz}",
    )
    once = record(room)
    laps = (Packets(once.time + start, once.csi) for start in range(0, seconds, lap_s))
    detection.write_capture(Path(name), "intel5300", room.radio, laps)


def startup():
    write("short.dat", 120)
    cold = os.environ | {"NUMBA_CACHE_DIR": str(Path("cache").absolute())}
    print("first run:", measured("run", "short.dat", *QUIET, env=cold))
    print("second run:", measured("run", "short.dat", *QUIET, env=cold))
    Path("one_kernel.py").write_text(ONE_KERNEL)
    commands = {
        "--help": (*CSIBREATH, "--help"),
        "inspect": (*CSIBREATH, "inspect", "short.dat"),
        "numba loading one empty kernel": ("one_kernel.py",),
    }
    _, *rounds = ([stopwatch(*words)[0] for words in commands.values()] for _ in range(12))
    for name, times_s in zip(commands, np.transpose(rounds), strict=True):
        print(
            "{}: {:.2f} s, from {:.2f} to {:.2f}".format(name, *np.quantile(times_s, [0.5, 0, 1]))
        )


def live():
    for packet_rate_hz, speed in ((200, 2), (1000, 2)):
        write("live.dat", 120, packet_rate_hz)
        options = ("window.hop=1", "scenario.page=true", "scenario.idle_s=3")
        with started("run", "tcp://:0", *options, *QUIET) as run:
            address = line_with(run, "Listening").split()[2].rstrip(",")
            events = build_opener(ProxyHandler({})).open(
                line_with(run, "Page:").split()[1] + "events"
            )
            with started("replay", "live.dat", address, "--speed", speed):
                states = [json.loads(line[6:]) for line in events if line.strip()]
            run.communicate()
        delays = {s["window"]["end"]: s["link"]["delay_s"] for s in states if s["window"]}
        [taken] = json.loads(Path("out/summary.json").read_text())["recordings"]
        whole = Path(taken["path"]).read_bytes() == Path("live.dat").read_bytes()
        p50, p95 = 1000 * np.percentile(list(delays.values()), [50, 95])
        print(
            f"{packet_rate_hz} packets/s at {speed} times the pace: delay {p50:.0f} ms, 95th "
            f"percentile {p95:.0f} ms over {len(delays)} windows; saved whole: {whole}"
        )


def night():
    for minutes in (48, 480):
        write("night.dat", 60 * minutes, scenario="apnea")
        size = f"{minutes} minutes, {Path('night.dat').stat().st_size / 1e9:.2f} GB"
        print(f"{size}, as a file:", measured("run", "night.dat", *QUIET), flush=True)
        print(f"  report: {Path('out/report.html').stat().st_size / 1e3:.0f} kB")
        with Path("night.dat").open("rb") as stream:
            print(f"{size}, as a stream:", measured("run", "-", *QUIET, stdin=stream), flush=True)


if __name__ == "__main__":
    os.environ.pop("PYTHONDONTWRITEBYTECODE", None)  # a warm cache has Python's own in it too
    with tempfile.TemporaryDirectory() as scratch:
        os.chdir(scratch)
        for part in (startup, live, night):
            if part.__name__ in sys.argv[1:] or len(sys.argv) == 1:
                part()
