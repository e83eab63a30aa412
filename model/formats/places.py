"""Many places of one kind in a single message."""

from collections.abc import Sequence

_MOST = 8


def listed(kind: str, places: Sequence[object]) -> str:
    """Such as "row 3", or "rows 3, 4, 9"."""
    shown = ", ".join(map(str, places[:_MOST]))
    more = f" and {len(places) - _MOST:,} more" if len(places) > _MOST else ""
    return f"{kind}{'s' * (len(places) > 1)} {shown}{more}"
