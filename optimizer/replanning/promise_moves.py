"""Random changes to one plan, aimed at the new order, what is in its way, and what overruns."""

from random import Random

import numpy as np

from lotsim.model.flat import FlatPlan, Ints
from lotsim.optimizer.replanning.promise_editing import Editor, place_at
from lotsim.optimizer.replanning.promise_limits import Judge


class Moves:
    def __init__(self, judge: Judge, editor: Editor, plan: FlatPlan, random: Random) -> None:
        self._editor, self._plan, self._random = editor, plan, random
        pairs, times = judge.flat.pairs, judge.times(plan)
        self._starts, self._ends = times.T
        self._steps, self._jobs = editor.steps(plan), editor.jobs(plan)
        self._holders = pairs.machine[plan.pairs], pairs.worker[plan.pairs]
        self._slack = judge.slack(plan, times)[self._jobs]
        self._places = np.arange(len(plan.pairs), dtype=float)
        self._new = np.flatnonzero(self._steps >= editor.new_steps[0])
        self._overrun = np.flatnonzero(self._slack < -1e-6)

    def any(self) -> FlatPlan:
        random = self._random
        is_repair = len(self._overrun) and random.random() < 0.7
        row = self._one_of(self._overrun if is_repair else self._new)
        while random.random() < 0.3:
            row = self._in_the_way_of(row)
        if random.random() < 0.1:
            row = random.randrange(len(self._places))
        moves = (self._sooner, self._overtake, self._put_off, self._reassign, self._split)
        return random.choice((*moves, self._resize, self._order_sooner))(row)

    def _one_of(self, rows: np.ndarray) -> int:
        return int(rows[self._random.randrange(len(rows))])

    def _in_the_way_of(self, row: int) -> int:
        """One of the last before it on its machine, with its worker or in its order."""
        machines, workers = self._holders
        column = self._random.choice((machines, machines, workers, self._jobs))
        ahead = np.flatnonzero(column[:row] == column[row])
        back = 1 + int(self._random.expovariate(1.0))
        return int(ahead[-min(back, len(ahead))]) if len(ahead) else row

    def _earlier_steps(self, row: int) -> np.ndarray:
        return np.asarray((self._jobs == self._jobs[row]) & (self._steps < self._steps[row]))

    def _soon_place(self, row: int) -> float:
        """Between when its pieces are there and where it is."""
        ready = self._ends[self._earlier_steps(row)].max(initial=0.0)
        soonest = place_at(self._starts, ready)
        return soonest + (row + 1 - soonest) * self._random.random() ** 2

    def _sooner(self, row: int) -> FlatPlan:
        keys = self._places.copy()
        keys[row] = self._soon_place(row) - 0.5
        return self._editor.arranged(self._plan, keys)

    def _overtake(self, row: int) -> FlatPlan:
        """It passes another sublot, and takes its earlier steps along."""
        keys, going = self._places.copy(), self._earlier_steps(row)
        going[row] = True
        keys[going] = np.minimum(keys[going], self._in_the_way_of(row) - 0.5)
        return self._editor.arranged(self._plan, keys)

    def _order_sooner(self, row: int) -> FlatPlan:
        """It goes sooner, and the later steps of its order by as much."""
        keys = self._places.copy()
        going = (self._jobs == self._jobs[row]) & (self._steps >= self._steps[row])
        gain = self._starts[row] - self._starts[min(row, int(self._soon_place(row)))]
        for other in np.flatnonzero(going).tolist():
            keys[other] = min(other, place_at(self._starts, self._starts[other] - gain) - 0.5)
        return self._editor.arranged(self._plan, keys)

    def _put_off(self, row: int) -> FlatPlan:
        """What is in its way goes behind it, and the rest of that order later by as much."""
        other, keys = self._in_the_way_of(row), self._places.copy()
        spare = max(0.0, self._slack[other]) * self._random.random() ** 2
        delay = max(self._starts[row] - self._starts[other], spare)
        going = (self._jobs == self._jobs[other]) & (self._places >= other)
        for own in np.flatnonzero(going).tolist():
            keys[own] = max(own, row + 0.5, place_at(self._starts, self._starts[own] + delay))
        return self._editor.arranged(self._plan, keys)

    def _reassign(self, row: int) -> FlatPlan:
        pairs, keys = self._plan.pairs.copy(), self._places.copy()
        pairs[row] = self._one_of(self._editor.options(self._steps[row]))
        if self._random.random() < 0.5:
            keys[row] = self._soon_place(row) - 0.5
        return self._editor.arranged(FlatPlan(pairs, self._plan.sizes), keys)

    def _split(self, row: int) -> FlatPlan:
        """Its whole operation is shared out anew."""
        editor, step = self._editor, self._steps[row]
        options, counts = editor.options(step), editor.counts(step)
        if not counts:
            return self._reassign(row)
        count = counts[min(int(self._random.expovariate(0.6)), len(counts) - 1)]
        pairs = [int(self._plan.pairs[row])] if self._random.random() < 0.5 else []
        while len(pairs) < count:
            pairs.append(self._one_of(self._unshared(options, pairs)))
        self._random.shuffle(pairs)
        place = self._random.choice((row, self._soon_place(row)))
        return editor.replaced(self._plan, self._steps == step, editor.by_speed(step, pairs), place)

    def _unshared(self, options: Ints, chosen: list[int]) -> Ints:
        """Those that can run beside the chosen pairs, if any can."""
        pairs, is_taken = self._editor.flat.pairs, np.zeros(len(self._editor.flat.names), bool)
        is_taken[pairs.machine[chosen]] = is_taken[pairs.worker[chosen]] = True
        free = options[~(is_taken[pairs.machine[options]] | is_taken[pairs.worker[options]])]
        return free if len(free) and self._random.random() < 0.9 else options

    def _resize(self, row: int) -> FlatPlan:
        step = self._steps[row]
        own = np.flatnonzero(self._steps == step)
        if len(own) == 1 or len(own) not in self._editor.counts(step):
            return self._split(row)
        sizes, shares = self._plan.sizes.copy(), self._plan.sizes[own].astype(float)
        giver, taker = self._random.sample(range(len(own)), 2)
        given = min(shares[giver] - 0.5, round(shares[giver] ** self._random.random()))
        shares[[giver, taker]] += -given, given
        sizes[own] = self._editor.split(step, self._plan.pairs[own].tolist(), shares.tolist()).sizes
        return FlatPlan(self._plan.pairs, sizes)
