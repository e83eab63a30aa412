"""The simulation, one decision at a time."""

from collections.abc import Callable

import numpy as np
from pydantic import Field

from lotsim.model.bills import require_supply
from lotsim.model.errors import InputError
from lotsim.model.fields import Record
from lotsim.model.flat import FlatPlan, FlatShop
from lotsim.model.formats.faults import options as checked
from lotsim.model.formats.files import File, read
from lotsim.model.objectives import choose_objectives
from lotsim.model.rules import Rules
from lotsim.model.schedule import Plan, Schedule
from lotsim.model.shop import Shop
from lotsim.scenarios.scenario import Scenario, in_fixed_order, read_scenario, require_fit
from lotsim.sim.floor import ShopFloor
from lotsim.sim.routing import Routing
from lotsim.sim.run import collector_paused
from lotsim.sim.simulate import as_listed
from lotsim.sim.stepping import view
from lotsim.sim.stepping.choice import Choice
from lotsim.sim.stepping.named_rules import RULES
from lotsim.sim.stepping.split import fewest_sublots, only_the_split
from lotsim.sim.stepping.stepped_run import SteppedRun


class _Luck(Record):
    seed: int = Field(ge=0, lt=2**63)


class Stepper:
    """A run that stops wherever something could start. It shows nothing of the future.

    It has the fewest sublots, or those of `split`, and the luck of a replay's first run.
    `start` and `wait` raise `PlanError` if the choices have led into a deadlock.
    """

    def __init__(
        self,
        shop: Shop | File,
        scenario: Scenario | File | None = None,
        seed: int = 0,
        *,
        split: Plan | Schedule | None = None,
    ) -> None:
        shop = shop if isinstance(shop, Shop) else read(shop)
        require_supply(shop)
        if isinstance(scenario, Scenario):
            require_fit(scenario, shop)
        elif scenario is not None:
            scenario = read_scenario(scenario, shop)
        if split is None:
            routing = Routing(FlatShop(shop))
            sublots = fewest_sublots(routing.flat)
        elif isinstance(split, Plan | Schedule):
            routing, sublots, *_ = only_the_split(as_listed(Rules(shop), split))
        else:
            raise InputError("split: give a plan or a schedule, such as result.pick(1)")
        self._routing, self._split = routing, sublots
        self._disturbances = in_fixed_order(scenario) if scenario else ()
        self.reset(seed)

    def reset(self, seed: int = 0) -> None:
        """Begin again, which is quicker than making a new one."""
        floor = ShopFloor(self._routing.flat, ("replay", checked(_Luck, {"seed": seed}).seed, 1))
        for disturbance in self._disturbances:
            disturbance.apply(floor)
        with collector_paused():
            self._run = SteppedRun(self._routing, self._split, floor, not self._disturbances)

    @property
    def shop(self) -> Shop:
        return self._run.floor.shop

    @property
    def now(self) -> float:
        return self._run.floor.env.now

    @property
    def choices(self) -> list[Choice]:
        """What could start now, in the shop's order. It is empty only when all work is done."""
        return self._run.chooser.choices.copy()

    def start(self, choice: Choice) -> None:
        """Start it, and go on until there are choices again, which may be at once."""
        self._run.start(choice)

    @property
    def can_wait(self) -> bool:
        """False if nothing is under way or known to come, so that something has to start."""
        return self._run.can_wait

    def wait(self) -> None:
        """Start nothing, and go on to the next event after which there are choices."""
        self._run.wait()

    @property
    def random(self) -> np.random.Generator:
        """For a rule that draws lots. It depends on the seed, and changes no other luck."""
        return self._run.random

    @property
    def queues(self) -> dict[str, tuple[view.Lot, ...]]:
        """By machine: the sublots that wait with their pieces and could run there."""
        return view.queues(self._run.chooser)

    @property
    def machines(self) -> dict[str, view.State]:
        return view.states(self._run.chooser, self._run.floor.machines)

    @property
    def workers(self) -> dict[str, view.State]:
        return view.states(self._run.chooser, self._run.floor.workers)

    @property
    def stock(self) -> dict[str, float]:
        """By material: what is there, and not claimed by a started sublot."""
        return view.stock(self._run.chooser)

    @property
    def buffers(self) -> dict[str, float]:
        """The room that is taken in each."""
        return view.room_taken(self._run.chooser)

    @property
    def ends(self) -> dict[str, float]:
        """Of the orders that have ended."""
        return view.order_ends(self._run.chooser)

    @property
    def schedule(self) -> Schedule:
        """What has happened, with its objectives, once there are no more choices."""
        if not self._run.flow.all_done.processed:
            raise InputError("schedule: the run is not over; go on until it has no choices")
        return self._run.simulation(choose_objectives(self.shop)).schedule


Rule = Callable[[Stepper], Choice | None]


class _Lent(Stepper):
    """A replay's run, as its rule sees it."""

    def __init__(self, run: SteppedRun) -> None:
        self._run = run

    def reset(self, seed: int = 0) -> None:
        raise InputError("policy: it cannot reset the run; return a choice, or None to wait")


def is_rule(policy: Rule | str) -> bool:
    return callable(policy) or policy in RULES


def run_under(rule: Rule | str, routing: Routing, split: FlatPlan, floor: ShopFloor) -> SteppedRun:
    """A whole run under a function, or under a rule that is named in `RULES`."""
    with collector_paused():
        run = SteppedRun(routing, split, floor)
    lent = _Lent(run)
    while choices := run.chooser.choices:
        choice = RULES[rule](floor.env.now, choices) if isinstance(rule, str) else rule(lent)
        if run.chooser.choices is not choices:
            raise InputError("policy: it has stepped the run itself; only return its choice")
        if choice is None:
            run.wait()
        else:
            run.start(choice)
    return run
