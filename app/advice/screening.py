"""Choosing, from many measures and sets of them, the few that get proper trials."""

from collections import Counter
from collections.abc import Sequence
from functools import partial
from itertools import combinations

import numpy as np

from lotsim.advice.bench import Bench, Scores
from lotsim.advice.measures import Option
from lotsim.advice.pool import Pool
from lotsim.advice.pressure import Pressure
from lotsim.advice.proposals import proposals, with_its_people
from lotsim.advice.wording import bulk_of, cost_of
from lotsim.model.flat import Floats
from lotsim.model.schedule import Sublot
from lotsim.optimizer.local.problem import SMALL_SHOP
from lotsim.optimizer.trials import TrialEffort

_SINGLES_UNTIL, _PAIRS_UNTIL, SCREENING_UNTIL = 0.15, 0.19, 0.22  # shares of the whole
_MOST_SCREENED, _FEWEST_SCREENED = 80, 10
_RUNS, _OPERATIONS_RUN = (8, 60), 40_000  # for one screening
_SMALL_EFFORT = TrialEffort(None, 150)
_MOST_OF_A_KIND = 3
_PARTNERS = 5  # that are tried with the best so far
_WORTH_MORE = 1.1  # what a further measure must make of a set's gain
_MOST_COMBINED, _MOST_ON_FRONT = 7, 8


class Screening:
    """By the dispatcher, or on a small shop by a short search, which sees splits and waits too."""

    def __init__(self, bench: Bench, pool: Pool, start: Sequence[Sublot], seed: int) -> None:
        self._bench, self._pool, self._start, self._seed = bench, pool, start, seed
        self._scores = Scores(bench.aimed_at(()), bench.objective)
        self._ends: dict[Option, Floats] = {}
        self.gains: dict[Option, float] = {}

    def proposed(self, pressure: Pressure, most: int) -> list[Option]:
        """The best measures, with the best of each kind among them, and then the best set."""
        singles: list[Option] = [(own,) for own in proposals(pressure)[:_MOST_SCREENED]]
        self._screen(singles, _SINGLES_UNTIL, _FEWEST_SCREENED)
        ranked = self._ranked(singles)
        useful = [option for option in ranked if self.gains[option] > 0]
        if len(self._start) > SMALL_SHOP or not useful:  # screening may have missed something
            useful = ranked
        chosen = self._ranked(_varied(useful, most, len(pressure.shop.workers)))
        machines = [option[0] for option in ranked if option[0].kind == "machine"]
        machines.sort(key=lambda machine: singles.index((machine,)))
        sets = [with_its_people(pressure, machine) for machine in machines[:3]]
        best = next((own for own in chosen if own[0].kind != "due"), ())
        for until in (_PAIRS_UNTIL, SCREENING_UNTIL):
            others = [own for own in chosen if own[0] not in best][:_PARTNERS]
            sets = [*(best + own for own in others if best), *sets]
            self._screen(sets, until, 2)
            better = self._ranked(sets)[:1]
            if not better or self.gains[better[0]] <= _WORTH_MORE * max(
                0.0, self.gains.get(best, 0.0)
            ):
                break
            best, sets = better[0], []
        return chosen + [best] * (best not in chosen and bool(best))

    def listed(self, options: Sequence[Option]) -> list[Option]:
        """All of the user's own, and the sets of them that give most for their cost."""
        self._screen(options, _SINGLES_UNTIL / 2, 2)
        # One that gains nothing alone may still be what another lacks.
        best = self._ranked(options)[:_MOST_COMBINED]
        counts = range(2, len(best) + 1)
        sets = [sum(members, ()) for count in counts for members in combinations(best, count)]
        self._screen(sets, SCREENING_UNTIL, 2)
        front, reached = [], 0.0
        for option in sorted(
            self._ranked([*options, *sets]), key=lambda own: (cost_of(own) or 0.0, len(own))
        ):
            if self.gains[option] > reached * (1 + 1e-9):
                front.append(option)
                reached = self.gains[option]
        front = [option for option in front if option not in options]
        has_costs = any(cost_of(option) for option in options)
        spread = np.linspace(0, len(front) - 1, min(len(front), _MOST_ON_FRONT)).round()
        return [*options, *([front[int(k)] for k in spread] if has_costs else front[-1:])]

    def _ranked(self, options: Sequence[Option]) -> list[Option]:
        known = [option for option in options if option in self.gains]
        return sorted(known, key=lambda own: (-round(self.gains[own], 6), bulk_of(own)))

    def _screen(self, options: Sequence[Option], until: float, at_least: int) -> None:
        bench, size = self._bench, max(1, len(self._start))
        new = [option for option in dict.fromkeys([(), *options]) if option not in self._ends]
        runs = int(np.clip(_OPERATIONS_RUN / size, *_RUNS))
        calls = [
            partial(_briefly_searched, bench, option, self._start, self._seed)
            if size <= SMALL_SHOP
            else partial(bench.screened, option, runs, self._seed)
            for option in new
        ]
        self._ends |= {new[k]: ends for k, ends in self._pool.each(calls, until, at_least)}
        for option in new if () in self._ends else ():
            if option in self._ends:
                before = self._scores.of(self._ends[()], option, is_taken=False)
                gains = (before - self._scores.of(self._ends[option], option))[:, 0]
                gains = gains[np.isfinite(gains)]  # a rule may run into a deadlock
                self.gains[option] = float(gains.mean()) if len(gains) else 0.0


def _briefly_searched(bench: Bench, option: Option, start: Sequence[Sublot], seed: int) -> Floats:
    return bench.tried(option, [start], _SMALL_EFFORT, seed, True).job_ends[None]


def _varied(ranked: Sequence[Option], most: int, workers: int) -> list[Option]:
    """The best of each kind comes before the second of any. Each resource has one of a kind.

    Hours for a few people are a kind of their own, or those for whole shifts would crowd them out.
    """
    counts, seen, ranks = Counter[object](), set(), dict[Option, int]()
    for option in ranked:
        (measure,) = option
        kind, on = (measure.kind, 1 < len(measure.on) > workers / 4), (measure.on, measure.machine)
        if (kind, on) not in seen and counts[kind] < _MOST_OF_A_KIND:
            ranks[option] = counts[kind] if len(ranks) > 1 else 0
            counts[kind] += 1
            seen.add((kind, on))
    return sorted(ranks, key=ranks.__getitem__)[:most]
