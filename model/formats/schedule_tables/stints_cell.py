"""A sublot's stints as the text of one cell: `Turner 1: 0 to 240; -: 240 to 300.5`."""

import re
from collections.abc import Iterable
from math import isfinite

from lotsim.model.errors import quoted
from lotsim.model.formats.cells import Names
from lotsim.model.schedule import Stint

_LONGEST = 32_000  # a spreadsheet's cell holds 32,767 UTF-16 units
_NOBODY = ("-", "–", "—", "")
_NEEDS_QUOTES = re.compile(r"""[;:"]|^[-–—=+@']""")
_TIME = r"-?[0-9]+(?:\.[0-9]*)?(?:e[+-]?[0-9]+)?"
_STINT = re.compile(
    rf'(?:"(?P<quoted>(?:[^"]|"")*)"\s*|(?P<plain>[^;:"]*)):'
    rf"\s*(?P<start>{_TIME})\s*to\s*(?P<end>{_TIME})\s*(?:;\s*|$)",
    re.IGNORECASE,
)


def stints_text(stints: Iterable[Stint] | None) -> str:
    """With exact times from the start. It is empty if it would not fit a spreadsheet's cell."""
    text = "; ".join(
        f"{_who(s.worker)}: {_exact(s.start)} to {_exact(s.end)}" for s in stints or ()
    )
    return text if len(text.encode("utf-16-le")) <= 2 * _LONGEST else ""


def _who(worker: str | None) -> str:
    if worker is None:
        return _NOBODY[0]
    return '"' + worker.replace('"', '""') + '"' if _NEEDS_QUOTES.search(worker) else worker


def _exact(time: float) -> str:
    return repr(float(time)).removesuffix(".0")


def parse_stints(text: str, workers: Names) -> tuple[Stint, ...]:
    """Raises `ValueError` with the fix."""
    stints, position = [], 0
    while position < len(text):
        match = _STINT.match(text, position)
        times = [float(match[edge]) for edge in ("start", "end")] if match else []
        if not match or not all(map(isfinite, times)):
            raise ValueError(
                f"{quoted(text[position:])} is no stint; write them like "
                "'Ann: 0 to 30.5; -: 30.5 to 60', or empty the cell to have them worked out"
            )
        stints.append(Stint(worker=_worker(match, workers), start=times[0], end=times[1]))
        position = match.end()
    return tuple(stints)


def _worker(match: re.Match[str], workers: Names) -> str | None:
    if match["quoted"]:
        return workers.find(match["quoted"].replace('""', '"'))
    typed = (match["plain"] or "").strip()
    return None if typed in _NOBODY else workers.find(typed)
