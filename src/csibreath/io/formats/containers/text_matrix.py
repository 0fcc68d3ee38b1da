"""Text with a row for each subcarrier and a column for each packet, which is read whole."""

import os
from collections import Counter
from collections.abc import Iterator
from typing import IO

import numpy as np

from csibreath.errors import InputError
from csibreath.hardware import Reader
from csibreath.io.formats.containers.layout import read_arrays
from csibreath.io.formats.containers.stored import Stored
from csibreath.io.formats.decoding import Batch
from csibreath.io.formats.rows.syntax import DELIMITERS
from csibreath.io.text import tables


def is_asked_for(reader: Reader) -> bool:
    return list(reader.axes or ()) == ["subcarrier", "packet"]


def read(file: IO[bytes], reader: Reader, faults: Counter[str]) -> Iterator[Batch]:
    lines = tables.text_of(file).replace("i", "j").strip().splitlines()
    marks = [DELIMITERS[reader.delimiter]] if reader.delimiter else DELIMITERS.values()
    mark = next((mark for mark in marks if lines and mark in lines[-1]), ",")
    rows = (line if mark == "," else line.replace(",", ".") for line in lines)
    kind = complex if lines and "j" in lines[-1] else float
    try:
        values = np.loadtxt(rows, kind, delimiter=mark.strip(" ") or None, ndmin=2)
    except ValueError as error:
        raise InputError(
            f"it is not a matrix of numbers alone ({error}): remove any names and times, or write "
            "one packet a row"
        ) from None
    stored = Stored(values.shape, values.dtype, lambda: values)
    return read_arrays({"csi": stored}, reader, file.seek(0, os.SEEK_END))
