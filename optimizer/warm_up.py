"""Compiling before the clock starts, by a moment's run on a toy shop with the same rules."""

from contextlib import nullcontext, suppress
from functools import cache
from typing import NamedTuple

from lotsim.model.flat import FlatShop
from lotsim.model.generate import generate
from lotsim.model.shop import Shop
from lotsim.optimizer.algorithms import Calls, Named, Shares, find_algorithm
from lotsim.optimizer.search.budget import Budget
from lotsim.optimizer.search.search import Search, SearchOver
from lotsim.sim.compiled.compile_helper import in_helper_if_compiling
from lotsim.sim.compiled.threads import thread_count
from lotsim.sim.evaluation.scorer import Scorer

_EVALUATIONS = 200


class _Traits(NamedTuple):
    """All that decides which kernels a search uses."""

    has_floor_rules: bool
    has_flow_rules: bool
    has_crews_or_stores: bool


def _traits_of(flat: FlatShop) -> _Traits:
    return _Traits(flat.has_floor_rules, flat.has_flow_rules, flat.has_crews_or_stores)


def warm_up_local_search(flat: FlatShop, threads: int | None) -> None:
    from lotsim.optimizer.plus.compiling import LOCAL_SEARCH

    _compile(LOCAL_SEARCH, _traits_of(flat), side_by_side=thread_count(threads) > 1)


def warm_up(name: Named, scorer: Scorer) -> None:
    traits = _traits_of(scorer.flat)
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
    scorer = Scorer(FlatShop(_toy(traits)), None, "compiled", threads=1)
    return Search(scorer, 0, Budget(evaluations=_EVALUATIONS), stops_at_bounds=False)


def _toy(traits: _Traits) -> Shop:
    toy = generate(jobs=3, machines=3, operations=3, min_lot=5, max_lot=9).to_data()
    if traits.has_floor_rules:
        toy["jobs"][0]["operations"][0]["attend"] = "none"
    toy["jobs"][-1]["operations"][-1]["family"] = "any" if traits.has_flow_rules else None
    if traits.has_crews_or_stores:
        toy["materials"] = [{"name": "any", "stock": 9}]
        toy["jobs"][0]["operations"][0]["uses"] = {"any": 1}
    return Shop(**toy)
