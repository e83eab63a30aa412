"""The column Attend, in the words that planners type."""

from difflib import get_close_matches

from lotsim.model.errors import quoted
from lotsim.model.formats.table import Cell, heading

_WORDS = {
    "all": "yes, y, true, always, full, full time, attended, manned, manual, throughout",
    "setup": "set up, setup only, set up only, only setup, only set up, for setup, setups, start",
    "none": "no, n, false, never, nobody, no one, no worker, unattended, unmanned, not attended",
}
_MEANINGS = {
    heading(word): meaning
    for meaning, words in _WORDS.items()
    for word in (meaning, *words.split(","))
}


def read_attend(cell: Cell) -> str:
    if meaning := _MEANINGS.get(heading(cell.value)):
        return meaning
    fix = f"did you mean {near!r}?" if (near := _nearest(cell)) else "write all, setup or none"
    raise ValueError(f"{quoted(cell.value)} does not say what a worker attends; {fix}")


def looks_like_attend(cell: Cell) -> bool:
    return _nearest(cell) is not None


def _nearest(cell: Cell) -> str | None:
    near = get_close_matches(heading(cell.value)[:50], _MEANINGS, 1, 0.8)
    return _MEANINGS[near[0]] if near else None
