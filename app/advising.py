"""What `lotsim advise` does, as a Python call."""

from collections.abc import Callable, Sequence
from concurrent.futures import Executor
from typing import Any

from lotsim.advice.measures import Measure
from lotsim.advice.reading import options_of
from lotsim.advice.result import Advice
from lotsim.api import Schedules, _scenario, _shop
from lotsim.explaining import feasible_schedule
from lotsim.model.formats.faults import options as checked
from lotsim.model.formats.files import File
from lotsim.model.rules import Rules
from lotsim.model.shop import Shop
from lotsim.optimizer.search.options import Options
from lotsim.scenarios.scenario import Scenario
from lotsim.sim.compiled.threads import thread_count


def advise(
    shop: Shop | File,
    schedule: Schedules,
    *,
    pick: int = 1,
    measures: File | Sequence[Measure | dict[str, Any]] | None = None,
    scenario: Scenario | File | None = None,
    time_limit: float | None = None,
    seed: int = 0,
    threads: int | None = None,
    executor: Executor | None = None,
    encoding: str | None = None,
    progress: Callable[[float], bool | None] | None = None,
) -> Advice:
    """Try measures against lateness, and rank them. Without `measures`, the causes suggest them.

    `progress` is called with the share that is done. If it returns True, or at Ctrl-C, what is
    known by then is returned.
    """
    from lotsim.advice.adviser import Adviser  # which brings Numba

    options = checked(Options, {"seed": seed, "time_limit": time_limit})
    rules = Rules(_shop(shop))
    disturbances, given = _scenario(scenario, rules.shop), feasible_schedule(rules, schedule, pick)
    now = given.frozen_until or 0.0
    own = None if measures is None else options_of(measures, rules.shop, now, encoding)
    adviser = Adviser(rules, given, options, disturbances, thread_count(threads), executor)
    return adviser.advice(own, progress)
