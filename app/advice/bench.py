"""What all trials of one piece of advice share, and the work that any process can do for them."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from lotsim.advice.measures import Option, with_measures
from lotsim.model.flat import FlatShop, Floats
from lotsim.model.schedule import Schedule, Sublot
from lotsim.model.shop import Shop
from lotsim.optimizer.replanning.restart import restart
from lotsim.optimizer.trials import TrialEffort, Tried, dispatched_ends, searched


@dataclass(frozen=True)
class Bench:
    """`margins` are by order: under a scenario, plans aim to end so long before it is due."""

    shop: Shop
    schedule: Schedule
    objective: str
    margins: Mapping[str, float] = field(default_factory=dict)

    def aimed_at(self, option: Option) -> Shop:
        shop = with_measures(self.shop, option)
        jobs = tuple(
            job.model_copy(update={"due": shop.clock.time(job.due) - self.margins[job.name]})
            if job.due is not None and self.margins.get(job.name)
            else job
            for job in shop.jobs
        )
        return shop.model_copy(update={"jobs": jobs})

    def flat(self, shop: Shop) -> FlatShop:
        """With the schedule's past."""
        now = self.schedule.frozen_until
        return restart(shop, self.schedule, now).flat if now else FlatShop(shop)

    def screened(self, option: Option, runs: int, seed: int) -> Floats:
        return dispatched_ends(self.flat(self.aimed_at(option)), self.objective, runs, seed)

    def tried(
        self,
        option: Option,
        starts: Sequence[Sequence[Sublot]],
        effort: TrialEffort,
        seed: int,
        is_first: bool,
        is_stopped: Callable[[], bool] | None = None,
    ) -> Tried:
        flat = self.flat(self.aimed_at(option))
        return searched(flat, self.objective, starts, effort, seed, is_first, is_stopped)


class Scores:
    """Turns rows of job ends into the objective, and into the number of late orders."""

    def __init__(self, shop: Shop, objective: str) -> None:
        time = shop.clock.time
        self._shop, self._is_makespan = shop, objective == "makespan"
        self._weights = np.array([job.weight for job in shop.jobs])
        self._dues = np.array([np.inf if job.due is None else time(job.due) for job in shop.jobs])
        self._numbers = {job.name: number for number, job in enumerate(shop.jobs)}

    def of(self, ends: Floats, option: Option, is_taken: bool = True) -> Floats:
        """A row of the two for each. An order whose date the option moves gains nothing by that.

        So it counts against its new date if the option `is_taken`, and otherwise not at all.
        """
        dues = self._dues.copy()
        for measure in option:
            if measure.kind == "due" and measure.at is not None:
                number, due = self._numbers[measure.on[0]], self._shop.clock.time(measure.at)
                dues[number] = due if is_taken else np.inf
        lateness = np.maximum(0.0, ends - dues)
        values = ends.max(axis=1) if self._is_makespan else lateness @ self._weights
        return np.column_stack([values, (lateness > np.maximum(1e-6, 1e-9 * ends)).sum(axis=1)])
