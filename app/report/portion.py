"""How much is written after a search. On a large shop, all of it would take longer than that."""

from typing import NamedTuple

from lotsim.model.result import Result
from lotsim.report.shortlist import shortlist

_LARGE, _HUGE = 3_000, 10_000  # sublots in a schedule


class Portion(NamedTuple):
    """Schedules go by their numbers, and None stands for as many as usual."""

    on_page: list[int] | None = None
    pictured: list[int] | None = None
    work_lists: bool = True
    left_out: str = ""


def portion_of(result: Result, chosen: int) -> Portion:
    sublots, has_others = len(result.front[chosen - 1].sublots), len(result.front) > 1
    if sublots > _HUGE:
        left_out = "the work lists and the Gantt pictures"
        left_out += ", and the other schedules' charts" * has_others
        return Portion([chosen], [], work_lists=False, left_out=left_out)
    if sublots > _LARGE and has_others:
        listed = list(shortlist(result, chosen))
        left_out = "the other schedules' Gantt pictures"
        left_out += ", and the page's charts of those not listed" * (
            len(listed) < len(result.front)
        )
        return Portion(listed, [chosen], left_out=left_out)
    return Portion()
