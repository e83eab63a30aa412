"""Spoilt pieces as the text of one cell: `5 again`, or `5 short`."""

import re

from lotsim.model.formats.table import Cell
from lotsim.model.schedule import TimedSublot

_SCRAP = re.compile(
    r"\s*([0-9]{1,9})(?:\.0)?[\s,]*(?:(?:make\s*)?(again)|(?:deliver\s*)?(short))?\s*"
)


def scrap_text(sublot: TimedSublot) -> str | None:
    return (
        f"{sublot.scrap} {'short' if sublot.deliver_short else 'again'}" if sublot.scrap else None
    )


def scrap_in(cell: Cell) -> tuple[int, bool] | None:
    """The pieces, and whether they are made again. Raises `ValueError` with the fix."""
    match = _SCRAP.fullmatch(str(cell.value).lower())
    if match and not int(match[1]):
        return None
    if not (match and (match[2] or match[3])):
        count = match[1] if match else 5
        raise ValueError(
            f"write '{count} again' to make the pieces again from the first step, "
            f"or '{count} short' to deliver that many fewer"
        )
    return int(match[1]), bool(match[2])
