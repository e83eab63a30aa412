"""Days of the week as people write them."""

import re
from collections.abc import Sequence

from lotsim.model.calendar import DAYS
from lotsim.model.errors import quoted

_FULL = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
_WORDS = {"daily": "mon-sun", "all": "mon-sun", "weekdays": "mon-fri", "weekend": "sat-sun"}


def read_days(text: str) -> list[str]:
    plain = re.sub(r"\s*(?:[-–—]|\bto\b)\s*", "-", text.casefold().replace(".", ""))
    days = []
    for part in re.split(r"(?:[\s,;/+&]|\band\b)+", plain.strip(" ,;")):
        ends = [
            [k for k, day in enumerate(_FULL) if len(word) > 1 and day.startswith(word)]
            for word in _WORDS.get(part, part).split("-")
        ]
        if len(ends) > 2 or not all(ends):
            raise ValueError(f"{quoted(text)} names no days; write them like Mon-Fri or Mon, Wed")
        first, last = ends[0][0], ends[-1][0]
        days += [DAYS[(first + k) % 7] for k in range((last - first) % 7 + 1)]
    return days


def write_days(days: Sequence[str]) -> str:
    if len(days) > 2 and list(days) == read_days(span := f"{days[0]}-{days[-1]}".title()):
        return span
    return ", ".join(days).title()
