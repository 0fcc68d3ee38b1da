"""The recent past of the channel, in even steps and free of the receiver's offsets."""

from typing import NamedTuple

import numpy as np

from csibreath.arrays import Complexes, Floats, Ints
from csibreath.breath import Window
from csibreath.dsp.alignment import align, reference_channel
from csibreath.dsp.gain import gain_steps_db
from csibreath.dsp.grid import runs, to_grid
from csibreath.jit import kernel, vectorised

RATE_HZ = 10.0
_GROUP_HZ = 625e3  # a room's channel barely changes over this, so neighbouring tones are averaged
_MOST_VALUES = 144  # complex values a step
_ORDINARY_JUMP = 2.0  # of the median distance between packets
_BLOCK_S, _SETTLED_BLOCKS = 2.0, 4
_SHIFT_RATIO, _SHIFT_DB = 30.0, -25.0
_GAIN_WEIGHT = 0.05  # so that a step of the gain control is not taken for a shift of the room
_CONTEXT_PACKETS, _JOINT_PACKETS = 64, 9
_DB_A_NEPER = 20 / np.log(10)
_FEWEST_WEIGHT = 0.2  # of the median step's


class Past(NamedTuple):
    """``features[step, feature]`` is the channel at unit power, then each chain's log gain.

    ``flutter[step]`` is how far packets are from their neighbours. It shows motion that is too fast
    to outlast a step.
    """

    features: Complexes
    flutter: Floats


class History:
    """Each packet is taken in once, however much the windows overlap."""

    def __init__(self, longest_s: float) -> None:
        self._most_steps = round(longest_s * RATE_HZ)
        self._end = 0  # in steps from the recording's start
        # Sums over each step's packets, weighted by trust: the channel; and the weight itself,
        # the log distance to the next packet, and each chain's log gain.
        self._channel: Complexes = np.empty(0, np.complex64)
        self._sums: Floats = np.empty(0)
        self._frequency: Floats = np.empty(0)
        self._reference: Complexes | None = None
        self._timing: Complexes | None = None
        self._level: float | None = None
        self._scratch: Complexes = np.empty(0, np.complex64)

    def extend(self, window: Window) -> None:
        first, end = (
            round(at_s * RATE_HZ) for at_s in (window.start_s, window.start_s + window.duration_s)
        )
        continues = first <= self._end and len(self._sums) > 0  # not after a gap or a long hop
        first = max(first, self._end)
        step = np.floor((window.start_s + window.time) * RATE_HZ).astype(np.int64) - first
        start, stop = np.searchsorted(step, [0, end - first])
        channel = np.zeros((max(0, end - first), *window.csi.shape[1:]), np.complex64)
        sums = np.zeros((len(channel), 2 + window.csi.shape[2]))
        if stop > start:
            # The packets just before show what is ordinary, when few are new.
            known = max(0, min(start, stop - _CONTEXT_PACKETS))
            new = slice(start - known, None)
            csi, level = self._without_offsets(window.csi[known:stop], window.frequency)
            level = self._without_gain_steps(level, new.start)
            trust, distance = _trust(_parts(csi))
            scalars = np.column_stack([np.ones(len(csi)), np.log(distance), level])
            for values, target in ((scalars, sums), (_parts(csi), _parts(channel))):
                _accumulate(values[new], trust[new], step[start:stop], target)
        averaging = _tone_averages(window.frequency, window.csi.shape[2] * window.csi.shape[3])
        self._frequency = averaging @ window.frequency
        links = channel.reshape(*channel.shape[:2], window.csi[0, 0].size)
        channel = (averaging.astype(np.float32) @ links.view(np.float32)).view(np.complex64)
        if continues:
            channel, sums = (
                np.concatenate([self._channel, channel]),
                np.concatenate([self._sums, sums]),
            )
        kept = max(self._most_steps, round(window.duration_s * RATE_HZ))
        self._channel, self._sums, self._end = channel[-kept:], sums[-kept:], end

    def _without_offsets(self, csi: Complexes, frequency: Floats) -> tuple[Complexes, Floats]:
        """Each receive chain at unit power and each packet in phase; and the chains' log levels."""
        if len(self._scratch) < len(csi):  # kept, since new memory costs more than this work does
            self._scratch = np.empty((len(csi) + len(csi) // 8, *csi.shape[1:]), np.complex64)
        raw, csi = np.ascontiguousarray(csi, np.complex64), self._scratch[: len(csi)]
        level = _unit_chains(_parts(raw), csi.shape[2], csi.shape[3], _parts(csi))
        # The last reference's timing is kept: a mean over neighbouring tones depends on the slope.
        self._timing = _next_reference(csi, frequency, self._timing)
        return align(csi, frequency, self._timing, overwrite=True).csi, level

    def _without_gain_steps(self, level: Floats, known: int) -> Floats:
        """Which step is zero is open, so the level joins on to the packets before."""
        steps_db = gain_steps_db(_DB_A_NEPER * level.mean(axis=1))
        level = level - steps_db[:, None] / _DB_A_NEPER
        if self._level is not None and steps_db.any():
            joint = level[max(0, known - _JOINT_PACKETS) :][:_JOINT_PACKETS]
            level += self._level - np.median(joint.mean(axis=1))
        self._level = float(np.median(level[-_JOINT_PACKETS:].mean(axis=1)))
        return np.asarray(level)

    def past(self) -> Past:
        """Steps that no sound packet fell in are interpolated."""
        weight = self._sums[:, 0]
        heard = weight > _FEWEST_WEIGHT * np.median(weight[weight > 0])
        means = (self._sums[heard] / weight[heard, None]).astype(np.float32)
        channel = self._channel[heard] * (1 / weight[heard, None, None]).astype(np.float32)
        # Signatures are compared between windows, so their references must agree.
        self._reference = _next_reference(channel, self._frequency, self._reference)
        aligned = align(channel, self._frequency, self._reference, overwrite=True)
        channel = aligned.csi.reshape(len(means), -1)
        columns: Complexes = np.hstack([channel, _GAIN_WEIGHT * means[:, 2:], means[:, 1:2]])
        if not heard.all():
            columns = to_grid(np.flatnonzero(heard) + 0.5, columns, len(heard), 1.0)
        return Past(np.ascontiguousarray(columns[:, :-1]), np.exp(columns[:, -1].real))


def steps_since_shift(features: Complexes) -> int:
    """Since the channel last moved to stay, by far more than it wanders."""
    size = round(_BLOCK_S * RATE_HZ)
    blocks = features[len(features) % size :].reshape(-1, size, features.shape[1]).mean(axis=1)
    if len(blocks) < 3 * _SETTLED_BLOCKS:
        return len(features)
    sums = np.cumsum(np.pad(blocks, ((1, 0), (0, 0))), axis=0)
    means = (sums[_SETTLED_BLOCKS:] - sums[:-_SETTLED_BLOCKS]) / _SETTLED_BLOCKS
    shifts = np.mean(np.abs(means[_SETTLED_BLOCKS:] - means[:-_SETTLED_BLOCKS]) ** 2, axis=1)
    large = shifts > max(_SHIFT_RATIO * np.median(shifts), 10 ** (_SHIFT_DB / 10))
    if not large.any():
        return len(features)
    start, stop = runs(large)[-1]
    return size * (len(blocks) - (start + int(shifts[start:stop].argmax()) + _SETTLED_BLOCKS + 1))


def _next_reference(csi: Complexes, frequency: Floats, last: Complexes | None) -> Complexes:
    """These packets' mean channel, in phase with the last one."""
    reference = reference_channel(csi, frequency)
    return reference if last is None else align(reference[None], frequency, last).csi[0]


def _tone_averages(frequency: Floats, links: int) -> Floats:
    """``[group, tone]``, the weights that average neighbouring tones."""
    groups = min(
        len(frequency), round(np.ptp(frequency) / _GROUP_HZ) + 1, max(8, _MOST_VALUES // links)
    )
    ranks = np.argsort(np.argsort(frequency, kind="stable"))
    member = np.arange(groups)[:, None] == ranks * groups // len(frequency)
    return np.asarray(member / member.sum(axis=1, keepdims=True))


def _parts(csi: Complexes) -> Floats:
    """A view with each packet's real and imaginary parts in one row."""
    return csi.view(np.float32).reshape(len(csi), -1)


@vectorised
def _unit_chains(parts: Floats, chains: int, streams: int, out: Floats) -> Floats:
    packets, size = parts.shape
    member = np.zeros((chains, size), dtype=np.float32)  # masks keep the loops long and even
    for at in range(size):
        member[at // (2 * streams) % chains, at] = 1
    level = np.empty((packets, chains))
    for packet in range(packets):
        for at in range(size):
            out[packet, at] = 0
        for chain in range(chains):
            power = 0.0
            for at in range(size):
                power += np.float64(parts[packet, at] * member[chain, at]) ** 2
            spread = np.sqrt(2 * power * chains / size) + 1e-30
            level[packet, chain], scale = np.log(spread), np.float32(1 / spread)
            for at in range(size):
                out[packet, at] += parts[packet, at] * (member[chain, at] * scale)
    return level


def _trust(parts: Floats) -> tuple[Floats, Floats]:
    """Each packet's trust and its distance to the nearer neighbour: interference is far off."""
    if len(parts) < 3:
        return np.ones(len(parts)), np.ones(len(parts))
    jumps = _jumps(parts) + 1e-12
    nearest = np.minimum(np.append(jumps[0], jumps), np.append(jumps, jumps[-1]))
    ordinary = _ORDINARY_JUMP * np.median(jumps)
    return (ordinary / np.maximum(nearest, ordinary)) ** 2, nearest


@vectorised
def _jumps(rows: Floats) -> Floats:
    out = np.empty(len(rows) - 1)
    for at in range(len(out)):
        total = np.float32(0)
        for part in range(rows.shape[1]):
            total += (rows[at + 1, part] - rows[at, part]) ** 2
        out[at] = total
    return out


@kernel
def _accumulate(parts: Floats, trust: Floats, step: Ints, sums: Floats) -> None:
    for packet in range(len(parts)):
        share, target = np.float32(trust[packet]), np.uint64(step[packet])
        for part in range(parts.shape[1]):
            sums[target, part] += share * parts[packet, part]
