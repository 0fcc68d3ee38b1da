"""MATLAB files and HDF5. Version 7.3 of the first is the second, with the axes reversed."""

import os
import zlib
from collections import Counter
from collections.abc import Iterator
from typing import IO, Any

import numpy as np

from csibreath.arrays import Numbers
from csibreath.hardware import Reader
from csibreath.io.files import damaged_as
from csibreath.io.formats.containers.layout import read_arrays
from csibreath.io.formats.containers.stored import Stored
from csibreath.io.formats.decoding import Batch

_HDF5 = b"\x89HDF\r\n\x1a\n"
_MATLAB_PREAMBLE = 512
_NUMERIC = (
    "double",
    "single",
    *(f"{sign}int{bits}" for sign in ("", "u") for bits in (8, 16, 32, 64)),
)


def is_matlab(head: bytes) -> bool:
    return head.startswith(b"MATLAB ") and head[126:128] in (b"IM", b"MI")


def is_hdf5(head: bytes) -> bool:
    return _HDF5 in (head[:8], head[_MATLAB_PREAMBLE : _MATLAB_PREAMBLE + 8])


def read_matlab(file: IO[bytes], reader: Reader, faults: Counter[str]) -> Iterator[Batch]:
    from scipy.io import matlab

    def stored(name: str, shape: tuple[int, ...], kind: str) -> Stored:
        def load() -> Numbers:
            file.seek(0)
            return np.asarray(matlab.loadmat(file, variable_names=[name])[name])

        # Whether it is complex shows only once it is loaded.
        return Stored(tuple(shape), np.dtype(kind if kind in _NUMERIC else object), load)

    file.seek(_MATLAB_PREAMBLE)
    if file.read(8) == _HDF5:
        yield from _read_hdf5(file, reader, reverse=True)
        return
    damage = (matlab.MatReadError, zlib.error, OSError, ValueError, TypeError, IndexError, KeyError)
    with damaged_as("MATLAB file", damage):
        file.seek(0)
        arrays = {entry[0]: stored(*entry) for entry in matlab.whosmat(file)}
        yield from read_arrays(arrays, reader, file.seek(0, os.SEEK_END))


def read_hdf5(file: IO[bytes], reader: Reader, faults: Counter[str]) -> Iterator[Batch]:
    return _read_hdf5(file, reader, reverse=False)


def _read_hdf5(file: IO[bytes], reader: Reader, reverse: bool) -> Iterator[Batch]:
    import h5py

    size, arrays = file.seek(0, os.SEEK_END), {}

    def visit(name: str, node: Any) -> None:
        # Only what this file holds: a data set can also point into other files.
        own = isinstance(node, h5py.Dataset) and not (node.external or node.is_virtual)
        if own and node.shape is not None and not name.startswith("#"):
            arrays[name] = _dataset(node, reverse)

    with (
        damaged_as("HDF5 file", (OSError, ValueError, KeyError, RuntimeError)),
        h5py.File(file) as root,
    ):
        root.visititems(visit)
        yield from read_arrays(arrays, reader, size)


def _dataset(node: Any, reverse: bool) -> Stored:
    in_parts = node.dtype.names == ("real", "imag")

    def get(index: tuple[slice, ...]) -> Numbers:
        values = np.asarray(node[index[::-1] if reverse else index])
        values = values["real"] + 1j * values["imag"] if in_parts else values
        return values.T if reverse else values

    shape = node.shape[::-1] if reverse else node.shape

    def pieces(axis: int, step: int) -> Iterator[Numbers]:
        for start in range(0, shape[axis], step):
            yield get(
                tuple(
                    slice(start, start + step) if at == axis else slice(None)
                    for at in range(len(shape))
                )
            )

    dtype = np.result_type(node.dtype["real"], np.complex64) if in_parts else node.dtype
    return Stored(shape, dtype, lambda: get((slice(None),) * len(shape)), pieces)
