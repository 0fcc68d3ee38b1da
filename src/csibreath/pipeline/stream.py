"""The one path that all CSI takes."""

import math
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace

import numpy as np

from csibreath.arrays import Numbers
from csibreath.breath import STATES, WAVEFORM_RATE_HZ, Breath, Event, Reading, Window
from csibreath.dsp.grid import respace
from csibreath.errors import CsibreathError, InputError
from csibreath.methods.base import Method
from csibreath.pipeline.ahead import ahead
from csibreath.pipeline.events import Events
from csibreath.pipeline.identity import Identities
from csibreath.pipeline.repair import Repair
from csibreath.pipeline.windows import LAST_WINDOW_FULL, Cut, Windower, WindowSettings
from csibreath.recording import Packets, Radio


class Pipeline:
    """Repairs packets, cuts windows, runs the method, labels people and finds events."""

    def __init__(
        self,
        radio: Radio,
        method: Method,
        persons: int | None,
        window: WindowSettings,
        skip: Callable[[], bool] = lambda: False,
    ) -> None:
        """``skip`` is asked before each window whether to leave it out."""
        self._skip, self._skipped = skip, 0
        self._radio, self._persons = radio, persons
        self._method = method.model_copy(deep=True)
        window_s = window.seconds or method.window_s
        hop_s = window.hop or window_s
        self._repair = Repair(radio)
        self._windower = Windower(window_s, hop_s)
        self._identities = Identities(self._method.similarity, persons is None, hop_s)
        self._events = Events()
        self._now_s = 0.0
        self._packets = 0

    @property
    def faults(self) -> Counter[str]:
        return self._repair.faults + Counter(skipped_windows=self._skipped)

    @property
    def events(self) -> list[Event]:
        return self._events.events

    def run(self, chunks: Iterable[Packets], read_ahead: bool = False) -> Iterator[Reading]:
        """With ``read_ahead``, another thread fetches and repairs the next chunks."""
        repaired = (self._repaired(chunk) for chunk in chunks if len(chunk.time))
        for chunk in ahead(repaired) if read_ahead else repaired:
            yield from self._advance(*chunk)
        yield from self.finish()

    def feed(self, packets: Packets) -> Iterator[Reading]:
        """The readings of the windows that these packets complete."""
        if len(packets.time):
            yield from self._advance(*self._repaired(packets))

    def _repaired(self, packets: Packets) -> tuple[Packets, float]:
        """Time passes even where every packet is dropped."""
        self._packets += len(packets.time)
        return self._repair.feed(packets), float(packets.time[-1])

    def _advance(self, packets: Packets, now_s: float) -> Iterator[Reading]:
        self._now_s = now_s
        for cut in self._windower.feed(packets, now_s):
            if self._skip():
                self._skipped += 1
            else:
                yield self._read(cut)

    def finish(self) -> Iterator[Reading]:
        last_interval_s = min(self._now_s / max(1, self._packets - 1), 1.0)
        yield from map(self._read, self._windower.finish(self._now_s + last_interval_s))

    def _read(self, cut: Cut) -> Reading:
        if cut.packets is None:
            return Reading(cut.start_s, cut.end_s, state="gap")
        length_s = cut.end_s - cut.start_s
        arrays: list[Numbers] = [array.view() for array in (*cut.packets, self._radio.frequency)]
        for array in arrays:
            array.flags.writeable = False
        window = Window(arrays[0], arrays[1], arrays[2], cut.start_s, length_s)
        answers = self._method.estimate(window, self._persons)
        breaths = [_conform(breath, length_s) for breath in answers if _is_someone(breath)]
        if not breaths:
            state = answers[0].state if answers else "absent"
            return self._events.feed(Reading(cut.start_s, cut.end_s, state=state))
        # Signatures have done their work, and a night of them would fill memory.
        labelled = tuple(
            replace(breath, signature=None) for breath in self._identities.label(breaths)
        )
        return self._events.feed(Reading(cut.start_s, cut.end_s, labelled))


def _is_someone(breath: Breath) -> bool:
    traits = (breath.waveform, breath.signature, breath.person)
    return breath.state in ("breathing", "apnea") or any(trait is not None for trait in traits)


def _conform(breath: Breath, length_s: float) -> Breath:
    """A rate only while breathing, and a waveform at the stored rate with mean 0 and spread 1."""
    if breath.state not in STATES:
        raise CsibreathError(
            f"the method answered {breath.state!r}: use one of {', '.join(STATES)}"
        )
    rate_bpm = breath.rate_bpm if breath.state == "breathing" else None
    if breath.state == "breathing" and (rate_bpm is None or not 0 < rate_bpm < math.inf):
        breath, rate_bpm = replace(breath, state="unsure"), None
    waveform = None
    if breath.waveform is not None:
        waveform = respace(np.asarray(breath.waveform, float), round(length_s * WAVEFORM_RATE_HZ))
        known = waveform[~np.isnan(waveform)]
        waveform = (waveform - known.mean()) / (known.std() or 1) if len(known) else None
    return replace(breath, rate_bpm=rate_bpm, waveform=waveform)


def require_length(duration_s: float, window_s: float) -> None:
    """Refuse a recording that would give no window."""
    if duration_s == 0:
        raise InputError(
            "its packets carry no clock: give the rate at which they were sent, as "
            "hardware.packet_rate_hz=100 (packet_rate=100 in csibreath.read)"
        )
    if duration_s < LAST_WINDOW_FULL * window_s:
        shorter = f", or set window.seconds={duration_s:.0f}" if duration_s >= 8 else ""
        raise InputError(
            f"too short: {duration_s:.1f} s does not fill a window of {window_s:g} s: "
            f"record for longer{shorter}"
        )
