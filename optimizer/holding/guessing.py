"""Where a sublot might go, the latest gap first. These are guesses: the engine judges each."""

from collections.abc import Iterator
from functools import cache
from itertools import islice
from math import inf

import numpy as np

from lotsim.model.flat import ALL, SETUP_ONLY, Ints
from lotsim.model.flat.stores import NOWHERE
from lotsim.optimizer.holding.hours import Hours
from lotsim.optimizer.holding.trials import Hold, Trials

_IN_ONE_GAP = 4  # guesses, where a worker, a tool or a changeover may be in the way
_FIRST_STEP_BACK = 0.2  # of an operation's length
_LEAST_GAIN = 1e-4  # the same


class Guesser:
    def __init__(self, trials: Trials, settled: np.ndarray | None) -> None:
        """Sublots of the operations in `settled` keep their workers, and their turns among
        themselves. With None, the plan's whole order stays.
        """
        self._trials, self._passes = trials, settled is not None
        self._shop, self._flat = trials.problem.shop, trials.problem.flat
        self._steps = trials.sublots["step"]
        self._settled = np.ones(len(self._steps), bool) if settled is None else settled[self._steps]
        self._rows_of: list[list[int]] = [[] for _ in self._flat.steps]
        for row in trials.order[trials.engine.past_rows :].tolist():
            self._rows_of[self._steps[row]].append(row)
        horizon = trials.limits[np.isfinite(trials.limits)].max()
        self._hours = cache(self._hours_of)
        self._table = cache(lambda machine, workers: Hours(machine, workers, horizon))
        self.look()
        self._first = self._starts.copy(), self._ends.copy()

    def look(self) -> None:
        """At the plan as it stands."""
        records, pairs = self._trials.records, self._shop.pairs
        self._starts, self._ends = records["start"].copy(), records["end"].copy()
        self._turns, self._machines = self._trials.sublots["turn"].copy(), records["machine"]
        self._workers = pairs.column("worker")[records["pair"]]

    def assume(self, rows: Ints) -> list[Hold]:
        """The first guess, if there is one. Further guesses take it to have worked."""
        for hold, end in islice(self._guesses(rows), 1):
            self._starts[rows], self._ends[rows] = hold.until, end
            self._turns[rows] = hold.turn or self._turns[rows]
            return [hold]
        return []

    def holds(self, rows: Ints) -> Iterator[Hold]:
        return (hold for hold, _ in self._guesses(rows))

    def _guesses(self, rows: Ints) -> Iterator[tuple[Hold, float]]:
        row, engine, scale = rows[0], self._trials.engine, self._trials.problem.time_scale
        pair = self._shop.pairs.array[self._trials.records["pair"][row]]
        option, attend = self._shop.options.array[pair["option"]], self._attend(row)
        is_settled = self._settled[rows].any()
        step = self._steps[row]
        shares_batches = self._flat.flow.transfer[step - 1] and len(self._rows_of[step]) > 1
        anyone = engine.hands_over and not (is_settled or shares_batches)
        manned, alone = self._hours(pair["option"], None if engine.hands_over else pair["worker"])
        running = manned if attend == ALL else alone
        work = option["fixed"] + self._trials.sublots["size"][row] * pair["unit"]
        spent = running.until(self._ends[row]) - running.until(self._starts[row])
        setup = np.clip(spent - work, 0, option["setup"] or inf)
        deadline, last_turn = np.min([self._deadline(own) for own in rows], axis=0)
        if is_settled:
            behind = (self._machines == self._machines[row]) & (self._turns > self._turns[row])
            behind &= self._settled & (self._trials.sublots["size"] > 0)
            deadline = self._starts[behind].min(initial=deadline)
            last_turn = self._turns[behind].min(initial=last_turn)
        for opens, closes in self._gaps(row, deadline):
            end, back = closes, _FIRST_STEP_BACK * scale
            for _ in range(_IN_ONE_GAP):
                if attend == SETUP_ONLY:
                    start = manned.latest_start(running.latest_start(end, work), setup)
                else:
                    start = running.latest_start(end, setup + work)
                if start < max(opens, self._starts[row] + _LEAST_GAIN * scale):
                    break
                turn = max(self._turns[row], min(start, np.nextafter(last_turn, -inf)))
                yield Hold(rows, start, turn if self._passes else None, anyone), end
                end, back = running.latest_start(end, back), 3 * back

    def _attend(self, row: int) -> int:
        return int(self._flat.operations.attend[self._steps[row]])

    def _hours_of(self, option: int, worker: int | None) -> tuple[Hours, Hours]:
        """With that worker or any, and without."""
        calendars, own = self._flat.calendars, self._shop.options.array[option]
        able = self._shop.pairs.column("worker")[own["first_pair"] : own["end_pair"]]
        people = frozenset(calendars[k] for k in (able if worker is None else [worker]))
        machine = calendars[own["machine"]]
        return self._table(machine, people), self._table(machine, frozenset([machine]))

    def _deadline(self, row: int) -> tuple[float, float]:
        """When it must end for what depends on it, and the first turn of those."""
        step = self._steps[row]
        wait, job = self._flat.flow.wait[step], self._flat.operations.job[step]
        after = [other for own in self._followers(step) for other in self._rows_of[own]]
        after = [other for other in after if self._turns[other] > self._turns[row]]
        first_starts, first_ends = self._first
        overlaps = np.maximum(0, first_ends[row] + wait - first_starts[after])
        end = (self._starts[after] + overlaps).min(initial=self._trials.limits[job])
        takers = self._short_without(row)
        end = self._starts[takers].min(initial=end)
        return end - wait, self._turns[[*after, *takers]].min(initial=inf)

    def _short_without(self, row: int) -> list[int]:
        """The sublots that stock, receipts and all other sublots would not cover in time."""
        stock, order, sizes = self._flat.stock, self._trials.order, self._trials.sublots["size"]
        if (material := stock.makes[self._steps[row]]) == NOWHERE:
            return []
        steps, amounts = self._steps[order], np.zeros(len(stock.makes))
        uses = stock.materials == material
        amounts[np.arange(len(amounts)).repeat(np.diff(stock.first_use))[uses]] = stock.amounts[
            uses
        ]
        takers = order[amounts[steps] > 0]
        makers = order[(stock.makes[steps] == material) & (order != row)]
        times, own = self._starts[takers], slice(*stock.first_receipt[material : material + 2])
        received = stock.received[own][
            np.searchsorted(stock.receipt_times[own], times, "right") - 1
        ]
        arrivals = self._ends[makers] + self._flat.flow.wait[self._steps[makers]]
        made = (arrivals <= times[:, None]) @ sizes[makers]
        taken = (times <= times[:, None]) @ (amounts[self._steps[takers]] * sizes[takers])
        is_later = self._turns[takers] > self._turns[row]
        return list(takers[(taken > received + made) & is_later].tolist())

    def _followers(self, step: int) -> list[int]:
        flow, job = self._flat.flow, self._flat.operations.job[step]
        if step + 1 < self._flat.jobs.first_operation[job + 1]:
            return [step + 1]
        return [*flow.dependents[flow.first_dependent[job] : flow.first_dependent[job + 1]]]

    def _gaps(self, row: int, deadline: float) -> Iterator[tuple[float, float]]:
        """In which its machine is free, and its worker if it must keep them."""
        engine, leaders = self._trials.engine, self._trials.records["leader"]
        is_rival = self._machines == self._machines[row]
        if not (engine.hands_over or engine.has_crews) and self._attend(row) == ALL:
            is_attended = self._flat.operations.attend[self._steps] == ALL
            is_rival |= (self._workers == self._workers[row]) & is_attended
        is_rival &= (self._ends > self._ends[row]) & (self._starts < deadline)
        rivals = np.flatnonzero(is_rival & (leaders != leaders[row]))
        for other in rivals[np.argsort(-self._starts[rivals])].tolist():
            if self._passes and self._ends[other] <= deadline:
                yield self._ends[other], deadline
            deadline = min(deadline, self._starts[other])
        yield -inf, deadline
