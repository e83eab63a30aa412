"""First plans from the dispatcher: a rule is fitted to the shop, and then each order's urgency.

One run corrects hundreds of orders here, where a move of the annealing corrects one.
"""

from collections.abc import Callable, Iterator
from math import inf
from typing import NamedTuple

import numpy as np

from lotsim.model.arrays import Floats, Ints
from lotsim.model.splitting import next_size
from lotsim.optimizer.local.problem import Problem
from lotsim.optimizer.local.tables import FLOATING, VALUE_COUNT
from lotsim.optimizer.local.walker import Draft, Prices, Walker
from lotsim.optimizer.search.effort import Effort
from lotsim.sim.compiled.engine.tables import NONE
from lotsim.sim.compiled.scores import LATE_ORDERS, TARDINESS


class Rule(NamedTuple):
    """All its numbers are above 0, so that they can be varied by factors."""

    per_work_left: float = 1.5  # by which an operation is due before its order
    per_step_left: float = 0.2  # the same, in operations' lengths
    per_work: float = 1.0  # a charge for its own work, so that short ones go first
    per_order_left: float = 0.2  # and for all that its order has left
    setup_price: float = 8.0
    slowness_price: float = 1.5
    started_bonus: float = 0.2  # in operations' lengths
    extra_sublots: float = 0.2  # for each operation


class Urgencies(NamedTuple):
    """By operation, as in `Sublot`."""

    due: Floats
    bias: Floats
    parts: Ints
    prices: Prices


_FOR_MAKESPAN = Rule(1.0, 0.05, 0.1, 0.01, 2.0, 2.0)
_SHARES = (-1, 0, 2), (0.45, 0.18, 0.03)  # by the logarithm of the runs for each operation
_BLOCKING_PRICE = 20.0  # in operations' lengths
_BULK_BONUS = 1e-3  # of equally urgent lots the bulkiest go first, and small ones fill the gaps
_MOST_TRIES = 150  # of rules
_RULE_SHARE = 0.3  # of the runs, at most
_CORRECTED = 0.3  # the share of the orders that one run corrects, at most
_LATE_GAIN, _EARLY_GAIN = 0.3, 0.1  # of its lateness or earliness, at most
_PATIENCE = 8  # runs, after which the corrections start again from the best


def first_rule(weights: Floats) -> Rule:
    return Rule() if _minds_dates(weights) else _FOR_MAKESPAN


def _minds_dates(weights: Floats) -> bool:
    return bool(weights[TARDINESS] + weights[LATE_ORDERS] > 0)


def urgencies(problem: Problem, rule: Rule, weights: Floats) -> Urgencies:
    scale, job = problem.time_scale, problem.flat.operations.job
    parts = _parts(problem, problem.work, rule.extra_sublots)
    left = problem.onwards(
        problem.work / np.maximum(1, parts) + problem.setup + problem.flat.flow.wait
    )
    steps_left = problem.onwards((parts > 0).astype(float))
    lead = rule.per_work_left * left + rule.per_step_left * scale * steps_left
    bias = rule.per_work * problem.work + rule.per_order_left * problem.onwards(problem.work)
    bias = bias - _BULK_BONUS * scale * problem.bulk
    prices = Prices(rule.setup_price, rule.slowness_price, rule.started_bonus * scale)
    prices = prices._replace(blocking_price=_BLOCKING_PRICE * scale)
    if not _minds_dates(weights):
        return Urgencies(np.zeros(len(job)), bias - lead + problem.pinned_bias(), parts, prices)
    worth = problem.job_weights / (problem.job_weights.mean() or 1)
    bias = bias / np.maximum(worth[job], 0.05)
    return Urgencies(problem.wanted_ends[job] - lead, bias + problem.pinned_bias(), parts, prices)


def _parts(problem: Problem, need: Floats, extra_sublots: float) -> Ints:
    """Further sublots go where they shorten an operation most, beyond the setup that they cost."""
    fewest = problem.flat.operations.min_sublots
    parts = fewest[:, None] + np.arange(1, 4)
    gains = need[:, None] / (parts * np.maximum(1, parts - 1)) - problem.setup[:, None]
    gains[parts > problem.dispatched_parts[:, None]] = 0
    room = problem.allowed_sublots - int(fewest.sum())
    count = min(int(extra_sublots * len(problem.open_steps)), room, gains.size - 1)
    least = max(0.0, -np.partition(-gains.ravel(), count)[count])
    return np.asarray(fewest + (gains > least).sum(axis=1), np.int32)


def floating(walker: Walker, wanted: Urgencies) -> Draft:
    """Every sublot is left to the dispatcher."""
    problem, parts = walker.problem, wanted.parts
    operations, steps = problem.flat.operations, np.arange(len(parts)).repeat(parts)
    firsts = np.cumsum(parts) - parts
    ranks = np.arange(len(steps)) - firsts[steps]
    sizes = (operations.quantity[steps] + parts[steps] - 1 - ranks) // parts[steps]
    for step in np.flatnonzero((parts > 1) & (operations.pack > 1)).tolist():
        limits = [
            int(own[step]) for own in (operations.pack, operations.min_sublot, operations.load_size)
        ]
        left = int(operations.quantity[step])
        for rank, rest in enumerate(range(parts[step], 0, -1)):
            sizes[firsts[step] + rank] = size = next_size(left / rest, left, rest, *limits)
            left -= size
    order = np.argsort(problem.ranks[steps], kind="stable")
    steps, sublots = steps[order], walker.blank_sublots(len(steps))
    sublots["step"], sublots["size"], sublots["turn"] = steps, sizes[order], problem.ranks[steps]
    sublots["option"] = sublots["pair"] = sublots["favourite"] = NONE
    sublots["due"], sublots["bias"] = wanted.due[steps], wanted.bias[steps]
    rows = problem.lots.column("first_row")[steps] + ranks[order]
    return Draft(rows, sublots, wanted.prices, walker.no_takeovers, np.zeros(VALUE_COUNT))


class Head(NamedTuple):
    """What the dispatcher is not to decide."""

    draft: Draft  # sublots that stay as they are, ahead of all others
    holds: Floats  # by operation: when the others may start

    def before(self, others: Draft) -> Draft:
        """Its own operations in place of those that `others` has."""
        own = self.draft
        is_other = ~np.isin(others.sublots["step"], own.sublots["step"])
        by_step = np.zeros(len(self.holds), others.sublots.dtype)
        by_step[others.sublots["step"]] = others.sublots
        sublots = np.concatenate([own.sublots, others.sublots[is_other]])
        for field in ("due", "bias"):
            sublots[field] = by_step[field][sublots["step"]]
        tail = sublots[len(own.rows) :]
        tail["turn"] += own.sublots["turn"].max(initial=0) + 1
        tail["not_before"] = self.holds[tail["step"]]
        prices = others.prices._replace(skips_worker_queues=own.prices.skips_worker_queues)
        rows = np.append(own.rows, others.rows[is_other])
        return others._replace(rows=rows, sublots=sublots, prices=prices)


def dispatching_share(problem: Problem, visits: float) -> float:
    """Of that effort. The fewer runs there are for an operation, the more must correct many."""
    runs = visits / _run_cost(problem) / max(1, len(problem.open_steps))
    return float(np.interp(np.log10(max(runs, 1e-9)), *_SHARES))


def _run_cost(problem: Problem) -> float:
    """In visits. Python prepares each run."""
    return 200.0 + len(problem.open_steps)


def dispatch(walker: Walker, weights: Floats, effort: Effort, head: Head | None = None) -> Draft:
    problem, rng = walker.problem, walker.rng

    def cost_of(wanted: Urgencies) -> float:
        draft = floating(walker, wanted)
        return walker.offer(draft if head is None else head.before(draft))

    progress = effort.cooling(_run_cost(problem), quench=False)
    walker.aim_at(weights, FLOATING)
    rule = first_rule(weights)
    best = urgencies(problem, rule, weights)
    least = cost_of(best)
    for tries, done in enumerate(progress):
        factors = np.exp(0.5 * rng.normal(size=len(rule)) * (rng.random(len(rule)) < 0.4))
        other = Rule._make(np.array(rule) * factors)
        trial = urgencies(problem, other, weights)
        if (cost := cost_of(trial)) < least:
            rule, best, least = other, trial, cost
        if _minds_dates(weights) and (tries >= _MOST_TRIES or done >= _RULE_SHARE):
            _correct_orders(walker, best, cost_of, progress)
    return walker.draft()


def _correct_orders(
    walker: Walker,
    best: Urgencies,
    cost_of: Callable[[Urgencies], float],
    progress: Iterator[float],
) -> None:
    """Late orders become more urgent, and early ones less."""
    problem, rng, job = walker.problem, walker.rng, walker.problem.flat.operations.job
    least = cost_of(best)
    trial, best_ends, misses = best, walker.job_ends, 0
    ends = best_ends
    for done in progress:
        lateness = ends - problem.wanted_ends
        is_corrected = rng.random(len(ends)) < _CORRECTED * (1 - 0.9 * done) * rng.random()
        gains = np.where(lateness > 0, _LATE_GAIN, _EARLY_GAIN) * rng.random(len(ends))
        trial = trial._replace(due=trial.due - (lateness * gains * is_corrected)[job])
        trial = trial._replace(
            parts=_resplit(problem, trial.parts, (lateness * is_corrected)[job], rng)
        )
        cost, ends, misses = cost_of(trial), walker.job_ends, misses + 1
        if cost < least:
            best, least, best_ends, misses = trial, cost, ends, 0
        if misses >= _PATIENCE or cost == inf:
            trial, ends, misses = best, best_ends, 0


def _resplit(problem: Problem, parts: Ints, lateness: Floats, rng: np.random.Generator) -> Ints:
    """Early orders give up sublots, and late ones get them for their longest operations."""
    fewest = problem.flat.operations.min_sublots
    gain = problem.work / np.maximum(1, parts * (parts + 1)) - problem.setup
    loss = problem.work / np.maximum(1, parts * (parts - 1))
    parts = parts - ((parts > fewest) & (-lateness * rng.random(len(parts)) > 3 * loss))
    gain *= (lateness > 0) & (parts < problem.dispatched_parts) & (rng.random(len(parts)) < 0.3)
    wanting = np.flatnonzero(gain > problem.time_scale / 4)
    room = max(0, problem.allowed_sublots - int(parts.sum()))
    parts[wanting[np.argsort(-gain[wanting])[:room]]] += 1
    return np.asarray(parts)
