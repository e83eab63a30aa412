"""What a replay returns."""

from dataclasses import asdict
from pathlib import Path
from typing import Any, Literal

from pydantic import JsonValue

from lotsim.model.errors import InputError, unknown
from lotsim.model.fields import Number, Record, Whole
from lotsim.model.formats.files import File, parse_stored
from lotsim.model.formats.text import read_text
from lotsim.model.schedule import Schedule, with_origin
from lotsim.model.shop import Shop
from lotsim.scenarios.replay.statistics import Summary
from lotsim.sim.trace import Event


class ReplayRun(Record):
    replication: Whole
    objectives: dict[str, Number]


class Cause(Record):
    """A part of a slip, as a mean over the runs. It is negative where time was made up."""

    cause: str
    mean: Number


class OrderOutlook(Record):
    """When a job ends and, if it has a due date, its chance of meeting it."""

    job: str
    planned_end: Number
    end: Summary
    on_time: Number | None = None
    on_time_ci95: tuple[Number, Number] | None = None
    slip: tuple[Cause, ...] = ()
    """These add up to its mean end, less the planned one. The largest comes first."""


class LostTime(Record):
    """The mean time in a run by which sublots were held up or slowed."""

    cause: str
    kind: str
    resource: str
    mean: Number


class Peak(Record):
    """The highest reading in a run, such as of fatigue: its mean over the runs, and its largest."""

    measure: str
    resource: str
    mean: Number
    max: Number


class Mean(Record):
    """Over the runs, with its 95% interval."""

    mean: Number
    ci95: tuple[Number, Number]


class Usage(Record):
    """`utilisation` is working time, as a share of the time there until all work has ended."""

    kind: Literal["machine", "worker"]
    resource: str
    utilisation: Mean
    queue: Mean | None = None
    """How many sublots wait for a machine with all their pieces there, on average over time."""


class Ranked(Record):
    """One schedule of a front. `behind` is its difference from the first, run by run."""

    schedule: Whole
    planned: dict[str, Number]
    summary: dict[str, Summary]
    behind: dict[str, Summary]


class Replay(Record):
    """How a schedule fared. If a whole front was replayed, all but `ranking` is of its best."""

    format: Literal["lotsim.replay/1"] = "lotsim.replay/1"
    scenario: dict[str, JsonValue]
    policy: str
    every: Number | None = None
    """Under the policy `replan`: the time between replans. `effort` is that of each."""
    effort: Whole | None = None
    seed: Whole
    pick: Whole
    frozen_until: Number | None = None
    summary: dict[str, Summary]
    orders: tuple[OrderOutlook, ...]
    slip: tuple[Cause, ...] = ()
    """The same as an order's, for the end of all work."""
    lost: tuple[LostTime, ...]
    peaks: tuple[Peak, ...]
    usage: tuple[Usage, ...] = ()
    work_in_progress: Mean | None = None
    """How many orders have started and not ended, on average over time."""
    ranking: tuple[Ranked, ...] = ()
    runs: tuple[ReplayRun, ...]
    shown_replication: Whole
    """The run that `realised` and `events` are of: the only one, or the one at the median."""
    realised: Schedule
    events: tuple[Event, ...]
    planned: Schedule
    shop: Shop

    def rows(
        self, of: Literal["runs", "orders", "usage", "events"] = "runs"
    ) -> list[dict[str, Any]]:
        """Plain rows, as for a spreadsheet or a data frame. For sublots, see `realised.rows()`."""
        if of == "runs":
            return [{"replication": run.replication, **run.objectives} for run in self.runs]
        if of == "orders":
            return [
                {"job": own.job, "planned_end": own.planned_end, "on_time": own.on_time}
                | {f"{name}_end": getattr(own.end, name) for name in ("mean", "p10", "p50", "p90")}
                for own in self.orders
            ]
        if of == "usage":
            return [
                {"kind": own.kind, "resource": own.resource, "utilisation": own.utilisation.mean}
                | {"queue": own.queue.mean if own.queue else None}
                for own in self.usage
            ]
        if of == "events":
            return list(map(asdict, self.events))
        raise InputError(f"of: {unknown('table', of, ('runs', 'orders', 'usage', 'events'))}")

    def to_data(self) -> dict[str, Any]:
        """The content of `replay.json`."""
        rest = self.model_dump(mode="json", exclude={"shop"}, exclude_none=True)
        return {**rest, "shop": self.shop.to_data()}


def read_replay(path: File, *, encoding: str | None = None) -> Replay:
    """Read a `replay.json`."""
    path = Path(path)
    replay = parse_stored(Replay, path, read_text(path, encoding), "lotsim.replay/1")
    frozen = {"frozen_until": replay.frozen_until}
    schedules = {k: getattr(replay, k).model_copy(update=frozen) for k in ("planned", "realised")}
    # The plan may have come from a table, with its times rounded to the second.
    with_origin(schedules["planned"], (), replay.shop.clock.second)
    return replay.model_copy(update=schedules)
