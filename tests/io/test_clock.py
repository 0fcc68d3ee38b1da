import numpy as np
import pytest

from csibreath.io.formats.clock import RESTART_GAP_S, Clock
from csibreath.io.formats.decoding import Kind

WRAP_S = 2**32 / 1e6


@pytest.mark.parametrize("chunk", [1, 2, 100])
@pytest.mark.parametrize(
    ("stamps_s", "expected_s", "faults"),
    [
        ([5, 5.1, 5.1, 5.3], [0, 0.1, 0.1, 0.3], {}),
        ([WRAP_S - 0.2, WRAP_S - 0.1, 0, 0.1], [0, 0.1, 0.2, 0.3], {"clock_wraps": 1}),
        ([WRAP_S - 5.1, WRAP_S - 5, 5, 5.1], [0, 0.1, 10.1, 10.2], {"clock_wraps": 1}),
        ([1, 1.1, 200, 200.1], [0, 0.1, 199, 199.1], {}),
        ([1, 1.1, 9], [0, 0.1, 8], {}),
        ([0, 3, 6, 9], [0, 3, 6, 9], {}),
        ([50, 50.1, 3000, 50.3], [0, 0.1, 0.3], {"bad_time_packets": 1}),
        ([50, 50.1, 7, 50.3], [0, 0.1, 0.3], {"bad_time_packets": 1}),
        ([50, 50.2, 50.1, 50.3], [0, 0.2, 0.3], {"bad_time_packets": 1}),
        ([3000, 50, 50.1], [0, 0.1], {"bad_time_packets": 1}),
        ([50, 50.1, 3000], [0, 0.1], {"bad_time_packets": 1}),
        ([3000, 3001, 1, 2], [0, 1, 1 + RESTART_GAP_S, 2 + RESTART_GAP_S], {"clock_restarts": 1}),
    ],
)
def test_clock(stamps_s, expected_s, faults, chunk):
    clock, ticks = Clock(Kind((0.0,))), np.rint(np.array(stamps_s) * 1e6)
    parts = [
        clock.feed(ticks[at : at + chunk], ticks[at : at + chunk])
        for at in range(0, len(ticks), chunk)
    ]
    time = np.concatenate([part.time for part in (*parts, clock.finish()) if part is not None])
    np.testing.assert_allclose(time, expected_s, atol=1e-6)
    assert clock.faults == faults
