"""Few and equal workers: the specialists order the machines as if each had a worker of its own.

They name every worker, so with the real ones a good move would be spoiled by a clash of names.
"""

from contextlib import suppress

from lotsim.model.arrays import ints
from lotsim.model.flat import FlatPlan, FlatShop
from lotsim.model.shop import Shop
from lotsim.optimizer.makespan import generations as specialists
from lotsim.optimizer.search.budget import Budget
from lotsim.optimizer.search.search import Search, SearchOver
from lotsim.optimizer.search.settings import Settings
from lotsim.sim.evaluation.scorer import Scorer


def order_on_machines(search: Search, settings: Settings, share: float) -> FlatPlan:
    """With that share of the effort. Its workers are any who can run the sublots."""
    flat = search.scorer.flat
    pair_on = _a_pair_for_each_machine(flat)
    staffed = FlatShop(_with_a_worker_for_each_machine(flat, pair_on))
    scorer = Scorer(staffed, ["makespan"], "compiled", search.scorer.threads)
    seed, budget = int(search.rng.integers(2**63)), Budget(search.budget.seconds)
    inner = Search(scorer, seed, budget, lambda _: search.is_over())
    with suppress(SearchOver):
        specialists.run(inner, settings, share)
    best = inner.archive.plans[0]
    best = best.only(scorer.twin.times(best)[:, 0].argsort(kind="stable"))
    pairs = ints(pair_on[staffed.describe(pair)[:3]] for pair in best.pairs.tolist())
    return FlatPlan(pairs, best.sizes)


def _a_pair_for_each_machine(flat: FlatShop) -> dict[tuple[str, int, str], int]:
    return {flat.describe(pair)[:3]: pair for pair in range(len(flat.pairs.worker))}


def _with_a_worker_for_each_machine(
    flat: FlatShop, pair_on: dict[tuple[str, int, str], int]
) -> Shop:
    data = flat.shop.to_data()
    steps = {(j["name"], n): o for j in data["jobs"] for n, o in enumerate(j["operations"], 1)}
    for step in steps.values():
        step.update(unit_times={}, setup_times={}, pin=None)
    for (job, number, machine), pair in pair_on.items():
        steps[job, number]["unit_times"][machine] = float(flat.pairs.unit_time[pair])
        steps[job, number]["setup_times"][machine] = float(flat.pairs.setup[pair])
    names = (machine.name for machine in flat.shop.machines)
    data["workers"] = [{"name": f"worker {k}", "skills": {name: 1}} for k, name in enumerate(names)]
    return Shop(**data)
