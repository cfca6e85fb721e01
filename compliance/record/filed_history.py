"""A level history as it stands in an inspection file: plain lists, with null for a missing value."""

from dataclasses import replace
from typing import Annotated, Any, TypeVar

import numpy as np
from pydantic import BaseModel, ConfigDict, Field, PlainSerializer, PlainValidator

from compliance.acoustics.history import History, Source

_Item = TypeVar("_Item")
_List = Annotated[list[_Item], Field(fail_fast=True)]
_Values = _List[float | None] | None


class _Listed(BaseModel):
    model_config = ConfigDict(extra="forbid", allow_inf_nan=False, defer_build=True)

    id: str
    instrument: str | None = None
    source: Source
    start: _List[float]
    duration: _List[float]
    flags: _List[int] | None = None
    level: _Values = None
    maximum: _Values = None
    leq: _Values = None
    minimum: _Values = None
    peak: _Values = None
    bands: _List[_List[float | None]] | None = None


def _read(value: object) -> History:
    if isinstance(value, History):
        return value
    listed = _Listed.model_validate(value)
    lists = {name: data for name, data in listed if isinstance(data, list)}
    for name, data in lists.items():
        if len(data) != len(listed.start):
            raise ValueError(f"{name} has {len(data)} values for {len(listed.start)} rows")
    if any(len(row) != len(listed.source.bands) for row in listed.bands or ()):
        raise ValueError("each row of bands needs one value for each of source.bands")
    if any(not 0 <= flag < 256 for flag in listed.flags or ()):
        raise ValueError("flags must be from 0 to 255")
    arrays = {name: np.array(data, dtype=np.float64) for name, data in lists.items()}
    starts, durations, flags = arrays.pop("start"), arrays.pop("duration"), arrays.pop("flags", 0)
    if (np.diff(starts) < 0).any() or (np.abs(starts) > 1e10).any():
        raise ValueError("start must be seconds since 1970, in time order")
    if ((durations <= 0) | (durations > 1e8)).any():
        raise ValueError("each duration must be a positive number of seconds")
    for name, array in arrays.items():
        if (np.abs(array) > 200).any():
            raise ValueError(f"{name} holds {array[np.abs(array) > 200][0]:g}, which is not a sound level")
    if "bands" in arrays:
        arrays["bands"] = arrays["bands"].reshape(len(starts), len(listed.source.bands))
    rows = History.of(listed.source, starts, durations, flags, id=listed.id, **arrays)
    return replace(rows, instrument=listed.instrument)


def _write(history: History) -> dict[str, Any]:
    listed: dict[str, Any] = {"id": history.id, "source": history.source.listed()}
    if history.instrument is not None:
        listed["instrument"] = history.instrument
    for name, array in history.arrays().items():
        if array.dtype == np.float32:
            # Through text, for the shortest decimal that reads back as the same 32-bit value.
            shortest = array.astype(str).astype(np.float64).astype(object)
            shortest[np.isnan(array)] = None
            listed[name] = shortest.tolist()
        else:
            listed[name] = array.tolist()
    return listed


FiledHistory = Annotated[History, PlainValidator(_read), PlainSerializer(_write, when_used="json")]
