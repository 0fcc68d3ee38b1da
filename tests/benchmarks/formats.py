"""The capture tools' formats beside an earlier commit: `python -m tests.benchmarks.formats REF`."""

import io
import os
import subprocess
import sys
import tarfile
import tempfile
from contextlib import ExitStack
from pathlib import Path

import numpy as np

from tests.data import DATA
from tests.io import samples
from tests.io.test_contract import CASES

RELEASE = "4fc1eb2"
ROOT = Path(__file__).parents[2]
DISTINCT, STEP_MS, FILE_BYTES, ROUNDS = 2000, 20, 12 << 20, 21
# Each version reads in a process of its own, and answers with its processor time.
WORKER = """
import sys, time, warnings, csibreath
warnings.simplefilter("ignore")
for line in sys.stdin:
    began = time.process_time()
    packets = len(csibreath.read(line.strip()).time)
    print(time.process_time() - began, packets, flush=True)
"""


def radar(n):
    """As the tool prints it, without the nulls."""
    return samples.esp32_row("radar", samples.esp32_values(samples.lltf(n)[1]), 1000 * n).encode()


def intel_3x3(n):
    return samples.intel_record(samples.random_csi(n, 30, 3, 3), 1000 * n)


def captures():
    """Each format's header and some of its records, which are then repeated."""
    own = {"esp32 radar": (None, b"", radar), "intel 3×3": (None, b"", intel_3x3)}
    for name, (_, header, record) in (CASES | own).items():
        if name != "picoscenes":  # in a version that the release does not know
            yield name, header, b"".join(map(record, range(0, DISTINCT * STEP_MS, STEP_MS)))
    yield "picoscenes", b"", (DATA / "formats/picoscenes/csiread__rx_by_iwl5300.csi").read_bytes()


def start(source):
    environment = os.environ | {"PYTHONPATH": str(source), "OMP_NUM_THREADS": "1"}
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    return subprocess.Popen([sys.executable, "-c", WORKER], env=environment, **pipes)


def read(worker, path):
    print(path, file=worker.stdin, flush=True)
    return list(map(float, worker.stdout.readline().split()))


def checkout(ref, folder):
    """A checkout is used as it is, and keeps its compiled code from run to run."""
    if Path(ref, "src").is_dir():
        return Path(ref).resolve()
    archive = subprocess.check_output(["git", "archive", ref, "src", "conf"], cwd=ROOT)
    with tarfile.open(fileobj=io.BytesIO(archive)) as files:
        files.extractall(folder, filter="data")
    return folder


def main(ref=RELEASE):
    with ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        roots = ROOT, checkout(ref, folder)
        workers = [stack.enter_context(start(root / "src")) for root in roots]
        print(f"| Format | Packets | µs a packet | In {ref} | Ratio |\n|---|---:|---:|---:|---:|")
        for name, header, records in captures():
            path = folder / "capture"
            path.write_bytes(header + records * (FILE_BYTES // len(records)))
            rounds = np.array([[read(worker, path) for worker in workers] for _ in range(ROUNDS)])
            took_s, packets = rounds[..., 0], rounds[0, 0, 1]
            assert (rounds[..., 1] == packets).all()
            ours_us, theirs_us = 1e6 * np.median(took_s, axis=0) / packets
            ratio = np.median(took_s[:, 0] / took_s[:, 1])
            times = f"{ours_us:.2f} | {theirs_us:.2f} | {ratio:.2f}"
            print(f"| {name} | {packets:,.0f} | {times} |", flush=True)


if __name__ == "__main__":
    main(*sys.argv[1:])
