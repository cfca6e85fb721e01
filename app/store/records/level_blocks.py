"""Rows of levels as bytes: lossless, the same on every machine, and laid out so that they compress well.

A block is a line of JSON, {"columns": [[name, type, values in a row], ...], "rows": n}, then each column.
A column of n-byte little-endian values holds all their first bytes, then all their second bytes, and so on.
"""

import json
from typing import Any

import numpy as np
from numpy.typing import NDArray

from app.store.records.parts import encode as as_json
from compliance.acoustics.history import History

_MISSING = -32768
# "steps": the differences between 64-bit floats read as integers. "hundredths": of a decibel.
_TYPES = {"steps": "<i8", "hundredths": "<i2", "float": "<f4", "byte": "u1"}


def _from_hundredths(whole: NDArray[Any]) -> NDArray[np.float32]:
    levels = whole.astype(np.float32) / np.float32(100)
    levels[whole == _MISSING] = np.nan
    return levels


def _narrowed(name: str, array: NDArray[Any]) -> tuple[str, NDArray[Any]] | None:
    if name == "start":
        return "steps", np.diff(np.ascontiguousarray(array, np.float64).view(np.int64), prepend=0)
    if name == "flags":
        return "byte", array
    missing = np.isnan(array)
    if missing.all():
        return None
    whole = np.rint(array.clip(-300, 300) * np.float32(100))
    whole[missing] = _MISSING
    whole = whole.astype(np.int16)
    if ((_from_hundredths(whole) == array) | missing).all():
        return "hundredths", whole
    return "float", np.where(missing, np.float32("nan"), array)


def encode(rows: History) -> bytes:
    columns, data = [], []
    for name, array in rows.arrays().items():
        if narrowed := _narrowed(name, array):
            kind, values = narrowed
            flat = np.ascontiguousarray(values.T, _TYPES[kind]).reshape(-1)
            columns.append([name, kind, flat.size // len(rows)])
            data.append(flat.view(np.uint8).reshape(-1, flat.itemsize).T.tobytes())
    return b"".join([as_json({"rows": len(rows), "columns": columns}), b"\n", *data])


def decode(block: bytes) -> dict[str, NDArray[Any]]:
    """The columns by name, leaving out any that has no value in this block."""
    offset = block.index(b"\n") + 1
    head, arrays = json.loads(block[:offset]), {}
    for name, kind, width in head["columns"]:
        size, count = np.dtype(_TYPES[kind]).itemsize, head["rows"] * width
        planes = np.frombuffer(block, np.uint8, size * count, offset).reshape(size, count)
        offset += size * count
        values: NDArray[Any] = np.stack(list(planes), axis=1).view(_TYPES[kind]).reshape(width, head["rows"])
        if kind == "steps":
            values = np.cumsum(values, axis=1).view(np.float64)
        elif kind == "hundredths":
            values = _from_hundredths(values)
        arrays[name] = values.T if name == "bands" else values.reshape(head["rows"])
    return arrays
