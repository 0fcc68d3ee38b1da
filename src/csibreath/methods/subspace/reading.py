"""What one person's signal says of one window."""

from functools import cached_property

import numpy as np

from csibreath.arrays import Floats
from csibreath.dsp.grid import runs
from csibreath.methods.subspace import motion, spectra
from csibreath.methods.subspace.chest import Chest
from csibreath.methods.subspace.decisions import Statistics, log, log_odds, network
from csibreath.methods.subspace.filters import RATE_HZ, unit
from csibreath.methods.subspace.rates import Rates

_OF_THE_SOURCE = ("peak_ratio", "over_noise", "scanned", "length", "pace_spread", "timing_line")


class ChestReading:
    """``window`` is in the span's samples, and holds ``covered`` of the whole window."""

    def __init__(
        self, chest: Chest, rates: Rates, window: slice, covered: float, rank: int, told: bool
    ) -> None:
        self.chest, self.window = chest, window
        self._rates, self._covered, self._rank, self._told = rates, covered, rank, told
        spectral_bpm, self._ratio, self._prior = rates.by_spectrum(window)
        self.rates_bpm = np.array([rates.by_breaths(window), rates.by_phase(window), spectral_bpm])

    @cached_property
    def presence(self) -> float:
        """The probability that this is somebody, and that they are there now."""
        return float(network("present")(self.presence_statistics)[0, 0])

    @cached_property
    def rate(self) -> tuple[float, float]:
        """The best of the three rates, and the probability that it is within 1 bpm."""
        within, close = network("rate")(self.rate_statistics)
        best = (2 * within + close).argmax()
        return float(self.rates_bpm[best]), float(within[best])

    @property
    def is_away(self) -> bool:
        return bool(self.chest.away[self.window].mean() > 0.5)

    @property
    def pauses(self) -> list[tuple[int, int]]:
        """Those that reach into the window. One that began before it is given whole."""
        start, stop = self.window.start, self.window.stop
        return [(a, min(b, stop)) for a, b in runs(self.chest.paused) if a < stop and b > start]

    @cached_property
    def presence_statistics(self) -> Statistics:
        chest, depth = self.chest, np.abs(self.chest.wave) + 1e-30
        still = chest.directions.stillness[self.window] > motion.STILL
        return {name: chest.statistics[name] for name in _OF_THE_SOURCE} | {
            "person": np.array([log_odds(chest.selected.probability)]),
            "fidelity": log_odds(chest.selected.fidelity),
            "told": float(self._told),
            "rank": np.log1p(self._rank),
            "depth": log(depth[self.window].mean() / depth.mean()),
            "window_peak": log(self._at(self._ratio, self.rates_bpm[-1])),
            "paused": chest.paused[self.window].mean(),
            "away": chest.away[self.window].mean(),
            "seen": self._covered * still.mean(),
            "window_length": log(len(still) / RATE_HZ),
        }

    @cached_property
    def rate_statistics(self) -> Statistics:
        chest, rates_bpm, window = self.chest, self.rates_bpm, self.window
        depth = np.abs(chest.wave[window]) + 1e-30
        peaks_s = self._rates.peaks_s
        inside = (peaks_s[1:] > window.start / RATE_HZ) & (peaks_s[:-1] < window.stop / RATE_HZ)
        lengths = log(np.diff(peaks_s)[inside] if inside.any() else [1, 10])
        near = np.abs(spectra.BPM - rates_bpm[:, None]) <= 1
        apart = log(np.abs(rates_bpm[:, None] - rates_bpm) + 0.05)
        fit = unit(chest.waveform[window]) @ unit(chest.wave.real[window])
        return {name: np.ravel(value)[0] for name, value in self.presence_statistics.items()} | {
            "by_breaths": np.array([1, 0, 0]),
            "by_spectrum": np.array([0, 0, 1]),
            "from_breaths": apart[0],
            "from_phase": apart[1],
            "from_spectrum": apart[2],
            "from_usual": log(np.abs(log(rates_bpm) - chest.statistics["rate"]) + 0.01),
            "rate": log(rates_bpm),
            "own_peak": log(self._at(self._ratio, rates_bpm)),
            "expected": log(near @ self._prior),
            "shallowest": log(depth.min() / depth.mean()),
            "depth_spread": log(depth.std() / depth.mean()),
            "breath_spread": log(lengths.std() + 0.01),
            "odd_breath": np.abs(lengths - np.median(lengths)).max(),
            "fundamental": log(1.01 - abs(fit)),
            "at_an_end": float(window.start == 0) + (window.stop == len(chest.steps)),
        }

    @staticmethod
    def _at(values: Floats, bpm: Floats) -> Floats:
        return np.asarray(np.interp(bpm, spectra.BPM, values))
