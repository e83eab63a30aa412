"""Under a scenario: replays of each option's plans, all with the same luck."""

from collections.abc import Sequence
from concurrent.futures import Executor
from dataclasses import dataclass

import numpy as np

from lotsim.advice.measures import Option, copy_names
from lotsim.model.flat import FlatShop, Floats
from lotsim.model.schedule import Sublot
from lotsim.model.shop import Shop
from lotsim.scenarios.replay.replications import Course, Replications, Setting
from lotsim.scenarios.scenario import Scenario
from lotsim.sim.policies.planned_run import planned_run
from lotsim.sim.routing import Routing
from lotsim.sim.run import Run


@dataclass(frozen=True)
class Replayer:
    scenario: Scenario
    seed: int
    threads: int
    executor: Executor | None

    def job_ends(
        self, flat: FlatShop, plans: Sequence[Sequence[Sublot]], option: Option, runs: int
    ) -> Floats:
        """A row for each run, under `follow`. The plans take turns, each with luck of its own."""
        routing, scenario = Routing(flat), self._with_copies(flat.shop, option)
        setting = Setting(routing, scenario, (), "follow", ("advice", self.seed))
        replications, each, ends = (
            Replications(setting, self.threads, self.executor),
            -(-runs // len(plans)),
            [],
        )
        for turn, plan in enumerate(map(flat.flatten, plans)):
            planned = planned_run(routing, Run(routing, plan).simulate().tasks)
            numbers = range(turn * each, (turn + 1) * each)
            ends.append(replications.of([Course(plan, planned=planned)], numbers)[0].job_ends)
        return np.vstack(ends)

    def _with_copies(self, shop: Shop, option: Option) -> Scenario:
        """What chance does to a machine or a worker, it does to one like it."""
        disturbances = list(self.scenario.disturbances)
        copied = (own for own in option if own.kind in ("machine", "worker"))
        for field, model in ((f"{own.kind}s", name) for own in copied for name in own.on):
            stem = copy_names(model, (), 1)[0].removesuffix(")")
            copies = [own.name for own in getattr(shop, field) if own.name.startswith(stem)]
            for number, disturbance in enumerate(disturbances):
                if model in (names := getattr(disturbance, field, None) or ()):
                    more = {field: tuple(dict.fromkeys((*names, *copies)))}
                    disturbances[number] = disturbance.model_copy(update=more)
        return self.scenario.model_copy(update={"disturbances": tuple(disturbances)})
