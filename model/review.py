"""How the last plan has fared, as a replan finds it."""

from lotsim.model.fields import Number, Record, Whole


class Departure(Record):
    """A step that has more or fewer pieces done than the last plan had by now."""

    job: str
    operation: Whole
    planned: Whole
    done: Whole
    behind_by: Number
    """In working time. It is negative where the step is ahead."""


class Assumption(Record):
    """Something about a step that no report says, and that is taken from the last plan."""

    job: str
    operation: Whole
    machine: str


class Review(Record):
    """From `since`, when the last plan was made, to `at`."""

    since: Number
    at: Number
    done_as_planned: Number | None = None
    """The share of the work that was planned for that time. None if there was none."""
    new: tuple[str, ...] = ()
    finished: tuple[str, ...] = ()
    finished_late: tuple[str, ...] = ()
    cancelled: tuple[str, ...] = ()
    behind: tuple[str, ...] = ()
    """Orders, the one that is furthest behind first."""
    departures: tuple[Departure, ...] = ()
    """The largest first."""
    taken_as_done: tuple[Assumption, ...] = ()
    taken_as_begun: tuple[Assumption, ...] = ()
    """These two have the steps without a report, if others have one."""
    still_set_up: tuple[Assumption, ...] = ()
    """Steps that are part done, and can go on without a setup."""
    steady_until: Number | None = None
    """If set, a replan's changes count only for operations that it starts before it."""
