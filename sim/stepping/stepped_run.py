"""A run that goes on only from one decision to the next."""

from functools import cached_property
from typing import Any

import numpy as np
from simpy.core import EmptySchedule

from lotsim.model.errors import InputError
from lotsim.model.flat import FlatPlan
from lotsim.sim.floor import ShopFloor
from lotsim.sim.routing import Routing
from lotsim.sim.run import Run
from lotsim.sim.stepping.choice import Choice
from lotsim.sim.stepping.chooser import Chooser

# Shifts come and go for ever, so a rule that always waits would never be done.
_MOST_IDLE_WAITS = 10_000


class SteppedRun(Run):
    """`split` gives the sublots their operations and sizes."""

    def __init__(
        self,
        routing: Routing,
        split: FlatPlan,
        floor: ShopFloor,
        is_calm: bool = False,
        by_due_date: bool = False,
    ) -> None:
        """`is_calm` says that nothing disturbs or watches the floor."""
        super().__init__(routing, split, floor)
        floor.is_steady = is_calm and not (floor.in_detail or routing.has_time_off)
        self.chooser = Chooser(self.floor, routing, self.tasks, self.flow, by_due_date)
        self._make_processes(self.chooser)
        self._idle_waits = 0
        self._go_on()

    @cached_property
    def random(self) -> np.random.Generator:
        return self.floor.random("policy")

    def _rows_in_turn(self) -> int:
        return len(self.routing.flat.past.pairs)

    def _go_on(self) -> None:
        chooser, step, all_done = self.chooser, self.floor.env.step, self.flow.all_done
        try:
            while not (chooser.choices or all_done.processed):
                step()
        except EmptySchedule:
            raise chooser.deadlock() from None

    def start(self, choice: Choice) -> None:
        try:
            index = self.chooser.choices.index(choice)
        except ValueError:
            raise InputError(self._refusal(f"{choice!r} is not one of the choices")) from None
        self._idle_waits = 0
        self.chooser.choose(index)
        self._go_on()

    @property
    def can_wait(self) -> bool:
        chooser = self.chooser
        return (
            bool(chooser.choices) and chooser.expects_more and self._idle_waits < _MOST_IDLE_WAITS
        )

    def wait(self) -> None:
        if not self.can_wait:
            raise InputError(self._refusal("there is nothing more to wait for"))
        self._idle_waits += not self.chooser.running
        self.chooser.pass_over()
        self._go_on()

    def _refusal(self, what: str) -> str:
        fix = "start one of `choices`" if self.chooser.choices else "the run is over"
        return f"at {self.floor.shop.clock.say(self.floor.env.now)}, {what}; {fix}"

    @cached_property
    def timing(self) -> dict[int, dict[str, Any]]:
        """A sublot's place in the plan is its place among the starts."""
        timing = dict(super().timing)
        for place, task in enumerate(self.chooser.started, 1):
            if self.routing.flat.has_floor_rules and place != task.row + 1:
                timing[task.row] = {"place": place}
        return timing
