"""The words and numbers that tables and pictures share."""

import re
from collections.abc import Sequence

from lotsim.model.shop import Job


def label(objective: str) -> str:
    return objective.replace("_", " ")


def amount(value: float) -> str:
    """Enough digits to tell neighbours on a front apart."""
    if 0 < abs(value) < 1:
        return f"{value:.3g}"
    return f"{value:,.{1 if abs(value) >= 1000 else 2}f}".rstrip("0").rstrip(".")


def shorten(name: str, length: int = 28) -> str:
    """Cut from the middle, since long names often differ only at the end."""
    return name if len(name) <= length else f"{name[: length - 9]}…{name[-8:]}"


def some(names: Sequence[str]) -> str:
    shown = ", ".join(map(shorten, names[:8]))
    return shown if len(names) <= 8 else f"{shown} and {len(names) - 8} more"


def tags(names: Sequence[str]) -> list[str]:
    """Short forms for narrow bars: the last number of each name, if that tells them all apart."""
    numbers = [(re.findall(r"\d+", name) or [name])[-1] for name in names]
    is_telling = len(set(numbers)) == len(names)
    return [
        shorten(number if is_telling and len(name) > 4 else name)
        for name, number in zip(names, numbers, strict=True)
    ]


def listed(names: Sequence[str]) -> str:
    return " and ".join(filter(None, [", ".join(names[:-1]), *names[-1:]]))


def step_name(job: Job, number: int) -> str:
    return f"{number} {job.operations[number - 1].name or ''}".strip()
