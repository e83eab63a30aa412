"""Fitting out the workshop: the outlook, and the LP's prices."""

from dataclasses import replace
from time import perf_counter

import numpy as np

from lotsim.optimizer.bounds.relaxation import Relaxation, Relaxed
from lotsim.optimizer.plus.child import Workshop
from lotsim.optimizer.plus.outlook import Outlook
from lotsim.optimizer.plus.prices import Prices
from lotsim.optimizer.plus.settings import Settings
from lotsim.optimizer.search.search import Search
from lotsim.sim.scorer import TWIN_OBJECTIVES


def equip(search: Search, settings: Settings, columns: list[int]) -> Workshop:
    scorer = search.scorer
    outlook = _outlook(search)
    optima = (
        {}
        if "prices" in settings.without
        else _optima(search, outlook, 1 in columns, search.lp_deadline)
    )
    bounds = np.array([search.bounds.get(objective.name, 0.0) for objective in TWIN_OBJECTIVES])
    may_tidy = -1 not in columns and not scorer.disturbed
    return Workshop(
        outlook, Prices(outlook, optima), scorer.twin, bounds, settings.without, may_tidy
    )


def refreshed(search: Search, workshop: Workshop, with_load: bool) -> Workshop:
    """The same, with a forecast from the better plans that there are by now."""
    outlook, optima = _outlook(search), workshop.prices.optima
    if optima:
        deadline = perf_counter() + 0.03 * search.budget.seconds
        optima = optima | _optima(search, outlook, with_load, deadline)
    return replace(workshop, outlook=outlook, prices=Prices(outlook, optima))


def _outlook(search: Search) -> Outlook:
    scorer = search.scorer
    forecast = scorer.forecast(search.archive.plans[:3])
    return Outlook(scorer.flat, scorer.twin.first, forecast)


def _optima(
    search: Search, outlook: Outlook, with_load: bool, deadline: float
) -> dict[float, Relaxed]:
    """The LP at several weights on the load. On a plain shop it is the one behind the bounds."""
    proof = search.proof
    found: dict[float, Relaxed | None]
    if outlook.plain:
        relaxation, found = proof.relaxation, {0.0: proof.fastest}
        if with_load:
            found[1.0] = proof.most_even
    else:
        first = search.scorer.twin.first
        relaxation = Relaxation(outlook.flat, first, proof.lengths, outlook.stretch, outlook.effort)
        found = {0.0: relaxation.solve(1, 0, deadline)}
    if with_load:
        few = len(outlook.belief.pairs) > 30_000
        for weight in (0.5,) if few else (0.97, 0.75, 0.5, 0.25):
            found[weight] = relaxation.solve(1 - weight, weight, deadline)
    return {weight: optimum for weight, optimum in found.items() if optimum}
