"""``csibreath.read`` and ``csibreath.estimate``."""

import math
import os
import warnings
from collections.abc import Sequence
from pathlib import Path
from typing import Literal

from csibreath.errors import CaptureWarning
from csibreath.evaluation.analysis import analyse
from csibreath.faults import describe
from csibreath.hardware import Reader
from csibreath.io.capture import Capture, InMemory
from csibreath.io.files import blamed_on
from csibreath.methods import catalogue
from csibreath.pipeline.stream import require_length
from csibreath.pipeline.windows import WindowSettings
from csibreath.recording import Recording
from csibreath.result import Result
from csibreath.settings import Count, Settings

# Losses that a caller would not expect of any capture.
_WORTH_A_WARNING = (
    "damaged_records",
    "other_sender_packets",
    "other_shape_packets",
    "bad_time_packets",
    "cut_archives",
    "clock_restarts",
    "narrowed_packets",
)


class _Persons(Settings):
    persons: Count | Literal["auto"]


def read(
    path: str | os.PathLike[str],
    *,
    packet_rate: float | None = None,
    sender: str | None = None,
    chip: str | None = None,
    variable: str | None = None,
    axes: str | Sequence[str] | None = None,
    csi_columns: str | int | Sequence[str | int] | None = None,
    time_column: str | int | None = None,
    time_unit: str | None = None,
    sender_column: str | int | None = None,
    delimiter: str | None = None,
    packing: str | None = None,
    tone_order: str | None = None,
    antennas: int | None = None,
    streams: int | None = None,
) -> Recording:
    """Read a capture. The format is detected from the content.

    Values are as the radio reported them; `estimate` undoes quarter-turn phase jumps.
    ``recording.faults`` counts whatever was dropped or repaired.

    Args:
        path: The capture, gzipped or not.
        packet_rate: Packets a second, used only if the packets carry no clock.
        sender: The MAC address to keep. The default is the one with the most packets.
        chip: For Nexmon, where the datagrams name an unknown one.
        variable: For MATLAB, HDF5 and ``.npz`` files: the array with the CSI.
        axes: That array's axes in order, from ``packet``, ``subcarrier``, ``rx``, ``tx`` and
            ``part`` (real and imaginary).
        csi_columns: For rows of text: names, patterns such as ``amp_*``, or numbers from 1 such
            as ``"5-132"``. This and the rest overrule a guess that ``csibreath inspect`` shows.
        time_column: The column or array with the clock, or ``"none"``.
        time_unit: Its unit: ``s``, ``ms``, ``us``, ``ns`` or ``day``.
        sender_column: The column that tells senders apart, or ``"none"``.
        delimiter: ``comma``, ``semicolon``, ``tab``, ``bar``, ``space`` or ``colon``.
        packing: What the numbers are: ``amplitude``, ``decibel``, ``real_imag``, ``imag_real``,
            ``amplitude_phase``, ``reals_imags``, ``amplitudes_phases``, ``int12`` or ``int16``.
        tone_order: ``ascending``, or ``fft`` where the carrier comes first.
        antennas: How many antennas' tones a row holds.
        streams: Keep this many spatial streams of each packet.

    Raises:
        CsibreathError: The file is missing, empty or of an unknown format.
    """
    options: dict[str, object] = {
        "sender": sender,
        "chip": chip,
        "variable": variable,
        "axes": axes,
    }
    options |= {"csi_columns": csi_columns, "time_column": time_column, "time_unit": time_unit}
    options |= {"sender_column": sender_column, "delimiter": delimiter, "packing": packing}
    options |= {"tone_order": tone_order, "antennas": antennas, "streams": streams}
    reader = Reader.check({"packet_rate_hz": packet_rate, **options})
    recording = Capture(Path(path), reader, keep_bytes=math.inf).recording()
    notes = describe({key: recording.faults.get(key, 0) for key in _WORTH_A_WARNING})
    if len(recording.time) > 1 and recording.time[-1] == 0:
        notes.append("its packets carry no clock, so time is 0 throughout: pass packet_rate")
    if notes:
        warnings.warn(f"{path}: {'; '.join(notes)}", CaptureWarning, stacklevel=2)
    return recording


def estimate(
    source: Recording | str | os.PathLike[str],
    method: str = "subspace",
    persons: int | Literal["auto"] | None = None,
    window: float | None = None,
    hop: float | None = None,
) -> Result:
    """Find the breathing in a capture or a recording. Nothing is written or tracked.

    Args:
        source: A `Recording`, or the path of a capture, which is then streamed.
        method: A method's name.
        persons: The number of people, or ``"auto"``. The default is auto for ``subspace``, else 1.
        window: The window in seconds. The default is the method's own.
        hop: Seconds from one window's start to the next. The default is one window.

    Raises:
        CsibreathError: The source is unreadable or too short, or the method does not fit it.
    """
    chosen = catalogue.load(method)
    windows = WindowSettings.check({"seconds": window, "hop": hop}, "window")
    usual = "auto" if chosen.needs.counts_by_default else 1
    asked = _Persons.check({"persons": usual if persons is None else persons}).persons
    count = None if asked == "auto" else asked
    stream = InMemory(source) if isinstance(source, Recording) else Capture(Path(source), Reader())
    label = "recording" if isinstance(source, Recording) else os.fspath(source)
    catalogue.require_fit(chosen, method, stream.radio, count, label)
    with blamed_on(label):
        require_length(stream.duration_s, windows.seconds or chosen.window_s)

    return Result(**vars(analyse(Path(label).name, stream, chosen, count, windows).tables))
