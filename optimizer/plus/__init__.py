"""`tsmoea-plus`, the default search. docs/search.md describes it."""

from functools import partial
from math import ceil, isfinite
from time import perf_counter

import numpy as np

from lotsim.model.flat import FlatPlan
from lotsim.optimizer.algorithms import Algorithm
from lotsim.optimizer.plus.aims import Aims
from lotsim.optimizer.plus.child import Workshop
from lotsim.optimizer.plus.effort import Effort
from lotsim.optimizer.plus.equipment import equip, refreshed
from lotsim.optimizer.plus.outlook import Outlook
from lotsim.optimizer.plus.polishing import shake
from lotsim.optimizer.plus.seeds import lp_seed, rule_seeds
from lotsim.optimizer.plus.settings import Settings
from lotsim.optimizer.search.search import Search
from lotsim.sim.scorer import TWIN_OBJECTIVES
from lotsim.sim.threads import side_by_side

_GENERATIONS = 13


def run(search: Search, settings: Settings) -> None:
    scorer = search.scorer
    columns = [TWIN_OBJECTIVES.index(o) if o in TWIN_OBJECTIVES else -1 for o in scorer.objectives]
    workshop = equip(search, settings, columns)
    outlook = workshop.outlook
    aims = Aims(search.archive, columns, workshop.bounds, len(outlook.next_steps), search.rng)
    search.judge(_seeds(search, workshop, columns))

    timed = isfinite(search.budget.seconds) and not (settings.generations or settings.chain_length)
    population = settings.population or (4 if settings.generations else max(2, scorer.threads))
    shares = _shares(settings.generations or _generations(search, outlook), outlook.small)
    visits = _visits(settings, outlook, sum(shares))
    overhead = 0.0  # seconds that a generation takes beyond its annealing
    for generation, share in enumerate(shares):
        search.stop_at_bounds()
        chosen = aims.choose(generation, population, roam=generation % 4 < _roaming(outlook))
        began, ahead = perf_counter(), len(shares) - generation
        left = search.budget.seconds - search.seconds
        seconds = max(left - overhead * ahead, left / 2) * share / sum(shares[generation:])
        effort = Effort(
            None if timed else visits * share * population / len(chosen),
            seconds / ceil(len(chosen) / scorer.threads),
            partial(search.is_over, overhead / 2),
        )
        make = partial(workshop.children, effort=effort)
        broods = side_by_side(make, chosen, scorer.threads, search.report_now_and_then)
        children = [brood[0] for brood in broods] + [c for brood in broods for c in brood[1:]]
        if scorer.sees_more_than_forecast:
            children += _blind_children(search, workshop.outlook, seconds if timed else None)
        for aim, values in zip(chosen, search.judge(children), strict=False):
            aims.learn(aim, values)
        if timed:
            overhead = max(0.0, perf_counter() - began - seconds)
        if scorer.disturbed and scorer.sees_more_than_forecast and generation < 3:
            workshop = refreshed(search, workshop, 1 in columns)
        search.end_generation(sum(shares[: generation + 1]) / sum(shares))
    search.stop_at_bounds()


def _roaming(outlook: Outlook) -> int:
    """In how many of every four generations a shop is small enough to be roamed."""
    return 3 if len(outlook.steps) <= 8 else int(outlook.small)


def _blind_children(search: Search, outlook: Outlook, seconds: float | None) -> list[FlatPlan]:
    """Random changes, through which SimPy can lead where the local moves see nothing."""
    count = int(np.clip((0.5 if seconds is None else seconds / 3) / _judging(search), 1, 40))
    plans = search.archive.plans
    return [
        shake(outlook, plans[k], search.rng) for k in search.rng.integers(len(plans), size=count)
    ]


def _judging(search: Search) -> float:
    """Roughly the seconds that SimPy needs for a plan, by a rule and not by the clock."""
    scorer = search.scorer
    return 4e-5 * len(scorer.flat.steps) * scorer.runs_per_plan


def _generations(search: Search, outlook: Outlook) -> int:
    """Fewer where time is short, since each costs SimPy runs that grow with the shop."""
    affordable = search.budget.seconds / (
        0.1 + max(0.0015 * len(outlook.steps), 16 * _judging(search))
    )
    return int(np.clip(affordable, 2, _GENERATIONS * (2 if outlook.small else 1)))


def _shares(generations: int, small: bool) -> list[float]:
    """The two deep generations take about half of all the effort."""
    deep = 1.0 if small else max(1.0, 0.5 * (generations - 3))
    return [1.0, deep if generations > 2 else 3.0, deep, *[1.0] * (generations - 3)][:generations]


def _visits(settings: Settings, outlook: Outlook, total_share: float) -> float:
    """The work for an ordinary child. The polish needs more of it than sweeps do."""
    operations = len(outlook.steps)
    if settings.chain_length:
        return settings.chain_length * operations
    in_all = float(
        np.clip((4000 if outlook.plain else 10_000) * operations**1.5, 1_500_000, 25_000_000)
    )
    # A visit costs more where an operation has more pairs.
    in_all /= 0.6 + len(outlook.belief.pairs) / len(outlook.belief.operations) / 16
    return min(in_all / 20, 1500 * operations) if settings.generations else in_all / total_share


def _seeds(search: Search, workshop: Workshop, columns: list[int]) -> list[FlatPlan]:
    outlook, prices = workshop.outlook, workshop.prices
    seeds = rule_seeds(outlook, prices.of_pairs(0), 2 in columns)
    if "seeds" in workshop.without or search.budget.seconds < 100 * _judging(search):
        return seeds[:1]
    seeds += [lp_seed(outlook, optimum.shares, seeds[0]) for optimum in prices.optima.values()]
    used = np.isin(range(3), columns).astype(float)
    return [workshop.tidy(plan, used) for plan in (*seeds, *search.start)]


PLUS = Algorithm(run, Settings, {"generations": 2, "chain_length": 1}, counts_evaluations=False)
