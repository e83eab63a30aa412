"""What each part of the default search is worth: runs without it, against the same runs with it."""

from math import sqrt
from statistics import mean, stdev

import numpy as np
from real_shop import with_due_dates, with_setups_and_shifts
from runs import best, print_table
from sets import generated_shops, shop_file

import lotsim
from lotsim.model.flat import FlatShop, stack
from lotsim.optimizer.makespan.sizes import resize
from lotsim.optimizer.makespan.surrogate import Surrogate
from lotsim.sim.compiled.scores import OBJECTIVE_COUNT
from lotsim.sim.compiled.twin import twin_of
from lotsim.sim.evaluation.forecast import Forecast

TUNING_SHOPS = ("mk04", "mk06", "mk10", "02a", "07a", "09a", "10a", "15a", "16a")
RIGID_SHOPS = ("01a", "04a", "07a", "10a", "13a", "16a")  # few machines to choose from
SECONDS = 3


def ablation(runs, data, seeds):
    def results(shops, seeds, *without, **options):
        options |= {"time_limit": SECONDS, "settings": {"without": without}}
        label = "-".join(without) or "nothing"
        return [
            runs.solve(f"ablation/{label}-{name}-{seed}", shop, seed=seed, **options)
            for seed in range(seeds)
            for name, shop in shops.items()
        ]

    def row(part, kind, shops, seeds, **options):
        both = results(shops, seeds, part, **options), results(shops, seeds, **options)
        pairs = [[_bests(r) for r in pair] for pair in zip(*both, strict=True) if all(pair)]
        return [part, kind, *_changes(pairs)]

    lots = {name: shop_file(data, "drcfjsp-vs", name) for name in TUNING_SHOPS} | generated_shops()
    rigid = {f"classic-{name}": shop_file(data, "fjsp", name) for name in RIGID_SHOPS}
    dated = {f"{n}-due": lambda s=shop: _dated(s) for n, shop in generated_shops().items()}
    parts = ("sweeps", "prices", "seeds", "soft_paths", "resize", "tabu")
    rows = [row(part, "lots", lots, seeds) for part in parts]
    unsized = filter(None, results(lots, seeds, "resize"))
    rows += [
        ["resize", "lots, the same plans", *_changes([_before_and_after(r) for r in unsized])],
        row("soft_paths", "rigid", rigid, 2 * seeds, objectives=["makespan"]),
        row("tabu", "rigid", rigid, 2 * seeds, objectives=["makespan"]),
        row("polish", "dated", dated, seeds),
    ]
    header = ["without", "shops", "runs", "makespan", "load", "their sum", "tardiness"]
    print_table(header, [(cells + [""] * len(header))[: len(header)] for cells in rows])


def _dated(shop):
    real = with_setups_and_shifts(shop)
    return with_due_dates(real, best(lotsim.solve(real, objectives=["makespan"], generations=2)))


def _bests(result):
    """The front's ends, and its middle."""
    ends = [best(result, name) for name in result.front[0].objectives]
    if len(ends) > 1:
        ends.insert(2, min(sum(list(s.objectives.values())[:2]) for s in result.front))
    return ends


def _before_and_after(result):
    """Resizing gains less than two runs differ by, so it is also tried on the very same plans."""
    flat = FlatShop(result.shop)
    twin, plans = twin_of(flat), [flat.flatten(schedule.sublots) for schedule in result.front]
    surrogate, found = Surrogate(flat, twin.first, Forecast.undisturbed(flat)), []
    for weights in np.pad([[1, 0.001], [0.001, 1], [1, 1]], ((0, 0), (0, OBJECTIVE_COUNT - 2))):
        plan = plans[(twin.score(stack(plans)) @ weights).argmin()]
        sized = resize(surrogate, twin.first, plan, weights)
        found.append(twin.score(stack([plan, sized])) @ weights)
    return np.transpose(found)


def _changes(pairs):
    """By how much the first of a pair is worse, with the standard error."""
    if len(pairs) < 2:
        return [len(pairs)]
    columns = [[100 * (a[k] / b[k] - 1) for a, b in pairs] for k in range(len(pairs[0][0]))]
    return [len(pairs), *(f"{mean(c):+.2f}% ± {stdev(c) / sqrt(len(c)):.2f}" for c in columns)]
