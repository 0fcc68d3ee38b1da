"""The command line as a process of its own, which a test can signal."""

import subprocess
import sys
import time
from contextlib import contextmanager

PATIENCE_S = 600
"""Ends a test that hangs. No test that works comes near it, however busy the machine is."""


@contextmanager
def started(*words, **options):
    command = [sys.executable, "-u", "-m", "csibreath", *map(str, words)]
    options = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, **options}
    with subprocess.Popen(command, **options) as process:
        try:
            yield process
        finally:
            process.kill()


def line_with(process, text):
    """Reads the output up to the first line that has the text."""
    seen = []
    for line in process.stdout:
        seen.append(line.decode())
        if text in seen[-1]:
            return seen[-1].strip()
    raise AssertionError(f"no line has {text!r}:\n{''.join(seen)}")


def finish(process):
    """Its exit code. Its output is read, or it could fill the pipe, and shown on a failure."""
    print(process.communicate(timeout=PATIENCE_S)[0].decode())
    return process.returncode


def until(condition):
    deadline_s = time.monotonic() + PATIENCE_S
    while not condition():
        assert time.monotonic() < deadline_s, "it never happened"
        time.sleep(0.05)
