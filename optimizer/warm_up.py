"""Compiling before the clock starts, by a moment's run on a toy shop with the same rules."""

from contextlib import nullcontext, suppress
from functools import cache
from typing import NamedTuple

from lotsim.model.flat import SETUP_ONLY, FlatShop, long_absences, waits_for_a_date
from lotsim.model.generate import generate
from lotsim.model.objectives import OBJECTIVES
from lotsim.model.shop import Shop
from lotsim.optimizer.algorithms import Calls, Named, Shares, find_algorithm
from lotsim.optimizer.search.budget import Budget
from lotsim.optimizer.search.search import Search, SearchOver
from lotsim.sim.compiled.compile_helper import in_helper_if_compiling
from lotsim.sim.evaluation.scorer import Scorer

_EVALUATIONS = 200


class _Traits(NamedTuple):
    """All that decides which kernels a search uses."""

    objectives: tuple[str, ...]
    has_due_dates: bool
    has_time_off: bool
    has_floor_rules: bool
    hands_over: bool
    attends_setups: bool
    has_flow_rules: bool
    has_loads: bool
    has_needs: bool
    has_pinned_starts: bool


def warm_up(name: Named, scorer: Scorer) -> None:
    flat = scorer.flat
    traits = _Traits(
        objectives=tuple(n for n in scorer.names if n in OBJECTIVES) or ("makespan",),
        has_due_dates=any(job.due is not None for job in flat.shop.jobs),
        has_time_off=any(scorer.calendars),
        has_floor_rules=flat.has_floor_rules,
        hands_over=any(long_absences(flat, scorer.calendars)),
        attends_setups=bool((flat.operations.attend == SETUP_ONLY).any()),
        has_flow_rules=flat.has_flow_rules,
        has_loads=bool(flat.operations.min_sublots.max() > 1),
        has_needs=bool(len(flat.flow.needs)),
        has_pinned_starts=waits_for_a_date(flat),
    )
    algorithm = find_algorithm(name)
    if algorithm.kernels:
        _compile(algorithm.kernels(scorer), traits, side_by_side=scorer.threads > 1)
    else:
        _run(str(name) if algorithm.warm_up is not None else "random", traits)


@cache
def _run(name: str, traits: _Traits) -> None:
    algorithm = find_algorithm(name)
    with suppress(SearchOver):
        algorithm.run(_search_on_toy(traits), algorithm.settings(**algorithm.warm_up or {}))


@cache
def _compile(shares: Shares, traits: _Traits, side_by_side: bool) -> None:
    """A helper puts the second share into the cache. If it fails, this process compiles that."""
    own, other = shares
    with in_helper_if_compiling(_call, other, traits) if side_by_side else nullcontext():
        _call(own, traits)
    _call(other, traits)


def _call(calls: Calls, traits: _Traits) -> None:
    search = _search_on_toy(traits)
    for call in calls:
        call(search)


def _search_on_toy(traits: _Traits) -> Search:
    scorer = Scorer(FlatShop(_toy(traits)), traits.objectives, "compiled", threads=1)
    return Search(scorer, 0, Budget(evaluations=_EVALUATIONS), stops_at_bounds=False)


def _toy(traits: _Traits) -> Shop:
    toy = generate(jobs=3, machines=3, operations=3, min_lot=5, max_lot=9).to_data()
    for job in toy["jobs"]:
        job["due"] = 1 if traits.has_due_dates else None
    if traits.has_time_off:
        toy["workers"][0]["unavailable"] = [(10, 20)]
    if traits.hands_over:
        toy["handover"] = 1
    if traits.has_floor_rules:
        toy["jobs"][0]["operations"][0]["attend"] = "setup" if traits.attends_setups else "none"
    last = toy["jobs"][-1]["operations"][-1]
    last["family"] = "any" if traits.has_flow_rules else None
    last["load_size"] = 4 if traits.has_loads else None
    last["needs"] = [toy["jobs"][0]["name"]] * traits.has_needs
    last["pin"] = {"start": 1} if traits.has_pinned_starts and not traits.has_loads else None
    return Shop(**toy)
