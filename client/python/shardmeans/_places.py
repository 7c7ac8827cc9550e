"""Tables of places: which columns hold their position, and what they are called."""

import re
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from shardmeans import _arrays
from shardmeans._errors import invalid_argument
from shardmeans._warnings import warn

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


def on_globe(values: Any) -> Any:
    """Of a frame that names them, only these two columns, in its own order."""
    found = globe_columns(list(values.columns)) if is_frame(values) else []
    return values[found] if found else values


def names_degrees(values: Any) -> bool:
    """Whether it is a frame whose names tell which column is the latitude."""
    return is_frame(values) and any(axis_named(name) for name in values.columns)


def latitude_first(values: Any, others: Sequence[str]) -> Any:
    """Places as latitude, then longitude. Without names they are so already, which gets a warning
    if `others`, the columns that they are used with, are the other way round."""
    values = on_globe(values)
    if not names_degrees(values):
        warn_of_order(others)
    elif axes_of(list(values.columns)) != LATITUDE_FIRST:
        return values[list(values.columns)[::-1]]
    return values


def warn_of_order(columns: Sequence[str]) -> None:
    if axes_of(columns) != LATITUDE_FIRST:
        warn("Columns without names are read as latitude, then longitude, as cluster_centers_ has "
             f"them, though the fit's X has {', '.join(columns)}. To be sure, give a DataFrame.")


def _by_name(places: Any, columns: Sequence[str]) -> Any:
    """A frame's `columns`. Case counts only among names that differ in nothing else."""
    own = _arrays.column_names_of(places)
    if not own or not columns:
        return places
    lower = [name.lower() for name in own]
    spelled = [own[lower.index(name.lower())]
               if name not in own and lower.count(name.lower()) == 1 else name for name in columns]
    if set(spelled) <= set(own) and len(set(spelled)) == len(spelled):
        return places[spelled]
    if any(name != there and name in own for name, there in zip(spelled, own)):
        raise invalid_argument(f"the places have the columns {own}, but X has {list(columns)}; "
                               "give both the same names")
    warn(f"The places' columns {own} are read as {list(columns)}.")
    return places


def positions(places: Any, columns: Sequence[str], globe: bool) -> NDArray[Any]:
    """`places` for points with these `columns`: a frame's by name, and an array's as they are. On
    the globe they are latitude, then longitude, whatever the points are."""
    for name in _arrays.column_names_of(places):
        if "capacit" in name.lower() and name not in columns:
            warn(f"The column {name!r} limits no site. Only `capacity` does, with one value for "
                 "all.")
    if not (globe and names_degrees(places)):
        places = _by_name(places, columns)
    if globe:
        places = latitude_first(places, columns)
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
