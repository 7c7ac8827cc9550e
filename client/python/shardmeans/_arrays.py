"""NumPy arrays to and from the API's rows of bytes."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from shardmeans.v1.dataset_pb2 import DESCRIPTOR

_CHUNK_BYTES = 1 << 20
_VALUE_TYPES = DESCRIPTOR.enum_types_by_name["ValueType"]


def as_table(values: ArrayLike) -> NDArray[Any]:
    """Rows and columns of numbers, without a copy if `values` is an array of numbers."""
    array = np.asarray(values)
    if array.dtype.kind not in "biufO":
        raise ValueError(f"the values must be real numbers, not {array.dtype}")
    if array.ndim not in (1, 2) or array.size == 0:
        raise ValueError(f"the values must be one row for each point, not of shape {array.shape}")
    if isinstance(values, np.ma.MaskedArray):
        array = np.where(values.mask, np.nan, array)
    if array.dtype.kind == "b":
        array = array.view(np.uint8)
    elif array.dtype.kind == "O" or array.itemsize > 8:
        array = array.astype(np.float64)
    return array.reshape(len(array), -1)


def value_type_of(table: NDArray[Any]) -> str:
    return f"VALUE_TYPE_{table.dtype.name.upper()}"


def dtype_of(value_type: Any) -> np.dtype[Any]:
    name: str = _VALUE_TYPES.values_by_number[value_type].name
    return np.dtype(name.removeprefix("VALUE_TYPE_").lower()).newbyteorder("<")


def chunks_of(table: NDArray[Any]) -> Iterator[bytes]:
    """Little-endian and row after row, whatever the layout, one chunk in memory at a time."""
    rows = math.ceil(_CHUNK_BYTES / table[0].nbytes)
    little_endian = table.dtype.newbyteorder("<")
    for first in range(0, len(table), rows):
        yield table[first:first + rows].astype(little_endian, copy=False).tobytes()
