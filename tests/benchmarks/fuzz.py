"""Damaged captures of every layout: `python -m tests.benchmarks.fuzz ROUNDS SEED`.

With NUMBA_BOUNDSCHECK=1 and an empty NUMBA_CACHE_DIR, a kernel that leaves its array fails too.
"""

import io
import sys
import tempfile
import traceback
import warnings
from collections import Counter
from pathlib import Path

import numpy as np

from csibreath.errors import InputError
from tests.io import layouts, samples
from tests.io.test_contract import CASES
from tests.io.test_rows import AMPLITUDES, BUFFERS, DOUBTS, LIVE, SIZES, TIME, WRITTEN

MARKS = [bytes([mark]) for mark in b"\n\r\t ,;:|\"'[]{}()=-.e0j\\"] + [b"nan", b"1e308", b"9" * 25]


def packed(**arrays):
    np.savez(file := io.BytesIO(), **arrays)
    return file.getvalue()


def seeds(rng):
    texts = [*WRITTEN.values(), *AMPLITUDES.values(), *(doubt[0] for doubt in DOUBTS.values())]
    yield from (text.encode() for text in texts)
    yield from (layouts.write(rng, LIVE, TIME)[0] for _ in range(40))
    yield from (header + b"".join(map(record, range(30))) for _, header, record in CASES.values())
    yield packed(amp=SIZES[:20], phase=np.angle(LIVE[:20]), t=TIME[:20], node=np.arange(20) % 2)
    yield packed(csi=BUFFERS[:20].reshape(20, -1, 2).astype(np.int8), t=TIME[:20])


def damaged(rng, data):
    """Cut short, and then mutated here and there, or with one mark swapped throughout."""
    data = data[: rng.choice([60, 700, 3000, 12_000, 40_000, len(data)])]
    if rng.random() < 0.7:
        return samples.mutate(rng, data)
    return data.replace(*(MARKS[at] for at in rng.integers(len(MARKS), size=2)))


def main(rounds=5000, seed=0):
    rng, outcomes = np.random.default_rng(seed), Counter()
    originals = list(seeds(rng))
    warnings.simplefilter("error", RuntimeWarning)
    with tempfile.TemporaryDirectory() as folder:
        for _ in range(rounds):
            data = damaged(rng, originals[rng.integers(len(originals))])
            try:
                recording = samples.read_bytes(Path(folder), data)
                assert np.isfinite(recording.csi).all()
                assert np.all(np.diff(recording.time) >= 0)
                outcomes["read"] += 1
            except InputError:
                outcomes["refused"] += 1
            except Exception as error:
                places = traceback.extract_tb(error.__traceback__)
                own = [
                    f"{p.filename}:{p.lineno}" for p in places if "site-packages" not in p.filename
                ]
                outcomes[f"{type(error).__name__} at {own[-1]}: {str(error)[:80]}"] += 1
    print(*(f"{count:,} {outcome}" for outcome, count in outcomes.most_common()), sep="\n")
    return int(len(outcomes.keys() - {"read", "refused"}) > 0)


if __name__ == "__main__":
    sys.exit(main(*map(int, sys.argv[1:])))
