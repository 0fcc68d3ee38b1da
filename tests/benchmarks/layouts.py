"""Home-made layouts beside the same packets in esp-csi's dialect: time and memory."""

import os

os.environ["OMP_NUM_THREADS"] = "1"

import base64
import json
import tempfile
import time
import tracemalloc
from pathlib import Path

import numpy as np

from csibreath.hardware import Reader
from csibreath.io.capture import Capture
from tests.io import layouts, samples
from tests.io.layouts import MAC, joined, moment

PACKETS, DISTINCT, ROUNDS = 60_000, 500, 5
CSI = layouts.channel(0, DISTINCT)
VALUES = layouts.buffers(CSI).tolist()
POLAR = np.stack([np.abs(CSI), np.angle(CSI)], axis=2).reshape(DISTINCT, -1).astype(float).round(3)

# The header, the part of a row that holds the CSI, and the row around it at a time in µs.
LAYOUTS = {
    "esp-csi's dialect": (
        "",
        lambda n: samples.esp32_row("classic", VALUES[n], 123_456_789).rstrip(),
        lambda us, row: row.replace("123456789", str(us)),
    ),
    "Own columns, two clocks, a Python list": (
        "host_time,rssi,channel,board_us,csi\n",
        lambda n: VALUES[n],
        lambda us, csi: f'{moment(us / 1e6)},-45,6,{us},"{csi}"',
    ),
    "A date, then 128 columns": (
        f"timestamp,{joined(f'v{n}' for n in range(128))}\n",
        lambda n: joined(VALUES[n]),
        lambda us, csi: f"{moment(us / 1e6)},{csi}",
    ),
    "128 columns between semicolons": (
        "",
        lambda n: joined(VALUES[n], ";"),
        lambda us, csi: f"{us};{csi}",
    ),
    "JSON lines with a list": (
        "",
        lambda n: json.dumps(VALUES[n]),
        lambda us, csi: f'{{"t": "{moment(us / 1e6)}", "meta": {{"mac": "{MAC}"}}, "raw": {csi}}}',
    ),
    "JSON lines with hex": (
        "",
        lambda n: np.int8(VALUES[n]).tobytes().hex(),
        lambda us, csi: f'{{"timestamp": {1.9e9 + us / 1e6}, "node_id": 1, "iq_hex": "{csi}"}}',
    ),
    "base64": (
        "",
        lambda n: base64.b64encode(np.int8(VALUES[n])).decode(),
        lambda us, csi: f"{us},{csi}",
    ),
    "A line of time, then a line of values": (
        "",
        lambda n: joined(VALUES[n], "\t"),
        lambda us, csi: f"{us / 1e6}\n{csi}",
    ),
    "Amplitude and phase in 104 columns": (
        f"time,{joined(f'mag_{n},phase_{n}' for n in range(52))}\n",
        lambda n: joined(POLAR[n].tolist()),
        lambda us, csi: f"{us / 1e6},{csi}",
    ),
    "Complex cells": (
        "",
        lambda n: joined(CSI[n].tolist()),
        lambda us, csi: f"{us / 1e6},{csi}",
    ),
}


def write(path, layout, packets):
    header, values, row = LAYOUTS[layout]
    parts = [str(values(n)) for n in range(DISTINCT)]
    with path.open("w") as file:
        file.write(header)
        file.writelines(f"{row(10_000 * n, parts[n % DISTINCT])}\n" for n in range(packets))
    return path


def survey_s(path, packets):
    """The processor time of one pass, from detecting the format to choosing the tones."""
    began = time.process_time()
    capture = Capture(path, Reader(), keep_bytes=0)
    assert (capture.selection.packets, len(capture.radio.frequency)) == (packets, 52)
    return time.process_time() - began


def peak_mb(path, packets):
    tracemalloc.start()
    survey_s(path, packets)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 1e6


if __name__ == "__main__":
    print("| Layout | µs a packet | Ratio | Peak MB | With 3 times the packets |")
    print("|---|---:|---:|---:|---:|")
    with tempfile.TemporaryDirectory() as folder:
        paths = [write(Path(folder, str(n)), name, PACKETS) for n, name in enumerate(LAYOUTS)]
        best_s = np.min([[survey_s(path, PACKETS) for path in paths] for _ in range(ROUNDS)], 0)
        for name, path, took_s in zip(LAYOUTS, paths, best_s, strict=True):
            peak = peak_mb(path, PACKETS)
            longer = peak_mb(write(path, name, 3 * PACKETS), 3 * PACKETS)
            path.unlink()
            times = f"{1e6 * took_s / PACKETS:.1f} | {took_s / best_s[0]:.1f}"
            print(f"| {name} | {times} | {peak:.0f} | {longer:.0f} |", flush=True)
