"""Rounds of trials: ever fewer options get ever more effort, and so does the unchanged shop."""

from collections.abc import Sequence
from functools import partial
from math import ceil, inf, sqrt
from typing import NamedTuple

import numpy as np

from lotsim.advice.bench import Bench, Scores
from lotsim.advice.measures import Option
from lotsim.advice.pool import Pool
from lotsim.advice.screening import SCREENING_UNTIL
from lotsim.model.errors import InputError
from lotsim.model.flat import Floats, stack
from lotsim.model.rules import noise
from lotsim.model.schedule import Sublot
from lotsim.optimizer.trials import TrialEffort, Tried
from lotsim.scenarios.replay.statistics import t_quantile
from lotsim.sim.evaluation.scorer import Scorer

_SHARES = (0.36, 0.28, 0.36)  # of the time for all rounds
_GOING_ON = (3, 1)  # of the single options, into the second round and the third
_SWEEPS = (400, 800, 1600)  # without a time limit
_FULL_SWEEPS = 400_000  # operations × sweeps, beyond which those are cut down
_SECONDS_FOR_AN_OPERATION = 0.02  # more is wasted on a small shop
_FEWEST_TRIED = 2
_FEW_CHAINS_FROM = 200  # sublots


class Gain(NamedTuple):
    """Each has the objective and the number of late orders. `margins` are half the intervals."""

    before: Floats
    gains: Floats
    margins: Floats
    most: Floats | float = inf  # that there is to save

    def against(self, given: Floats) -> "Gain":
        """Where planning again has made things worse than `given`, mending that is no gain."""
        worse_by = (self.before - given).clip(0, self.gains.clip(0))
        return Gain(self.before - worse_by, self.gains - worse_by, self.margins, given)


class Rounds:
    """Each option has several chains of searches, with different seeds, all from one plan."""

    def __init__(
        self, bench: Bench, pool: Pool, starts: Sequence[Sequence[Sublot]], seed: int
    ) -> None:
        """`starts` are forms of that one plan."""
        self._bench, self._pool, self._starts, self._seed = bench, pool, starts, seed
        self._size = max(1, len(starts[0]))
        self._chains = 2 if self._size > _FEW_CHAINS_FROM else 3
        shop = bench.aimed_at(())
        self._scores, self._tries_all, self._until = Scores(shop, bench.objective), False, 1.0
        self._unchanged = Scorer(bench.flat(shop), [bench.objective], "compiled", threads=1)
        self.tried: dict[Option, list[Tried]] = {}
        """The end of each chain, as far as the option has come."""
        self.against: dict[Option, list[Tried]] = {}
        self.had_time = True
        """Whether the trials could search for as long as they took to set up."""
        self._unused: dict[Option, list[bool]] = {}

    def run(
        self, options: Sequence[Option], singles: Sequence[Option], until: float, tries_all: bool
    ) -> None:
        """It ends by the share `until` of the time, unless it `tries_all` and that takes longer."""
        self._tries_all, self._until = tries_all, until
        ends = SCREENING_UNTIL + (until - SCREENING_UNTIL) * np.cumsum(_SHARES)
        for number, end in enumerate(ends.tolist()):
            if number:
                ranked = sorted(
                    set(options) & self.tried.keys(),
                    key=lambda own: (-self.gain(own).gains[0], options.index(own)),
                )
                best = [own for own in ranked if own in singles][: _GOING_ON[number - 1]]
                # One short trial must not be the end of what screening found best.
                best += [own for own in options[:1] if number == 1 and own in ranked]
                options = list(dict.fromkeys(best))
                options += [own for own in ranked if own not in singles][:1]
            if not options:
                return
            is_short = self._seconds_each(len(options), end) < 2 * self._overhead
            # A round that would mostly set up is left out. The first takes all the time instead.
            if not is_short or not number:
                self._round(number, [(), *options], until if is_short else end)

    def _seconds_each(self, options: int, until: float) -> float:
        """For the trials of so many options and the unchanged shop, with their setting up."""
        turns = ceil((1 + options) * self._chains / self._pool.threads)
        return self._pool.seconds_until(until) / turns

    def _round(self, number: int, options: Sequence[Option], until: float) -> None:
        pool, chains, size = self._pool, range(self._chains), self._size
        effort = TrialEffort(None, _SWEEPS[number] * min(1, _FULL_SWEEPS / size / _SWEEPS[0]))
        if pool.time_limit:
            seconds = self._seconds_each(len(options) - 1, until)
            seconds = min(seconds, _SECONDS_FOR_AN_OPERATION * size)
            effort = TrialEffort(max(0.01, seconds - self._overhead), 0)
            self.had_time &= seconds >= 2 * self._overhead
        calls = [
            partial(
                self._bench.tried,
                option,
                [self.tried[option][chain].plan] if number else self._starts,
                effort,
                int(np.random.default_rng([self._seed, number, chain]).integers(2**31)),
                not number,
                pool.is_stopped if pool.is_local else None,
            )
            for option in options
            for chain in chains
        ]
        # What runs over is taken from the later rounds.
        at_least = len(calls) if self._tries_all else (1 + _FEWEST_TRIED) * len(chains)
        done = dict(pool.each(calls, until, 0 if number else at_least, latest=self._until))
        found = [
            [done.get(k * len(chains) + chain) for chain in chains] for k in range(len(options))
        ]
        whole = {
            o: [t for t in own if t] for o, own in zip(options, found, strict=True) if all(own)
        }
        for option, own in whole.items() if () in whole else ():
            self.tried[option], self.against[option] = own, whole[()]
            self._unused[option] = [self._is_unused(option, tried) for tried in own]

    @property
    def _overhead(self) -> float:
        """Roughly, the seconds that a trial takes to set its shop up."""
        return 2e-4 * self._size

    def _is_unused(self, option: Option, tried: Tried) -> bool:
        """Whether its plan does as well without it. Then it owes nothing but to the search."""
        if not option or self._bench.margins or any(own.kind == "due" for own in option):
            return False
        flat = self._unchanged.flat
        if flat.crews.is_unbroken.any():  # such work might wait for ever for a longer shift
            return False
        try:
            plan = flat.flatten(tried.plan)
            if flat.plan(plan).sublots != tried.plan:  # it names a pair that only the option has
                return False
            value = float(self._unchanged.score(stack([plan]))[0, 0])
        except (LookupError, InputError, RuntimeError):  # a new name, or a deadlock
            return False
        return value <= tried.value + noise(tried.value)

    def _rows(self, option: Option) -> Floats:
        return self._scores.of(np.array([own.job_ends for own in self.tried[option]]), option)

    def spread(self) -> tuple[Floats, int]:
        """The variance between the chains of one option, over all options, and its freedom."""
        variances = [self._rows(option).var(axis=0, ddof=1) for option in self.tried]
        return np.mean(variances, axis=0), len(variances) * (self._chains - 1)

    def gain(self, option: Option) -> Gain:
        ends = np.array([own.job_ends for own in self.against[option]])
        before = self._scores.of(ends, option, is_taken=False).mean(axis=0)
        gains = (before - self._rows(option)) * ~np.array(self._unused[option])[:, None]
        variance, freedom = self.spread()
        margins = t_quantile(freedom) * np.sqrt(variance) * sqrt(2 / self._chains)
        # If the unchanged shop has improved in later rounds, there is less left to gain.
        then, now = self._scores.of(ends, ()).mean(axis=0), self._rows(()).mean(axis=0)
        left = np.divide(now, then, out=np.ones(2), where=now < then)
        return Gain(before * left, gains.mean(axis=0) * left, margins)

    def best_plan(self, option: Option) -> Tried:
        return min(self.tried[option], key=lambda own: own.value)
