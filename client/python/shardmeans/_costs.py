"""Given costs, for metric="precomputed": a matrix, or a long table of pairs."""

from __future__ import annotations

import collections
import dataclasses
import re
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from shardmeans import _arrays, _places
from shardmeans._errors import invalid_argument
from shardmeans._warnings import warn
from shardmeans.v1 import Dataset

# The headers that the command line knows too.
_ENDING = "(s|id|name|code|index|zone|zip)?"
_ORIGIN = re.compile(f"(origin|orig|from|source|src|start|input|point|customer|client){_ENDING}")
_DESTINATION = re.compile(
    f"(destination|dest|dst|to|target|end|site|depot|facility|warehouse|candidate|fixed){_ENDING}")
_EITHER = re.compile(
    f"(name|id|city|town|place|location|store|zone|zip|postcode|code|label){_ENDING}")
# A table with more columns than this is a matrix, whatever they hold.
_MOST_PAIR_COLUMNS = 8


@dataclasses.dataclass
class Sites:
    """The columns of a matrix."""

    count: int
    names: Sequence[Any] = ()
    ordered: bool = True  # False for a long table, whose sites have no evident positions.

    @staticmethod
    def of(dataset: Dataset) -> Sites:
        """The service reads every column of numbers as a site."""
        names = list(dataset.column_names)
        if names and (_says(names[0], _ORIGIN, _EITHER) or len(names) == 1):
            raise invalid_argument(f"the column {names[0]!r} would be read as a site; read a long "
                                   "table, or one that numbers its rows, into a DataFrame first")
        return Sites(dataset.columns, names)

    def numbers(self, chosen: Any) -> NDArray[np.float64]:
        """One column with the position of each of a list of sites. A number in the list is a
        position already, unless sites are named by numbers."""
        values = np.asarray(chosen, object).ravel().tolist()
        for value, count in collections.Counter(values).items():
            if count > 1:
                raise invalid_argument(f"the site {value!r} is listed {count} times; list it once")
        if any(isinstance(value, str) for value in values) or any(
                str(name).isdecimal() for name in self.names):
            return self.named(values)
        if not self.ordered:
            raise invalid_argument("the sites of a long table have only names, and no positions")
        for value in values:
            if not 0 <= value < self.count or value != int(value):
                raise invalid_argument(f"{value} is not a site: they are numbered from 0 to "
                                       f"{self.count - 1}")
        return np.array(values, np.float64)[:, None]

    def named(self, names: Any) -> NDArray[np.float64]:
        """The same for names. They are compared as text, as which a file gives them."""
        known = collections.defaultdict(list)
        for position, name in enumerate(self.names):
            known[str(name)].append(position)
        for name in names:
            if len(known[str(name)]) != 1:
                raise invalid_argument(f"X has {len(known[str(name)])} sites named {name!r}")
        return np.array([known[str(name)] for name in names], np.float64)


@dataclasses.dataclass
class Costs:
    """A row for each point. NaN and infinity mean that a site cannot serve it."""

    table: NDArray[Any]
    sites: Sites
    point_names: NDArray[Any] | None = None
    sparse: bool = False  # Whether a row holds pairs of a site and its cost.

    @staticmethod
    def of(values: Any) -> Costs:
        if not _places.is_frame(values):
            if np.ndim(values) != 2:
                raise ValueError("X must have a row for each point and a column for each site, "
                                 f"not the shape {np.shape(values)}")
            table = _arrays.as_table(values)
            return Costs(table, Sites(table.shape[1]))
        texts = [name for name, dtype in values.dtypes.items() if dtype.kind in "OU"]
        if ends := _pair_ends(list(values.columns), texts):
            return _from_pairs(values, *ends)
        if _resembles_pairs(values):
            raise invalid_argument(
                "X may be a long table or a matrix. If each row is a pair, name its first columns "
                "origin and destination; if each column is a site, give its costs as an array")
        names = _places.row_names(values)
        if not texts and _says(values.columns[0], _ORIGIN, _EITHER):
            texts, names = [values.columns[0]], np.asarray(values.iloc[:, 0], object)
        elif names is None and not values.index.equals(values.reset_index(drop=True).index):
            names = np.asarray(values.index, object)
        numbers = values.drop(columns=texts) if texts else values
        plain = all(isinstance(dtype, np.dtype) for dtype in numbers.dtypes)
        table = _arrays.as_table(numbers if plain else numbers.astype(np.float64))
        return Costs(table, Sites(table.shape[1], list(numbers.columns)), names)

    def to(self, sites: NDArray[Any]) -> NDArray[np.float64]:
        """From each point to each of these sites, with infinity where there is no cost."""
        numbers = sites.ravel().astype(np.int64)
        if self.sparse:
            places = np.full(self.sites.count, -1)
            places[numbers] = np.arange(len(numbers))
            rows, slots = np.nonzero(~np.isnan(self.table[:, ::2]))
            columns = places[self.table[rows, 2 * slots].astype(np.int64)]
            found = np.full((len(self.table), len(numbers) + 1), np.inf)  # Others go in the last.
            found[rows, columns] = self.table[rows, 2 * slots + 1]
            found = found[:, :-1]
        else:
            found = _arrays.as_floats(self.table[:, numbers]).astype(np.float64)
        if (found < 0).any():
            raise invalid_argument(f"the row at index {(found < 0).any(axis=1).argmax()} holds a "
                                   "negative cost; where a site cannot serve, write NaN")
        return np.where(np.isnan(found), np.inf, found)


def nearest(costs: NDArray[Any]) -> tuple[NDArray[np.int32], NDArray[np.float64]]:
    """The cheapest column of each row, and its cost."""
    least = costs.min(axis=1)
    if np.isinf(least).any():
        raise invalid_argument(f"none of the centers can serve the row at index {least.argmax()}")
    return costs.argmin(axis=1).astype(np.int32), least


def _pair_ends(columns: Sequence[Any], texts: Sequence[Any]) -> tuple[Any, Any] | None:
    """The columns of the origin and the destination, if the table is a long one."""
    origins = [name for name in columns if _says(name, _ORIGIN)]
    destinations = [name for name in columns if _says(name, _DESTINATION)]
    if len(origins) == len(destinations) == 1 and len(columns) > 2:
        return origins[0], destinations[0]
    if len(texts) != 2 or len(columns) != 3:
        return None
    swapped = texts[0] in destinations or texts[1] in origins
    return (texts[1], texts[0]) if swapped else (texts[0], texts[1])


def _resembles_pairs(frame: Any) -> bool:
    """As the command line judges: the first two columns hold names or whole numbers, never the same
    two again, and either repeat them as a list of pairs does, or are headed as names."""
    if not 3 <= frame.shape[1] <= _MOST_PAIR_COLUMNS or not len(frame):
        return False
    ends = frame.iloc[:, :2]
    if any(dtype.kind not in "iuOU" for dtype in ends.dtypes) or ends.duplicated().any():
        return False
    codes = [ends.iloc[:, end].factorize()[0] for end in (0, 1)]
    counts = [int(each.max()) + 1 for each in codes]
    headed = frame.shape[1] == 3 and all(
        _says(name, _ORIGIN, _DESTINATION, _EITHER) for name in ends.columns)
    grouped = any((np.diff(each) >= 0).all() for each in codes)
    return headed or (max(counts) < len(frame) and grouped) or 2 * counts[0] <= len(frame)


def warn_if_pairs(dataset: Dataset, stored: object) -> None:
    """The rows of a stored table are not here to be judged, so its width must do."""
    if dataset.columns == 3 and not str(stored).endswith(".npy"):
        warn("Each of the three columns is read as a site. If each row is a pair instead, read the "
             "table into a DataFrame with the columns origin, destination and cost.")


def _says(header: object, *patterns: re.Pattern[str]) -> bool:
    word = re.sub(r"[\W_]", "", str(header).lower())
    return any(pattern.fullmatch(word) for pattern in patterns)


def _from_pairs(frame: Any, origin: Any, destination: Any) -> Costs:
    """Points and sites come in the order in which they first appear."""
    others = [name for name in frame.columns if name not in (origin, destination)]
    if len(others) != 1:
        raise invalid_argument(f"beside its origins and destinations, X has the columns {others}; "
                               "keep only the one that holds the costs")
    rows, points = frame[origin].factorize()
    columns, sites = frame[destination].factorize()
    costs = np.asarray(frame[others[0]].astype(np.float64))
    if (bad := (rows < 0) | (columns < 0) | (costs < 0)).any():
        raise invalid_argument(f"the pair at index {bad.argmax()} has no name, or a negative cost")
    if set(points) == set(sites):  # A square matrix then has each place on its diagonal.
        columns, sites = points.get_indexer(sites)[columns], points
        if not (rows == columns).any():
            warn("No place has a cost to itself, so a site cannot serve its own place; if it can, "
                 "add such rows with the cost 0.")
    pairs = np.unique(np.column_stack([rows, columns, costs])[np.isfinite(costs)], axis=0)
    rows, columns = pairs[:, :2].T.astype(np.int64)
    if (twice := np.flatnonzero((np.diff(rows) == 0) & (np.diff(columns) == 0))).size:
        raise invalid_argument(f"there are two costs from {points[rows[twice[0]]]!r} to "
                               f"{sites[columns[twice[0]]]!r}; keep one")
    slots = np.arange(len(rows)) - np.searchsorted(rows, rows)
    width = min(len(sites), 2 * (slots.max(initial=0) + 1))
    table, sparse = np.full((len(points), width), np.nan), bool(width < len(sites))
    if sparse:
        table[rows, 2 * slots] = columns
    table[rows, 2 * slots + 1 if sparse else columns] = pairs[:, 2]
    return Costs(table, Sites(len(sites), list(sites), ordered=False), np.asarray(points, object),
                 sparse)
