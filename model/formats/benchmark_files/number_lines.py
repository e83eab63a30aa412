"""What the benchmark text formats share: lines of numbers, and a reading of them."""

import re
from dataclasses import dataclass, field
from pathlib import Path
from typing import Literal

from lotsim.model import limits
from lotsim.model.errors import InputError, quoted

Line = tuple[int, list[float]]
Times = dict[int, dict[int, float]]  # by machine, then by worker

_NUMBER = re.compile(r"[+-]?([0-9]+[.,]?[0-9]*|\.[0-9]+)([eE][+-]?[0-9]+)?")


@dataclass
class Reading:
    """The job lines, understood as one of the formats."""

    format: Literal["FJSP", "FJSSP-W", "job-shop"]
    routes: list[list[Times]] = field(default_factory=list)
    faults: list[str] = field(default_factory=list)
    strays: list[int] = field(default_factory=list)
    understood: int = 0

    @property
    def with_workers(self) -> bool:
        return self.format == "FJSSP-W"


def number_lines(path: Path, text: str) -> list[Line]:
    """Each line that has numbers. What follows a # is a comment."""
    lines: list[Line] = []
    faults = []
    for number, line in enumerate(text.split("\n"), 1):
        words = line.partition("#")[0].split()
        stranger = next((word for word in words if not _NUMBER.fullmatch(word)), None)
        if stranger is not None and not lines:
            raise InputError(
                f"{path}, line {number}: {quoted(stranger)} begins no shop; give a JSON shop, "
                "a workbook, a folder of CSV files, or an FJSP file, which holds only numbers"
            )
        if stranger is not None:
            faults.append(f"{path}, line {number}: {quoted(stranger)} is not a number; mend it")
        elif lines and (comma := next((word for word in words if "," in word), None)):
            faults.append(f"{path}, line {number}: {quoted(comma)} has a comma; write it like 1.5")
        elif words:
            lines.append((number, [float(word.replace(",", ".")) for word in words]))
    if faults:
        raise InputError(*faults)
    if not lines:
        raise InputError(f"{path}: holds only comments; add the shop's numbers")
    return lines


def next_number(left: list[float], what: str) -> float:
    if not left:
        raise ValueError(f"the line ends where the {what} should be; is it cut off?")
    return left.pop()


def whole_number(left: list[float], what: str, least: int) -> int:
    number = next_number(left, what)
    if not (number % 1 == 0 and least <= number <= limits.OPERATIONS):
        raise ValueError(f"the {what} must be a whole number from {least}, not {number:g}")
    return int(number)
