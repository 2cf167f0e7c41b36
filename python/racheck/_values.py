"""Arrays as the text that a spec holds, and tables as arrays."""

from __future__ import annotations

import csv
import io
import numbers
from collections.abc import Mapping
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _native
from ._errors import SpecError

Value: TypeAlias = ArrayLike | str
Table: TypeAlias = ArrayLike | Mapping[str, ArrayLike] | str
Columns: TypeAlias = dict[str, NDArray[Any]]

LARGEST_COUNT = 2**63 - 1
LARGEST_SEED = 2**64 - 1
# Doubles hold every whole number up to this.
LARGEST_EXACT = 2**53


def whole(what: str, value: Any, least: int = 0, most: int = LARGEST_COUNT) -> int:
    """`value`, which may be written as `1e6`, if it is a whole number in range."""
    is_number = isinstance(value, numbers.Real) and not isinstance(value, bool)
    if not (is_number and least <= value <= most and value == int(value)):
        limit = "" if most == LARGEST_COUNT else f" to {most}"
        raise ValueError(f"{what} must be a whole number from {least}{limit}, not {value!r}")
    return int(value)


def doubles(what: str, value: object) -> NDArray[np.float64]:
    """`value` with every bit kept."""
    if np.ma.is_masked(value):
        raise SpecError(f"{what} has masked entries")
    try:
        array = np.asarray(value)
    except ValueError as error:
        raise SpecError(f"{what} is not an array: {error}") from None
    if array.dtype.kind not in "biuf":
        raise SpecError(f"{what} must be real numbers, not of type {array.dtype}")
    if array.dtype.kind in "iu" and ((array > LARGEST_EXACT) | (array < -LARGEST_EXACT)).any():
        raise SpecError(f"{what} has a whole number that is too large to be kept exactly")
    return array.astype(np.float64)


def expression(name: str, value: Value) -> str:
    """What stands for `value` in a spec. A string is already that."""
    if isinstance(value, str):
        return value
    if isinstance(value, bool | np.bool_):
        return "true" if value else "false"
    array = _matrix(f"the value of `{name}`", value)
    if isinstance(value, numbers.Integral):
        return str(value)
    return _native.literal(array.shape[1], array.tobytes())


def file_text(name: str, table: Table) -> str:
    """The CSV file that holds `table`. A string is already that."""
    if isinstance(table, str):
        return table
    what, text = f"the data for `{name}`", io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    given: Any = table
    if isinstance(table, Mapping) or hasattr(table, "columns"):
        headings = list(table if isinstance(table, Mapping) else given.columns)
        columns = [doubles(what, given[heading]) for heading in headings]
        if len({column.shape for column in columns}) != 1 or columns[0].ndim != 1:
            raise SpecError(f"{what} must have columns of one length")
        # A row of numbers, such as pandas' own 0, 1, 2, would be read as data.
        if not any(map(_is_number, headings)):
            writer.writerow(headings)
        given = np.column_stack(columns)
    writer.writerows(_matrix(what, given).tolist())
    return text.getvalue()


def columns(table: bytes) -> Columns:
    """Those of a CSV file that `simulate` or `grid` wrote. An empty cell is NaN."""
    names, *rows = csv.reader(io.StringIO(table.decode()))

    def own(name: str) -> str:
        """The spec's names win a clash."""
        return f"racheck.{name}" if f"racheck.{name}" in names else name

    counts = names[: names.index(own("step")) + 1]
    found: Columns = {}
    for name, cells in zip(names, zip(*rows, strict=True), strict=True):
        if name == own("status") or name.endswith(".label"):
            found[name] = np.array(cells)
        elif name in counts:
            found[name] = np.array(list(map(int, cells)))
        else:
            found[name] = np.array([float(cell or "nan") for cell in cells])
    return found


def _matrix(what: str, value: object) -> NDArray[np.float64]:
    """A scalar or a vector has one column."""
    array = doubles(what, value)
    if array.ndim > 2 or array.size == 0:
        raise SpecError(f"{what} must be a number, a vector or a matrix, not shape {array.shape}")
    if np.isnan(array).any():
        raise SpecError(f"{what} has a NaN")
    return array if array.ndim == 2 else array.reshape(-1, 1)


def _is_number(heading: object) -> bool:
    try:
        float(str(heading))
    except ValueError:
        return False
    return True
