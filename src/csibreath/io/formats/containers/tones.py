"""What the positions along an array's tone axis are, where it comes without frequencies."""

from dataclasses import replace

import numpy as np

from csibreath.arrays import Complexes, Numbers
from csibreath.errors import InputError
from csibreath.hardware import Reader
from csibreath.io.formats.decoding import Kind
from csibreath.io.formats.inference import (
    extent,
    names,
    packing,
    tone_order,
    unpacker,
)


class Tones:
    """Judges an array's second axis as a row of text is judged, by its strongest link."""

    @np.errstate(all="ignore")  # values out of range count as lost
    def __init__(self, name: str, sample: Numbers, kind: Kind, reader: Reader) -> None:
        links = sample.reshape(*sample.shape[:2], -1)
        values = links[:, :, tone_order.levels(links).sum(axis=(0, 1)).argmax()]
        self._part, known = slice(None), None
        try:
            if not np.iscomplexobj(values):
                values = values.astype(float)
                if not (extent.is_whole(values) or links.shape[2] > 1):
                    self._part = extent.find(values)
                values = values[:, self._part]
                if names.says(names.AMPLITUDE, name) and reader.packing is None:
                    known = packing.of_amplitudes(values)
            antennas = 1 if links.shape[2] > 1 else None
            self._unpack = replace(unpacker.infer(values, reader, known, antennas), guarded=False)
        except InputError as doubt:
            raise InputError(f"in {name}, {doubt}") from None
        layout = dict(kind.layout or {})
        if values.shape[1] < sample.shape[1]:
            layout["csi"] += f", subcarrier positions {self._part.start} to {self._part.stop - 1}"
        self.kind = replace(
            kind,
            offsets_hz=self._unpack.offsets_hz,
            antennas=kind.antennas if antennas else self._unpack.antennas,
            usual_carrier_hz=self._unpack.usual_carrier_hz,
            layout={"csi": layout.pop("csi"), **self._unpack.layout, **layout},
        )

    @np.errstate(all="ignore")
    def __call__(self, values: Numbers) -> Complexes:
        packets, _, rx, tx = values.shape
        rows = np.moveaxis(values[:, self._part], 1, 3).reshape(packets * rx * tx, -1)
        csi, _ = self._unpack(rows if np.iscomplexobj(rows) else rows.astype(float))
        # One of the two antenna axes has length 1.
        links = csi.reshape(packets, rx, tx, *csi.shape[1:]).transpose(0, 3, 1, 4, 2)
        return links.reshape(packets, csi.shape[1], -1, tx)
