"""Tables of places: which columns hold their position, and what they are called."""

import re
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from shardmeans import _arrays
from shardmeans._errors import invalid_argument

LATITUDE_FIRST = ("latitude", "longitude")
_WORDS = {"latitude": {"lat", "latitude"}, "longitude": {"lon", "lng", "long", "longitude"}}


def is_frame(values: object) -> bool:
    return hasattr(values, "iloc") and hasattr(values, "columns")


def axis_named(name: object) -> str | None:
    """Latitude, longitude or neither, as the service reads a name: by any word of it."""
    words = set(re.split("[^a-z]+", re.sub("(?<=[a-z])(?=[A-Z])", " ", str(name)).lower()))
    axes = [axis for axis, known in _WORDS.items() if words & known]
    return axes[0] if len(axes) == 1 else None


def axes_of(names: Sequence[object]) -> tuple[str, str]:
    """What two columns hold. Unless their names tell otherwise, the latitude is first."""
    axes = [axis_named(name) for name in names]
    swapped = len(axes) == 2 and axes[0] != axes[1] and (
        axes[0] == "longitude" or axes[1] == "latitude")
    return ("longitude", "latitude") if swapped else LATITUDE_FIRST


def globe_columns(names: Sequence[Any]) -> list[Any]:
    """The names of the latitude and the longitude, in the table's order; or none."""
    found = [name for name in names if axis_named(name)]
    if len(found) > 2:
        raise invalid_argument(f"there are several columns of degrees, {found}; keep one latitude "
                               "and one longitude")
    return found if len({axis_named(name) for name in found}) == 2 else []


def on_globe(values: Any, axes: Sequence[str] | None = None) -> Any:
    """Of a frame that names them, only these two columns: in the order `axes`, or else its own."""
    found = globe_columns(list(values.columns)) if is_frame(values) else []
    if found and axes and axes_of(found) != tuple(axes):
        found.reverse()
    return values[found] if found else values


def positions(places: Any, columns: Sequence[str], globe: bool) -> NDArray[Any]:
    """`places` with the points' `columns`: a frame's by name, and an array's as they are."""
    if globe:
        places = on_globe(places, axes_of(columns))
    if is_frame(places) and columns and set(columns) <= set(places.columns):
        places = places[list(columns)]
    if np.ndim(places) != 2:
        raise ValueError(f"the places must be one row each, not of shape {np.shape(places)}")
    return _arrays.as_table(places)


def row_names(values: Any) -> NDArray[Any] | None:
    """A frame's column "name", else its first column of text, else an index of text."""
    if not is_frame(values) or not isinstance(values.shape[0], int):  # Dask's is not yet known.
        return None
    texts = [name for name, dtype in values.dtypes.items() if dtype.kind in "OU"]
    if texts:
        return np.asarray(values[max(texts, key=lambda name: str(name).lower() == "name")], object)
    return np.asarray(values.index, object) if values.index.dtype.kind in "OU" else None


def center_names(count: int, rows: NDArray[Any] | None, chosen_from: Any,
                 fixed: Any) -> NDArray[Any] | None:
    """A name or None for each center, from the table that has its row or from the fixed ones."""
    names = np.full(count, None, object)
    if rows is not None and (known := row_names(chosen_from)) is not None:
        names[rows >= 0] = known[rows[rows >= 0]]
    if (given := row_names(fixed)) is not None:
        names[:len(given)] = given[:count]
    return names if any(name is not None for name in names) else None
