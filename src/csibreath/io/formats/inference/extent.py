"""Where the CSI lies in a row of numbers that may also hold clocks, RSSI and sensors."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from csibreath.arrays import Bools, Complexes, Floats, Ints, Numbers
from csibreath.io.formats.inference import packing, tone_order

_MOST_OTHERS = 40  # columns on either side
_FEWEST_TO_JUDGE = 10  # packets
_LARGEST_VALUE = 1e8
_LEAST_AGREEMENT = 0.6
_MOST_LOST = 4  # values
_TIE = 0.02  # less than one column's agreement
_FOREIGN = 2.0  # times the largest usual step from column to column


def is_usual(count: int) -> bool:
    """As a number of values a packet: of amplitudes, or of pairs."""
    return count in tone_order.USUAL_SIZES or count / 2 in tone_order.USUAL_SIZES


def is_whole(values: Numbers) -> bool:
    """Whether the length is a radio's own. 53 without a null is 52 and a stranger."""
    count = values.shape[1]
    in_words = count / 4 in tone_order.LEGACY_SIZES
    return (is_usual(count) or in_words) and (count % 2 == 0 or not values[:, count // 2].any())


def find(values: Floats) -> slice:
    """The columns of ``values[packet, column]`` that are CSI."""
    values = np.nan_to_num(values, nan=0, posinf=0, neginf=0)
    every = np.arange(values.shape[1])
    own = _longest_stretch(every, _rising(values))
    if (inner := _by_nulls(values[:, own])) is None:
        own = _longest_stretch(own, _odd(values[:, own]))
        inner = _by_silence(values[:, own]) or _without_strangers(values[:, own])
    own = own[inner]
    return slice(int(own[0]), int(own[-1]) + 1) if len(own) else slice(0, 0)


def of_complex(values: Complexes) -> slice:
    """The columns with an imaginary part or nothing, and a null's real junk before them."""
    inside = np.flatnonzero(values.imag.any(axis=0) | ~values.any(axis=0))
    start, stop = int(inside[0]), int(inside[-1]) + 1
    return slice(start - (start > 0 and stop - start + 1 in (64, 128, 256)), stop)


def _longest_stretch(columns: Ints, excluded: Bools) -> Ints:
    edges = np.flatnonzero(np.r_[True, excluded, True])
    longest = int(np.diff(edges).argmax())
    return columns[edges[longest] : edges[longest + 1] - 1]


def _rising(values: Floats) -> Bools:
    """Clocks and counters."""
    if len(values) < _FEWEST_TO_JUDGE:
        return np.zeros(values.shape[1], dtype=bool)
    steps = np.diff(values, axis=0)
    rising = ((steps < 0).sum(axis=0) <= 1 + len(steps) // 50) & ((steps > 0).mean(axis=0) > 0.5)
    rising |= values.min(axis=0) > _LARGEST_VALUE
    return np.asarray(rising & (rising.mean() < 0.5))


def _odd(values: Floats) -> Bools:
    """Near the ends: RSSI, and whole numbers among fractions."""
    moving, whole = np.ptp(values, axis=0) > 0, (values % 1).max(axis=0) == 0
    levels_dbm = whole & (values.min(axis=0) > -110) & (values.max(axis=0) < -5)
    odd, reach = np.zeros_like(moving), min(_MOST_OTHERS, len(moving) // 4)
    for kind in (whole & moving, levels_dbm):
        odd |= kind & (kind.sum() < 0.1 * moving.sum())
    odd[reach : len(odd) - reach] = False
    return np.asarray(odd & (len(values) >= _FEWEST_TO_JUDGE))


def _by_nulls(values: Floats) -> slice | None:
    """The place at which the empty columns are a training field's nulls.

    Pairs may have lost a few values at either end, as where a script skips the first word.
    """
    empty, count = (values == 0).mean(axis=0) >= 0.8, values.shape[1]
    best: tuple[float, slice | None] = (_LEAST_AGREEMENT, None)
    for width, lost in ((2, _MOST_LOST), (1, 0)):
        # One value for each tone may be followed by another, such as its phase.
        sizes = np.outer([width, 2], list(tone_order.USUAL_SIZES)).ravel()
        for field in tone_order.WHOLE_FIELDS:
            if width * field.size > count + lost:
                continue
            windows = sliding_window_view(np.pad(empty, lost), width * field.size)
            windows = windows[: lost + _MOST_OTHERS + 1]
            nulls, word = field.nulls.repeat(width), 2 * width  # the first word may be junk
            scores = np.maximum(
                tone_order.agreement(windows, nulls),
                tone_order.agreement(windows[:, word:], nulls[word:]) - _TIE,
            )
            starts = np.arange(len(scores)) - lost
            scores += _TIE * np.isin(count - starts, sizes) - _TIE * (starts < 0)
            scores -= _TIE * starts.clip(0) / 8  # the gap between two fields looks like guard tones
            if scores.max() > best[0]:
                start = int(starts[scores.argmax()])
                more = (sizes % (width * field.size) == 0) | np.isin(
                    sizes, width * np.array(tone_order.LEGACY_SIZES) * (field.size == 64)
                )
                size = int(sizes[more & (sizes <= count - start)].max(initial=width * field.size))
                stop = min(start + size, count - (count - start) % width)
                best = scores.max(), slice(max(start, start % width), stop)
    return best[1]


def _by_silence(values: Floats) -> slice | None:
    """As `_by_nulls`, for a whole FFT whose nulls hold noise or status words, as Nexmon's do."""
    best: tuple[float, slice | None] = (_LEAST_AGREEMENT, None)
    width = 1 if packing.are_amplitudes(values) else 2
    for size in (width * size for size in (64, 128, 256)):
        spare = values.shape[1] - size
        for start in range(spare + 1 if spare <= _MOST_OTHERS else 0):
            own = values[:, start : start + size]
            _, score = tone_order.scored_field(
                np.hypot(own[:, ::width], own[:, width - 1 :: width])
            )
            if spare == 0 and size >= 256:  # no other radio comes near that length
                score = 1.0
            if score > best[0]:
                best = score, slice(start, start + size)
    return best[1]


def _without_strangers(values: Floats) -> slice:
    """Drop columns from the ends while they are stuck or unlike their neighbours."""
    start, stop = 0, values.shape[1]
    if stop < 8 or len(values) < _FEWEST_TO_JUDGE:
        return slice(start, stop)
    by_lag = {lag: np.abs(values[:, lag:] - values[:, :-lag]).mean(axis=0) for lag in (1, 2, 3)}
    lag = min(by_lag, key=lambda lag: float(np.median(by_lag[lag])))
    foreign = by_lag[lag] > _FOREIGN * np.quantile(by_lag[lag], 0.9)
    stuck = np.ptp(values, axis=0) == 0
    # A stranger's step shows at its neighbour too, so only the step towards the middle counts.
    reach = min(_MOST_OTHERS, stop // 4)
    leading = np.flatnonzero(stuck[:reach] | foreign[:reach])
    trailing = np.flatnonzero(stuck[::-1][:reach] | foreign[::-1][:reach])
    front, back = (_run_from_the_end(marks) for marks in (leading, trailing))
    # A radio's own length may hold nulls and uneven tones, but no constant such as a length.
    constant = stuck & (values[0] != 0)
    usual = [
        (first + last, first, last)
        for first in range(front, -1, -1)
        for last in range(back, -1, -1)
        if is_usual(stop - first - last)
        if not (constant[first:front].any() or constant[stop - back : stop - last].any())
    ]
    _, first, last = max(usual) if usual else (0, front, back)
    return slice(first, stop - last)


def _run_from_the_end(marks: Ints) -> int:
    """How many columns the marks cover, if they start at the end and skip at most one."""
    covered = 0
    for mark in marks.tolist():
        if mark > covered + 1:
            break
        covered = int(mark) + 1
    return covered
