"""Cosine and sine for kernels. A loop that calls the C library's own cannot be vectorised."""

import math

import numpy as np

from csibreath.jit import vectorised

_SINE = tuple(
    (-1) ** n * (math.pi / 2) ** (2 * n + 1) / math.factorial(2 * n + 1) for n in range(7)
)
_COSINE = tuple((-1) ** n * (math.pi / 2) ** (2 * n) / math.factorial(2 * n) for n in range(8))


@vectorised
def cos_sin(angle: float) -> tuple[float, float]:
    """To within 1e-8, by Taylor's series for half of the angle once the whole turns are gone."""
    turns = angle * (0.5 / math.pi)
    x = 2 * (turns - np.rint(turns))
    y = x * x
    s, c = _SINE, _COSINE
    sin = x * (s[0] + y * (s[1] + y * (s[2] + y * (s[3] + y * (s[4] + y * (s[5] + y * s[6]))))))
    cos = c[4] + y * (c[5] + y * (c[6] + y * c[7]))
    cos = c[0] + y * (c[1] + y * (c[2] + y * (c[3] + y * cos)))
    return cos * cos - sin * sin, 2 * sin * cos
