"""Fitting a table to the width of A4, so that it prints at 9 pt or more.

Widths are in digits of the workbook's font, as a spreadsheet counts them.
"""

from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple
from unicodedata import east_asian_width

PAGE_WIDTH = 136
"""At 11 pt that is the page. Where the font is missing, the widest stand-in shrinks to 9.1 pt."""
BOLD = 1.12
_PADDING = 0.8
_LONGEST_WORD, _LONGEST_LINE, _NARROWEST = 13.0, 64.0, 6.0
_ROOM_FOR_PROSE = 23.0


class Column(NamedTuple):
    least: float  # below which words or numbers would be broken
    wanted: float
    rigid: float = 0.0  # what its heading, numbers and dates take


@lru_cache(maxsize=4096)
def width_of(text: str) -> float:
    return sum(map(_letter_width, text))


def _letter_width(letter: str) -> float:
    if letter in " .,:;'!|()-fijlrtIJ":
        return 0.55
    if east_asian_width(letter) in "WF":
        return 2.0
    return 1.5 if letter in "mwMW%" else 1.15 if letter.isupper() else 1.0


def column_for(texts: set[str], rigid: float) -> Column:
    words = {word for text in texts for word in text.split()}
    longest = max(map(width_of, texts), default=0.0)
    least = min(_LONGEST_WORD, max(map(width_of, words), default=0.0))
    least = max(least, rigid, _ROOM_FOR_PROSE * (longest > _LONGEST_LINE))
    wanted = max(least, min(_LONGEST_LINE, longest))
    return Column(least + _PADDING, wanted + _PADDING, max(_NARROWEST, rigid + _PADDING))


def fitted(columns: Sequence[Column], may_fold: Sequence[int]) -> list[float]:
    """The widths. Where all is too wide, `may_fold` are given 0, one after the other."""
    columns = list(columns)
    for index in may_fold:
        if sum(column.least for column in columns) > PAGE_WIDTH:
            columns[index] = Column(0.0, 0.0)
    spare = PAGE_WIDTH - sum(column.least for column in columns)
    if spare >= 0:
        play = [column.wanted - column.least for column in columns]
    else:
        play = [max(0.0, column.least - column.rigid) for column in columns]
    share = max(-1.0, min(1.0, spare / (sum(play) or 1.0)))
    return [column.least + share * own for column, own in zip(columns, play, strict=True)]


@lru_cache(maxsize=4096)
def line_count(text: str, width: float, is_bold: bool = False) -> int:
    room, lines, used = (width - _PADDING) / (BOLD if is_bold else 1) + 1e-6, 1, 0.0
    for word in map(width_of, text.split()):
        if used and used + word > room:
            lines, used = lines + 1, 0.0
        broken, used = divmod(used + word, room)
        lines, used = lines + int(broken), used + width_of(" ")
    return lines
