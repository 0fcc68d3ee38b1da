"""What `csibreath.estimate` returns."""

from dataclasses import dataclass

from csibreath.tables import Tables


@dataclass(frozen=True, eq=False)
class Result(Tables):
    """Breathing as pandas tables, with the columns of the result files.

    Attributes:
        windows: ``recording, start, end, person, bpm, confidence, state``.
        waveforms: ``recording, time, person, chest``.
        events: ``recording, start, end, person, kind``.
        faults: What was dropped or repaired on the way in, as counts by name.
        reasons: ``recording, start, end, person, reason``, for each row of ``windows`` that has
            no rate, in their order.
    """
