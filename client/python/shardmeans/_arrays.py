"""NumPy arrays to and from the API's rows of bytes."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from shardmeans._errors import invalid_argument
from shardmeans.v1.dataset_pb2 import DESCRIPTOR

_CHUNK_BYTES = 1 << 20
_VALUE_TYPES = DESCRIPTOR.enum_types_by_name["ValueType"]


def is_bfloat16(array: NDArray[Any]) -> bool:
    """NumPy has no such type. Packages that add it, such as ml_dtypes, give it this name."""
    return array.itemsize == 2 and array.dtype.name == "bfloat16"


def as_table(values: ArrayLike) -> NDArray[Any]:
    """Rows and columns of numbers, without a copy if `values` is an array of numbers."""
    array = np.asarray(values)
    if array.dtype.kind not in "biufO" and not is_bfloat16(array):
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


def as_weights(weights: ArrayLike | None, rows: int | None,
               noun: str = "weight") -> NDArray[np.float64] | None:
    """One weight for each of `rows` points, if that is known. A single number serves for all."""
    if weights is None:
        return None
    weights = np.asanyarray(weights)
    table = as_floats(as_table(np.full(rows, weights) if rows and weights.ndim == 0 else weights))
    if table.shape != (rows or len(table), 1):
        raise invalid_argument(f"the {noun}s have the shape {weights.shape}; give one {noun} "
                               f"for each of the {rows or 'input'} points")
    good = np.isfinite(table) & (table >= 0)
    if not good.all():
        raise invalid_argument(f"the {noun} at index {good.argmin()} is {table[good.argmin(), 0]}; "
                               f"a {noun} must be finite and not negative")
    return table[:, 0].astype(np.float64, copy=False)


def column_names_of(values: object) -> list[str]:
    """Those of a DataFrame, if all of them are text."""
    names = list(getattr(values, "columns", ()))
    return names if all(isinstance(name, str) for name in names) else []


def as_floats(table: NDArray[Any]) -> NDArray[Any]:
    """In float32 if that holds every value of the type, else in float64. It may be `table`."""
    if is_bfloat16(table):
        return (table.view(np.uint16).astype(np.uint32) << 16).view(np.float32)
    return table.astype("f4" if np.can_cast(table.dtype, "f4") else "f8", copy=False)


def float_blocks(table: NDArray[Any], rows: int) -> Iterator[tuple[slice, NDArray[Any]]]:
    """Each run of `rows` rows, and its place. A narrow table is so never widened as a whole."""
    for first in range(0, len(table), rows):
        place = slice(first, first + rows)
        yield place, as_floats(table[place])


def rows_per_chunk(columns: int) -> int:
    """How many rows of float64 make a block that stays in the processor's cache."""
    return math.ceil(_CHUNK_BYTES / (8 * columns))


def value_type_of(dtype: np.dtype[Any]) -> str:
    return f"VALUE_TYPE_{dtype.name.upper()}"


def dtype_of(value_type: Any) -> np.dtype[Any]:
    name: str = _VALUE_TYPES.values_by_number[value_type].name
    return np.dtype(name.removeprefix("VALUE_TYPE_").lower()).newbyteorder("<")


def chunks_of(table: NDArray[Any]) -> Iterator[bytes]:
    """Little-endian and row after row, whatever the layout, one chunk in memory at a time."""
    if is_bfloat16(table):
        table = table.view(np.uint16)
    rows = math.ceil(_CHUNK_BYTES / table[0].nbytes)
    little_endian = table.dtype.newbyteorder("<")
    for first in range(0, len(table), rows):
        yield table[first:first + rows].astype(little_endian, copy=False).tobytes()
