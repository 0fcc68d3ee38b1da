"""What really happened in a recording. Only scoring and reports look at it."""

from dataclasses import dataclass, replace

import numpy as np

from csibreath.arrays import Floats

Span = tuple[float, float]


def overlap_s(first: Span, second: Span) -> float:
    return max(0.0, min(first[1], second[1]) - max(first[0], second[0]))


@dataclass(frozen=True, eq=False)
class Person:
    """One person's true breathing.

    Attributes:
        count_time: Times at which the running count of breaths is known, ascending.
        count: Breaths taken up to each of those times, fractions included. Empty if unknown.
        chest_time, chest: The true waveform, rising on inhalation, where there is one.
        apneas: Pauses in breathing.
        span: When the person is there and the truth is known.
        leaves: Whether the person is known to be gone outside ``span``, not just unmeasured.
        apneas_scored: Whether ``apneas`` comes from a table of them, so that none means none.
    """

    count_time: Floats
    count: Floats
    chest_time: Floats | None = None
    chest: Floats | None = None
    apneas: tuple[Span, ...] = ()
    span: Span = (-np.inf, np.inf)
    leaves: bool = False
    apneas_scored: bool = False

    def __repr__(self) -> str:
        parts = []
        if len(self.count) > 1:
            start_s, end_s = self.count_time[[0, -1]]
            parts.append(f"{self.rate_bpm(start_s, end_s):.1f} bpm on average")
        parts += ["a waveform"] * (self.chest is not None)
        parts += [f"apneas: {len(self.apneas)}"] * bool(self.apneas)
        return f"<Person: {', '.join(parts) or 'no rate'}>"

    @property
    def knows_apneas(self) -> bool:
        """A rate alone says nothing of pauses."""
        return self.apneas_scored or bool(self.apneas) or self.chest is not None

    @staticmethod
    def steady(rate_bpm: float) -> "Person":
        """A person known only by one rate for the whole recording."""
        forever_s = 1e9
        return Person(np.array([0.0, forever_s]), np.array([0.0, forever_s * rate_bpm / 60]))

    def rate_bpm(self, start_s: float, end_s: float) -> float | None:
        """The breaths taken in the span, fractions included, over its length."""
        if len(self.count) == 0:
            return None
        before, after = np.interp([start_s, end_s], self.count_time, self.count)
        return float(60 * (after - before) / (end_s - start_s))

    def shifted(self, by_s: float) -> "Person":
        return replace(
            self,
            count_time=self.count_time + by_s,
            chest_time=None if self.chest_time is None else self.chest_time + by_s,
            apneas=tuple((start_s + by_s, end_s + by_s) for start_s, end_s in self.apneas),
            span=(self.span[0] + by_s, self.span[1] + by_s),
        )

    def waveform(self, time: Floats) -> Floats | None:
        if self.chest_time is None or self.chest is None:
            return None
        return np.asarray(np.interp(time, self.chest_time, self.chest, left=np.nan, right=np.nan))


Truth = tuple[Person, ...]
"""Everyone in a recording. Empty where no rate should be reported."""
