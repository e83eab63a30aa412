"""What is written on a bar. Its order's name comes before its pieces."""

from typing import NamedTuple
from unicodedata import east_asian_width

SIZE = 6.5  # points
_LETTER = 0.058  # inches
LINE = 0.1


class Label(NamedTuple):
    text: str
    is_upright: bool = False


def label_for(name: str, tag: str, below: str, width: float, height: float) -> Label | None:
    """The most that fits into so many inches. `tag` is short for `name`."""
    for own in (name, tag):
        if _length(own) < width and height > 0.7 * LINE:
            has_room = _length(below) < width and height > 2 * LINE
            return Label(f"{own}\n{below}" if has_room else own)
    is_upright = width < height
    length, across = (height, width) if is_upright else (width, height)
    counts = range(len(tag) - 2, 2, -1)
    cuts = (tag, *(f"…{tag[-n:]}" if tag.isdigit() else f"{tag[:n]}…" for n in counts))
    fitting = (Label(text, is_upright) for text in cuts if _length(text) < length)
    return next(fitting, None) if across > 0.7 * LINE else None


def _length(text: str) -> float:
    return _LETTER * (0.3 + sum(1.7 if east_asian_width(c) in "WF" else 1 for c in text))
