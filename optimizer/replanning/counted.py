"""Putting the objective `changes` into a result."""

from collections.abc import Sequence
from typing import TypeVar

import numpy as np

from lotsim.model.changes import changes_between
from lotsim.model.objectives import CHANGES
from lotsim.model.result import Baseline, Result
from lotsim.model.review import Review
from lotsim.model.rules import Rules
from lotsim.model.schedule import Schedule, TimedSublot
from lotsim.optimizer.replanning.counting import ChangeCounter

Entry = TypeVar("Entry", Schedule, Baseline)


def with_changes(schedule: Schedule, count: float) -> Schedule:
    """No disturbance alters the count."""
    return schedule.model_copy(
        update={
            "objectives": schedule.objectives | {CHANGES: count},
            "nominal": schedule.nominal and schedule.nominal | {CHANGES: count},
            "ci95": schedule.ci95 and schedule.ci95 | {CHANGES: (count, count)},
        }
    )


def as_asked(result: Result, names: Sequence[str]) -> Result:
    """With these objectives in this order, and sorted by them."""
    front = [_with_only(schedule, names) for schedule in result.front]
    values = np.array([[*schedule.objectives.values()] for schedule in front])
    return result.model_copy(
        update={
            "front": tuple(front[row] for row in np.lexsort(values.T[::-1])),
            "baseline": result.baseline and _with_only(result.baseline, names),
            "bounds": {name: bound for name, bound in result.bounds.items() if name in names},
        }
    )


def _with_only(entry: Entry, names: Sequence[str]) -> Entry:
    fields = {field: getattr(entry, field) for field in Baseline.model_fields}
    return entry.model_copy(
        update={field: own and {name: own[name] for name in names} for field, own in fields.items()}
    )


def with_its_changes(
    rules: Rules, counter: ChangeCounter, running: Schedule, schedule: Schedule, review: Review
) -> Schedule:
    """With the list of all that differs, in which the objective's count can be found again."""
    progress = rules.progress(schedule)
    plan = rules.plan_of(schedule).sublots
    # A plan lists first what is reported or running.
    first = len(schedule.sublots) - len(progress.to_plan(schedule.sublots)) if progress else 0
    to_come = [s for s in plan[first:] if isinstance(s, TimedSublot) and s.start >= review.at]
    changes = changes_between(
        running, schedule, rules.shop, counter.changed_in(to_come), counter.until
    )
    gone = {change.job for change in changes} - rules.book.jobs.keys() - {*review.cancelled}
    return schedule.model_copy(update={"changes": tuple(c for c in changes if c.job not in gone)})
