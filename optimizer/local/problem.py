"""What all walks on one shop share."""

from collections.abc import Sequence
from typing import Protocol

import numpy as np

from lotsim.model.arrays import Floats, Ints, offsets
from lotsim.model.flat import FlatPlan
from lotsim.optimizer.local import tables as t
from lotsim.sim.compiled.engine.building import EngineShop
from lotsim.sim.compiled.engine.tables import Engine
from lotsim.sim.compiled.structs import Table

SMALL_SHOP = 30  # operations, up to which a walk keeps every non-dominated plan that it meets
_FRONT_ROOM = 60
_MOST_PARTS = 8  # of a lot, beyond those that it must have
_TIE_BREAK = 1e-4  # of an operation's length


class Counter(Protocol):
    def old_plan(self, shop: EngineShop, rows: int) -> t.OldPlan: ...


class Problem:
    def __init__(
        self, shop: EngineShop, starts: Sequence[FlatPlan] = (), counter: Counter | None = None
    ) -> None:
        """There will be room for the splits of `starts`."""
        self.shop, self.flat, self.counter = shop, shop.flat, counter
        operations, options = shop.flat.operations, shop.options.array[: shop.plain_options]
        firsts, lots = shop.steps.column("first_option"), operations.quantity
        loads = np.maximum(1, operations.min_sublots)[options["step"]]
        work = options["unit"] * lots[options["step"]] + options["fixed"] * loads
        self.work: Floats = np.minimum.reduceat(work, firsts) * (lots > 0)
        self.setup: Floats = np.minimum.reduceat(options["setup"], firsts) * (lots > 0)
        self.open_steps = np.flatnonzero(lots)
        total = float((self.work + self.setup).sum())
        self.time_scale = max(total / max(1, len(self.open_steps)), 1e-6)
        self.front_room = _FRONT_ROOM * (len(self.open_steps) <= SMALL_SHOP)

        least_packs = -(-operations.min_sublot // operations.pack)
        fitting = np.maximum(1, -(-lots // operations.pack) // least_packs)
        parts = np.minimum(fitting, operations.min_sublots + _MOST_PARTS)
        parts = np.clip(parts, operations.min_sublots, operations.max_sublots)
        for plan in starts:
            used = np.bincount(shop.flat.pairs.operation[plan.pairs], minlength=len(lots))
            parts = np.maximum(parts, used)
        self.most_parts: Ints = parts
        edges = len(shop.flat.past.pairs) + offsets(parts)
        self.lots = Table(
            t.Lot,
            len(lots),
            first_row=edges[:-1],
            end_row=edges[1:],
            quantity=lots,
            least=operations.min_sublot,
            largest=operations.load_size,
            pack=operations.pack,
            work=self.work,
        )
        self.due, self.job_weights = shop.flat.jobs.due, shop.flat.jobs.weight
        self.limits: Floats = np.full(len(self.due), np.inf)
        self.luck: Floats = np.ones((1, len(shop.options.array)))
        """A row of factors for each draw, after one of ones."""
        self.caution = 0.0

    @property
    def draws(self) -> int:
        return len(self.luck) - 1

    def engine(self) -> Engine:
        engine = self.shop.engine(int(self.most_parts.sum()))
        engine.dispatches, engine.luck = not self.draws, Table.of(float, self.luck)
        engine.takes_short_cut = self.shop.has_short_cut
        jobs, workers = engine.jobs.array, engine.first_workers.array
        jobs["due"], jobs["weight"], jobs["limit"] = self.due, self.job_weights, self.limits
        # Of equally fast workers, whoever is at the station goes first, and then who can do least.
        skills = workers["end_skill"] - workers["first_skill"]
        workers["price"] = _TIE_BREAK * self.time_scale * skills / max(1, skills.max())
        engine.move_price = 2 * _TIE_BREAK * self.time_scale
        return engine

    def old_plan(self, rows: int) -> t.OldPlan:
        if self.counter:
            return self.counter.old_plan(self.shop, rows)
        return t.OldPlan(
            first=Table(int, 1),
            sublots=Table(t.OldSublot, 0),
            listed=Table(t.Listed, 0),
            is_changed=Table(bool, 0),
            lowest_places=Table(int, 0),
        )

    def rows_for(self, steps: Ints) -> Ints:
        """For sublots of these operations, in any order."""
        by_step = np.argsort(steps, kind="stable")
        rows = np.empty(len(steps), np.int32)
        ranks = np.arange(len(steps)) - np.searchsorted(steps[by_step], steps[by_step])
        rows[by_step] = self.lots.column("first_row")[steps[by_step]] + ranks
        return rows
