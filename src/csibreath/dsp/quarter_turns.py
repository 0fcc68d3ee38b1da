"""Undoing the phase jumps of multiples of 90° that Intel cards put between their antennas.

At 2.4 GHz each receive chain can jump from one packet to the next, and an Intel transmitter can
flip the sign of a stream. Both ruin any ratio of antennas.
"""

import numpy as np

from csibreath.arrays import Complexes, Floats, Ints
from csibreath.jit import vectorised

_CLEAN_COHERENCE = 0.9
_CLEAN_TANGENT = float(np.tan(0.25))  # of the angle that is left over
_FOLLOWING = 0.25  # the weight of each packet in the running reference
_LANES = 32  # a loop over a multiple of this has no scalar remainder
_TURNS = np.array([1, -1j, -1, 1j], dtype=np.complex64)

# A tracker's state, kept between chunks.
_ANCHOR, _ARMED, _JUMPS, _LAST_TURNS = range(4)


class QuarterTurns:
    """Compares each antenna, relative to the strongest, with its own recent past.

    Nothing is touched until one jump is unmistakable: the same channel, turned by a right angle.
    Motion alone does not do that, so hardware without the fault passes through unchanged.
    """

    def __init__(self, tones: int, rx: int, tx: int) -> None:
        values = np.arange(tones * rx * tx, dtype=np.uint32).reshape(1, tones, rx, tx)
        self._trackers = {
            axis: _Tracker(np.moveaxis(values, axis, 0).reshape(count, -1).copy())
            for axis, count in ((2, rx), (3, tx))
            if count > 1
        }

    @property
    def jumps(self) -> int:
        return int(sum(tracker.state[_JUMPS] for tracker in self._trackers.values()))

    def repair(self, csi: Complexes) -> Complexes:
        for axis, tracker in self._trackers.items():
            flat = np.ascontiguousarray(csi, np.complex64).reshape(len(csi), tracker.places.size)
            turns = _track(flat, tracker.places, tracker.past, tracker.state)
            if turns.any():
                csi = csi * np.expand_dims(_TURNS[turns], (1, 5 - axis))
        return csi


class _Tracker:
    """For the receive chains or for the streams. ``places[antenna]`` are its values in a packet."""

    def __init__(self, places: Ints) -> None:
        self.places = places
        padded = -(-places.shape[1] // _LANES) * _LANES
        self.past = np.zeros((len(places), 2, padded), dtype=np.float32)  # real, imaginary
        self.state = np.array([-1, 0, 0] + [0] * len(places))


@vectorised
def _track(packets: Complexes, places: Ints, past: Floats, state: Ints) -> Ints:
    count, width = places.shape
    anchor, ratio = np.zeros_like(past[0]), np.zeros_like(past[0])
    turns = np.zeros((len(packets), count), dtype=np.int64)
    for index in range(len(packets)):
        if state[_ANCHOR] < 0:
            power = np.zeros(count)
            for own, at in np.ndindex(count, width):
                power[own] += abs(packets[index, places[own, at]]) ** 2
            state[_ANCHOR] = np.argmax(power)
        strongest, size = state[_ANCHOR], np.float32(1e-18)
        for at in range(width):
            value = packets[index, places[strongest, at]]
            anchor[0, at], anchor[1, at] = value.real, value.imag
        for at in range(past.shape[2]):
            size += abs(anchor[0, at]) + abs(anchor[1, at])
        scale = np.float32(1 / np.float64(size) ** 2)  # so that fourth powers fit single precision
        for own in range(count):
            if own == strongest:
                continue
            for at in range(width):
                value = packets[index, places[own, at]]
                ratio[0, at], ratio[1, at] = value.real, value.imag
            real = imaginary = energy = past_energy = np.float32(1e-30)
            for at in range(past.shape[2]):
                x = (ratio[0, at] * anchor[0, at] + ratio[1, at] * anchor[1, at]) * scale
                y = (ratio[1, at] * anchor[0, at] - ratio[0, at] * anchor[1, at]) * scale
                ratio[0, at], ratio[1, at] = x, y
                real += x * past[own, 0, at] + y * past[own, 1, at]
                imaginary += y * past[own, 0, at] - x * past[own, 1, at]
                energy += x * x + y * y
                past_energy += past[own, 0, at] ** 2 + past[own, 1, at] ** 2
            nearest = 0
            if abs(imaginary) > real:
                nearest = 2 if -real >= abs(imaginary) else 1 if imaginary > 0 else 3
            along, across = max(abs(real), abs(imaginary)), min(abs(real), abs(imaginary))
            coherent = along**2 + across**2 > _CLEAN_COHERENCE**2 * energy * past_energy
            if nearest != 0 and coherent and across < _CLEAN_TANGENT * along:
                state[_ARMED] = 1
            turn = nearest if state[_ARMED] else 0
            state[_JUMPS] += turn != state[_LAST_TURNS + own]
            turns[index, own] = state[_LAST_TURNS + own] = turn
            weight = _TURNS[turn] * np.float32(_FOLLOWING / np.sqrt(energy))
            keep = np.float32(1 - _FOLLOWING)
            for at in range(past.shape[2]):
                x, y = ratio[0, at], ratio[1, at]
                past[own, 0, at] = keep * past[own, 0, at] + weight.real * x - weight.imag * y
                past[own, 1, at] = keep * past[own, 1, at] + weight.real * y + weight.imag * x
    return turns
