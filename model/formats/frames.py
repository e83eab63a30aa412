"""Tables that a program holds: data frames of any library, lists of rows, or columns by name."""

import re
from collections.abc import Iterable, Mapping
from datetime import date, datetime, time, timedelta
from decimal import Decimal
from itertools import zip_longest
from numbers import Integral, Real
from typing import Any

from lotsim.model import limits
from lotsim.model.errors import InputError, quoted
from lotsim.model.formats.table import Sheet, Value, Verbatim, clean

_NUMBERED_COLUMN = re.compile(r"Unnamed: [0-9]+")  # what pandas calls a column with no heading


def frame_sheet(name: object, frame: Any) -> Sheet:
    """Its cells are named as they would be in a spreadsheet, with the header in row 1."""
    place = f"table {quoted(name)}"
    try:
        rows = [[_value(value) for value in row] for row in _rows(frame)]
    except TypeError:
        kinds = "a data frame, a list of rows, or a dictionary of columns"
        raise InputError(f"{place}: a {type(frame).__name__} is no table; give {kinds}") from None
    if len(rows) * max(map(len, rows), default=0) > limits.CELLS:
        raise InputError(f"{place}: over {limits.CELLS:,} cells; keep only what is to be planned")
    if rows:
        rows[0] = ["" if _NUMBERED_COLUMN.fullmatch(str(title)) else title for title in rows[0]]
    return Sheet(place, str(name), rows)


def _rows(frame: Any) -> Iterable[Iterable[object]]:
    if hasattr(frame, "itertuples"):  # pandas, whose index may hold a column
        is_count = not any(frame.index.names) and all(isinstance(k, Integral) for k in frame.index)
        frame = frame if is_count else frame.reset_index(allow_duplicates=True)
        return [frame.columns, *frame.itertuples(index=False, name=None)]
    if hasattr(frame, "iter_rows"):  # polars
        return [frame.columns, *frame.iter_rows()]
    frame = frame.to_pydict() if hasattr(frame, "to_pydict") else frame  # Arrow
    if isinstance(frame, Mapping):
        if not any(map(_is_list, frame.values())):  # Settings, or one value for each name
            return [("Setting", "Value"), *frame.items()]
        return [frame, *zip_longest(*map(_listed, frame.values()))]
    rows = _listed(frame)
    if rows and all(isinstance(row, Mapping) for row in rows):
        header = list(dict.fromkeys(key for row in rows for key in row))
        return [header, *([row.get(key) for key in header] for row in rows)]
    return map(_listed, rows)


def _is_list(value: object) -> bool:
    return isinstance(value, Iterable) and not isinstance(value, str | bytes)


def _listed(values: Any) -> list[Any]:
    if not _is_list(values):
        raise TypeError
    return list(values.values() if isinstance(values, Mapping) else values)


def _value(value: Any) -> Value:
    if value is None or type(value).__name__ in ("NAType", "NaTType"):
        return ""
    if type(value).__name__ in ("datetime64", "timedelta64"):  # whose nanoseconds come as an int
        return _value(value.astype(f"{type(value).__name__}[us]").item())
    if isinstance(value, datetime):  # as text, a time zone is read as in any file
        return value.isoformat() if value.tzinfo else datetime.combine(value.date(), value.time())
    if isinstance(value, bool | date | time | timedelta):
        return value
    if isinstance(value, Integral) and abs(int(value)) >= 10**15:  # a number that names something
        return str(value)
    if isinstance(value, Real | Decimal):
        return "" if value != value else float(value)
    return Verbatim(clean(", ".join(map(str, value)) if _is_list(value) else str(value)))
