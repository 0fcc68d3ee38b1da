"""A JSON document of arrays. One that lists an object for each packet is read as rows."""

import os
from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from typing import IO

import numpy as np

from csibreath.errors import InputError
from csibreath.hardware import Reader
from csibreath.io.formats.containers.layout import Stored, read_arrays
from csibreath.io.formats.decoding import Batch
from csibreath.io.text import records, tables
from csibreath.io.text.encodings import Transcoder


def recognise(head: bytes) -> bool:
    text = Transcoder().feed(head, final=True)
    return (
        records.is_document(text)
        and records.record_depth(text) is None
        and records.nesting(text) > 1 + text.lstrip().startswith(b"{")
    )


def read(file: IO[bytes], reader: Reader, faults: Counter[str]) -> Iterator[Batch]:
    content = records.parse_json(tables.text_of(file))
    arrays = dict(_arrays("" if isinstance(content, dict) else "csi", content))
    if not arrays:
        raise InputError("it is JSON without an array of numbers: give a capture")
    return read_arrays(arrays, reader, file.seek(0, os.SEEK_END))


def _arrays(name: str, content: object) -> Iterator[tuple[str, Stored]]:
    if isinstance(content, dict):
        for key, inner in content.items():
            yield from _arrays(f"{name}/{key}".lstrip("/"), inner)
    elif isinstance(content, list):
        with suppress(ValueError, TypeError, OverflowError):  # ragged, or not numbers
            values = np.array(content, dtype=float)
            yield name, Stored(values.shape, values.dtype, lambda: values)
