"""Numbers as people type them. The file as a whole says whether 1,250 is over a thousand."""

import re
from collections.abc import Iterable
from functools import lru_cache
from math import isfinite

from lotsim.model.errors import quoted
from lotsim.model.formats.table import Cell

_SPACES = re.compile(r"(?<=[0-9])[ \u00a0\u202f\u2009'’](?=[0-9]{3}(?![0-9]))")


class Percent(float):
    """The value of a cell that is formatted as a percentage: 120% is Percent(1.2)."""


@lru_cache(maxsize=4096)
def _readings(text: str) -> dict[str, float]:
    """The value under each decimal mark that the text can be read with."""
    plain = _SPACES.sub("", text).replace("−", "-")
    found = {}
    for mark, group in (".,", ",."):
        whole = rf"([0-9]+|[1-9][0-9]{{0,2}}(\{group}[0-9]{{3}})+)"
        if re.fullmatch(rf"[+-]?({whole}(\{mark}[0-9]*)?|\{mark}[0-9]+)([eE][+-]?[0-9]+)?", plain):
            found[mark] = float(plain.replace(group, "").replace(mark, "."))
    return found


def is_number(cell: Cell) -> bool:
    value = cell.value
    return bool(_readings(value)) if isinstance(value, str) else isinstance(value, float)


def is_percent(cell: Cell) -> bool:
    return isinstance(cell.value, Percent) or str(cell.value).endswith("%")


class NumberStyle:
    """Reads numbers with the decimal mark that a file's unmistakable numbers use."""

    def __init__(self, cells: Iterable[Cell], delimiter: str | None) -> None:
        texts = {cell.value for cell in cells if isinstance(cell.value, str)}
        self._marks = {next(iter(r)) for r in map(_readings, texts) if len(r) == 1}
        self._comma_separated = delimiter == ","

    def read(self, cell: Cell) -> float:
        value = cell.value
        if isinstance(value, float):
            return float(value)
        if cell.empty:
            raise ValueError("a number is missing; fill it in")
        readings = _readings(value) if isinstance(value, str) else {}
        if not readings or not all(map(isfinite, readings.values())):
            raise ValueError(f"{quoted(str(value))} is not a number; write one such as 12 or 0.5")
        if len(set(readings.values())) == 1:
            return next(iter(readings.values()))
        if len(self._marks) == 1:
            return readings[next(iter(self._marks))]
        # A program that writes decimal commas does not also put commas between cells.
        if self._comma_separated and not self._marks and "." in str(value):
            return readings["."]
        small, large = sorted(readings.values())
        raise ValueError(
            f"{quoted(value)} can mean {small:g} or {large:g}; write {value}0 for the first, "
            f"or {large:.0f} for the second"
        )
