"""The policy `replan`: stop, hand over the state of the floor, and go on with the new plan.

To go on, the run is made again from its beginning. Its luck is the same, the sublots that have had
a bearing on it keep their order, and the new ones wait for the stop. So its past repeats itself.
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from lotsim.model.flat import FlatPlan
from lotsim.model.flat.plan import joined
from lotsim.model.schedule import Sublot
from lotsim.scenarios.disturbances.base import Disturbance
from lotsim.scenarios.replay.outlook import as_expected
from lotsim.sim.floor import ShopFloor
from lotsim.sim.floor_state import FloorState, stopped
from lotsim.sim.routing import Routing
from lotsim.sim.run import Run

Planner = Callable[[FloorState], Sequence[Sublot] | None]
"""Gives what is to take the place of the state's `rest`, or None to keep that."""

USUAL_STOPS = 20  # in the planned length
MOST_STOPS = 1000  # in a run, however long an outage makes it
USUAL_EFFORT = 50


class Replanned(NamedTuple):
    plan: FlatPlan
    made_at: list[float]
    """For each sublot of the past and the plan: the stop that it comes from, or else 0."""


class Rounds(NamedTuple):
    planner: Planner
    every: float

    def followed(
        self,
        routing: Routing,
        plan: FlatPlan,
        new_floor: Callable[[], ShopFloor],
        disturbances: Sequence[Disturbance],
    ) -> Replanned | None:
        """The plan that a run ends up with. None if it never changes."""
        flat, first = routing.flat, len(routing.flat.past.pairs)
        replanned, made_at = None, [0.0] * (first + len(plan.pairs))
        for stop in range(1, MOST_STOPS + 1):
            time = flat.past.until + stop * self.every
            run = Run(routing, plan, new_floor(), made_at)
            state, settled = stopped(run, time)
            if not state.rest:
                break
            expected = as_expected(state.shop, run.floor, disturbances)
            if rest := self.planner(state._replace(shop=expected)):
                plan = joined(plan.only(np.array(settled[first:], bool)), flat.flatten(rest))
                made_at = [own for own, stays in zip(made_at, settled, strict=True) if stays]
                made_at += [time] * len(rest)
                replanned = Replanned(plan, made_at)
        return replanned
