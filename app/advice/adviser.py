"""From a schedule to advice: propose, screen, try, and have SimPy make the schedules."""

import warnings
from collections.abc import Sequence
from concurrent.futures import Executor, ThreadPoolExecutor
from dataclasses import replace
from time import perf_counter

import numpy as np

from lotsim.advice.bench import Bench, Scores
from lotsim.advice.chances import Replayer
from lotsim.advice.measures import Option, with_measures
from lotsim.advice.pool import Pool, Progress
from lotsim.advice.pressure import Pressure
from lotsim.advice.result import Advice, Remedy
from lotsim.advice.rounds import Gain, Rounds
from lotsim.advice.screening import Screening
from lotsim.advice.wording import bulk_of, cost_of, option_text, size_text
from lotsim.model.errors import InputWarning
from lotsim.model.flat import Floats
from lotsim.model.result import Result, Run
from lotsim.model.rules import Rules
from lotsim.model.schedule import Schedule, Sublot
from lotsim.model.shop import changes_hands
from lotsim.optimizer.algorithms import DEFAULT
from lotsim.optimizer.holding.holding import Holding
from lotsim.optimizer.plain import checked_schedule, stop_on_interrupt
from lotsim.optimizer.replanning.restart import restart
from lotsim.optimizer.search.options import Options
from lotsim.optimizer.warm_up import warm_up
from lotsim.report.explanation.result import explanation_of
from lotsim.scenarios.replay.statistics import t_quantile
from lotsim.scenarios.scenario import Scenario
from lotsim.sim.evaluation.scorer import Scorer
from lotsim.sim.restating import in_full, pruned
from lotsim.sim.simulate import as_listed, rehearse
from lotsim.sim.stints import start_order

_MOST_TRIED, _FEWEST_TRIED = 8, 3
_SECONDS_FOR_A_SUBLOT = 0.011  # of a core, that the whole needs for each option that it tries
_SIMPY_SECONDS = 4e-4  # to run a sublot, and to check or to disturb it
_REPLAY_SHARE, _MOST_RESERVED = 0.35, 0.35
_REPORT_SHARE = 0.6  # of the time for preparing, that one checked schedule takes
_REPLICATIONS, _MARGIN_RUNS = (4, 60), 4
_REPLAY_SECONDS = 35  # for which the replications are counted out, without a time limit


class Adviser:
    def __init__(
        self,
        rules: Rules,
        schedule: Schedule,
        options: Options,
        scenario: Scenario | None,
        threads: int,
        executor: Executor | None,
    ) -> None:
        """`schedule` is feasible, and has its stints."""
        began, shop, self._options = perf_counter(), rules.shop, options
        self._threads, self._executor = threads, executor
        has_dates = any(job.due is not None for job in shop.jobs)
        self._bench = Bench(shop, schedule, "total_tardiness" if has_dates else "makespan")
        self._rules, self._found = rules, explanation_of(rules, schedule)
        self._scores = Scores(shop, self._bench.objective)
        self._given = np.array([[order.end for order in self._found.orders]])
        self._start = _plan_to_come(rules, schedule)
        self._prepared_in = perf_counter() - began
        self._run_seconds = 0.0
        """What one replay takes."""
        self._replayer = scenario and Replayer(scenario, options.seed, threads, executor)

    def advice(self, own: Sequence[Option] | None, progress: Progress | None) -> Advice:
        """On the user's `own` options, or else on those that the causes suggest."""
        bench = self._bench
        given = self._scores.of(self._given, ())[0]
        advice = Advice(bench.objective, float(given[0]), self._found)
        if not self._start or not (given[1] or self._replayer or bench.objective == "makespan"):
            return advice
        warm_up(DEFAULT, Scorer(bench.flat(bench.shop), [bench.objective], threads=self._threads))
        with ThreadPoolExecutor(self._threads) as local, warnings.catch_warnings():
            warnings.simplefilter("ignore", InputWarning)  # each trial would say them again
            limit, executor = self._options.time_limit, self._executor
            limit = limit and max(limit - self._prepared_in, limit / 2)
            pool = Pool(executor or local, self._threads, executor is None, limit, progress)
            try:
                with stop_on_interrupt(pool.stop):
                    advice = self._tried(advice, own, pool)
            finally:
                stopped_by = pool.stopped_by
                pool.stop("done")
        seconds = self._prepared_in + pool.seconds
        return replace(advice, seconds=seconds, stopped_by=stopped_by or advice.stopped_by)

    def _tried(self, advice: Advice, own: Sequence[Option] | None, pool: Pool) -> Advice:
        found, seed, size = self._found, self._options.seed, len(self._start)
        if self._replayer:
            slips = self._replayed((), [self._start], _MARGIN_RUNS).max(axis=0) - self._given[0]
            self._run_seconds = (
                pool.seconds / _MARGIN_RUNS if pool.time_limit else _SIMPY_SECONDS * size
            )
            margins = dict(zip((o.job for o in found.orders), slips.clip(0).tolist(), strict=True))
            self._bench = replace(self._bench, margins=margins)
            found = explanation_of(Rules(self._bench.aimed_at(())), self._bench.schedule)
        screening = Screening(self._bench, pool, self._start, seed)
        if own is None:
            affordable = pool.seconds_until(1) * pool.threads / (_SECONDS_FOR_A_SUBLOT * size)
            most = int(np.clip(affordable, _FEWEST_TRIED, _MOST_TRIED))
            options = screening.proposed(Pressure(found), most)
        else:
            options = screening.listed(own)
        singles = own or [option for option in options if len(option) == 1]
        each = _REPORT_SHARE * self._prepared_in
        reporting = (1 + len(options)) * each / (pool.time_limit or np.inf)
        until = 1 - min(_MOST_RESERVED, reporting) - _REPLAY_SHARE * bool(self._replayer)
        rounds = Rounds(self._bench, pool, self._starts(), seed)
        rounds.run(options, singles, until, tries_all=own is not None)
        stopped_by = None if rounds.had_time else "time_limit"
        advice = replace(advice, screened=max(0, len(screening.gains) - 1), stopped_by=stopped_by)
        return self._concluded(advice, rounds, singles, pool) if rounds.tried else advice

    def _starts(self) -> list[tuple[Sublot, ...]]:
        """Forms of the given plan. A trial goes on from the first that is best in its shop."""
        rules, schedule, starts = self._rules, self._bench.schedule, [self._start]
        if rules.shop.just_in_time is not None:
            starts.insert(0, tuple(s.model_copy(update={"not_before": None}) for s in self._start))
        # Where the floor chooses people, more hours or hands upset a plan, unless it states all.
        if changes_hands(rules.shop):
            full = in_full(rules.shop, schedule, start_order(rules, schedule))
            everyone = range(len(full.sublots))
            starts.append(_plan_to_come(rules, pruned(full, everyone, everyone), is_stated=True))
        return starts

    def _concluded(
        self, advice: Advice, rounds: Rounds, singles: Sequence[Option], pool: Pool
    ) -> Advice:
        gains, given = {own: rounds.gain(own) for own in rounds.tried}, self._given
        if self._replayer:
            seconds = pool.seconds_until(1) if pool.time_limit else _REPLAY_SECONDS
            each = seconds * (not pool.stopped_by) / (self._run_seconds * (3 + len(gains)))
            gains, given = self._under_scenario(rounds, int(np.clip(each, *_REPLICATIONS)), pool)
            advice = replace(advice, replications=len(given))
        before = self._scores.of(given, ()).mean(axis=0)
        unchanged = gains.pop(())
        unchanged = Gain(before, before - unchanged.before, unchanged.margins)
        for option, gain in gains.items():
            gains[option] = gain.against(
                self._scores.of(given, option, is_taken=False).mean(axis=0)
            )
        ranked = sorted(gains, key=lambda own: (-round(gains[own].gains[0], 6), bulk_of(own)))

        def remedies(word: str, options: list[Option]) -> tuple[Remedy, ...]:
            numbered = enumerate(options, 1)
            return tuple(self._remedy(o, gains[o], rounds, f"{word}-{k:02}") for k, o in numbered)

        advice = replace(
            advice,
            given=float(before[0]),
            measures=remedies("measure", [own for own in ranked if own in singles]),
            sets=remedies("set", [own for own in ranked if own not in singles]),
            unchanged=self._remedy((), unchanged, rounds, "unchanged"),
        )
        pool.report(1.0)
        return advice

    def _replayed(self, option: Option, plans: Sequence[Sequence[Sublot]], runs: int) -> Floats:
        assert self._replayer
        flat = self._bench.flat(with_measures(self._bench.shop, option))
        return self._replayer.job_ends(flat, plans, option, runs)

    def _under_scenario(
        self, rounds: Rounds, runs: int, pool: Pool
    ) -> tuple[dict[Option, Gain], Floats]:
        """The gains, and the job ends of the given plan.

        Plans that are equally good when undisturbed differ under a scenario, so an interval is at
        least as wide as the spread between the chains calls for.
        """
        gains, unchanged, variances = {}, dict[int, Floats](), []
        for option, tried in rounds.tried.items():
            against = rounds.against[option]
            if id(against) not in unchanged:
                unchanged[id(against)] = self._replayed((), [own.plan for own in against], runs)
            ends = unchanged[id(against)]
            before = self._scores.of(ends, option, is_taken=False)
            ends = self._replayed(option, [own.plan for own in tried], runs) if option else ends
            each = before - self._scores.of(ends, option)
            of_luck = t_quantile(len(each) - 1) * each.std(axis=0, ddof=1) / np.sqrt(len(each))
            gains[option] = Gain(before.mean(axis=0), each.mean(axis=0), of_luck)
            by_chain = each.reshape(len(tried), -1, each.shape[1]).mean(axis=1)
            variances += [by_chain.var(axis=0, ddof=1) / len(tried)] * bool(option)
            pool.report(1 - _REPLAY_SHARE * (1 - len(gains) / len(rounds.tried)))
            if pool.stopped_by and option and runs > _REPLICATIONS[0]:
                break
        if variances:
            freedom = len(variances) * (len(tried) - 1)
            least = t_quantile(freedom) * np.sqrt(np.mean(variances, axis=0))
            gains = {o: g._replace(margins=g.margins.clip(least)) for o, g in gains.items()}
        return gains, self._replayed((), [self._start], len(ends))

    def _remedy(self, option: Option, gain: Gain, rounds: Rounds, folder: str) -> Remedy:
        shop, best = self._bench.shop, rounds.best_plan(option)
        flat = self._bench.flat(with_measures(shop, option))
        scorer, plan = Scorer(flat, threads=1), flat.flatten(best.plan)
        if shop.just_in_time is not None and not self._replayer:
            plan = Holding(scorer).plan(plan, shop.just_in_time)
        schedule = checked_schedule(scorer, plan)
        run = Run(
            algorithm=DEFAULT,
            evaluator="compiled",
            seed=self._options.seed,
            evaluations=best.evaluations,
            seconds=best.seconds,
        )
        result = Result.model_construct(
            shop=flat.shop, run=run, frozen_until=schedule.frozen_until, front=(schedule,)
        )
        gains = gain.gains.round(9) + 0.0
        low = (gains - gain.margins).round(9).tolist()
        most = np.maximum(gains, np.minimum(gain.before, gain.most))
        high = np.minimum(gains + gain.margins, most).round(9).tolist()
        dated = sum(job.due is not None for job in shop.jobs)
        late = float(gain.before[1] - gains[1])
        return Remedy(
            kind="+".join(dict.fromkeys(measure.kind for measure in option)),
            on=", ".join(dict.fromkeys(name for measure in option for name in measure.on)),
            text=option_text(shop, option) or "Plan again, with no measure",
            size=size_text(shop, option),
            gain=float(gains[0]),
            ci95=(low[0], high[0]),
            orders_saved=float(gains[1]),
            orders_ci95=(low[1], high[1]),
            cost=cost_of(option),
            on_time=1 - late / dated if self._replayer and dated else None,
            folder=folder,
            parts=option,
            result=result,
        )


def _plan_to_come(rules: Rules, schedule: Schedule, is_stated: bool = False) -> tuple[Sublot, ...]:
    """One that `is_stated` in full needs no run to find out what it must say."""
    if schedule.frozen_until:
        flat, plan, *_ = restart(rules.shop, schedule, schedule.frozen_until)
    else:
        routing, plan, *_ = (
            as_listed(rules, schedule) if is_stated else rehearse(rules, schedule).prepared
        )
        flat = routing.flat
    return flat.plan(plan).sublots
