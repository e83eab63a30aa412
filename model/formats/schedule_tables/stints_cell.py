"""A sublot's stints as the text of one cell: `Ann + Bob: 0 to 240; -: 240 to 300.5`."""

import re
from collections.abc import Iterable
from math import isfinite

from lotsim.model.errors import quoted
from lotsim.model.formats.cells import Names
from lotsim.model.schedule import Stint

_LONGEST = 32_000  # a spreadsheet's cell holds 32,767 UTF-16 units
_NOBODY = ("-", "–", "—", "")
_NEEDS_QUOTES = re.compile(r"""[;:"+]|^[-–—=@']""")
_TIME = r"-?[0-9]+(?:\.[0-9]*)?(?:e[+-]?[0-9]+)?"
_NAME = re.compile(r'\s*"(?P<quoted>(?:[^"]|"")*+)"\s*|(?P<plain>[^;:"+]++)')
_ANY_NAME = r'(?:\s*+"(?:[^"]|"")*+"\s*+|[^;:"+]*+)'
_STINT = re.compile(
    rf"(?P<people>{_ANY_NAME}(?:\+{_ANY_NAME})*):"
    rf"\s*(?P<start>{_TIME})\s*to\s*(?P<end>{_TIME})\s*(?:;\s*|$)",
    re.IGNORECASE,
)


def stints_text(stints: Iterable[Stint] | None) -> str:
    """With exact times from the start. It is empty if it would not fit a spreadsheet's cell."""
    text = "; ".join(
        f"{' + '.join(map(_who, s.people)) or _NOBODY[0]}: {_exact(s.start)} to {_exact(s.end)}"
        for s in stints or ()
    )
    return text if len(text.encode("utf-16-le")) <= 2 * _LONGEST else ""


def _who(worker: str) -> str:
    return '"' + worker.replace('"', '""') + '"' if _NEEDS_QUOTES.search(worker) else worker


def _exact(time: float) -> str:
    return repr(float(time)).removesuffix(".0")


def parse_stints(text: str, workers: Names, has_crews: bool) -> tuple[Stint, ...]:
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
        worker, *helpers = _people(match["people"].strip(), workers, has_crews) or [None]
        crew = tuple(map(str, helpers)) or None
        stints.append(Stint(worker=worker, start=times[0], end=times[1], helpers=crew))
        position = match.end()
    return tuple(stints)


def _people(typed: str, workers: Names, has_crews: bool) -> list[str | None]:
    if typed in _NOBODY:
        return []
    parts = [
        (m["quoted"] or "").replace('""', '"') or (m["plain"] or "").strip()
        for m in _NAME.finditer(typed)
    ]
    crew = [workers.find(part) for part in parts if part]
    is_crew = has_crews and len(crew) > 1 and all(name in workers.known for name in crew)
    # A name with a plus in it may stand without its quotes.
    if not is_crew and '"' not in typed and workers.find(typed) in workers.known:
        return [workers.find(typed)]
    return [*crew]
