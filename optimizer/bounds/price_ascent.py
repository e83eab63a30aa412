"""The relaxation of a shop that is too large for the simplex method, by prices alone.

At any prices, the cheapest pairs give a lower bound. Lots are shared among the nearly cheapest,
ever more strictly, and prices rise where that crowds a resource. Each price has a step of its
own, which grows while its direction holds (Rprop, by Riedmiller and Braun 1993).
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from lotsim.model.flat import Floats, Ints
from lotsim.optimizer.linear import Program

_ROUNDS = 130
_FIRST_LENIENCE, _LAST_LENIENCE = 0.2, 0.007  # a pair dearer by this share gets 1/e as much
_GROWTH, _SHRINKING, _LARGEST_STEP = 1.2, 0.5, 0.5  # of the steps in a price's logarithm
_LEAST_LOGARITHM = -12.0  # against the highest price, so that a price can come back
_LEAST_PART = 0.003  # of a round in the final mix
_GOOD_ENOUGH = 1.0005  # times the bound


class Usage(NamedTuple):
    """What each pair adds to three rows: its machine's time, and its worker's time and load."""

    first_pairs: Ints  # by operation
    rows: Ints  # by kind and pair
    amounts: Floats  # likewise
    offsets: Floats  # by row: what it holds without any pair
    groups: tuple[tuple[slice, float], ...]  # the rows of each objective, and its weight


class Ascent(NamedTuple):
    bound: float  # on the weighted objectives
    prices: Floats  # by row: those that prove it
    shares: Floats  # by pair
    totals: Floats  # by row, with those shares


class _Round(NamedTuple):
    prices: Floats
    lenience: float
    totals: Floats


def ascend(usage: Usage, is_over: Callable[[], bool]) -> Ascent:
    """It makes at least one round, however late it is."""
    count = len(usage.offsets)
    logarithms, directions = np.zeros((2, count))
    steps = np.full(count, _FIRST_LENIENCE)
    rounds: list[_Round] = []
    bound, proof = -np.inf, logarithms
    for lenience in np.geomspace(_FIRST_LENIENCE, _LAST_LENIENCE, _ROUNDS):
        prices = np.zeros(count)
        for rows, weight in usage.groups:
            logarithms[rows] = (logarithms[rows] - logarithms[rows].max()).clip(_LEAST_LOGARITHM)
            prices[rows] = weight * np.exp(logarithms[rows]) / np.exp(logarithms[rows]).sum()
        now = _at(usage, prices, lenience)
        rounds.append(_Round(prices, lenience, now.totals))
        if now.bound > bound:
            bound, proof = now.bound, prices
        reached = sum(weight * now.totals[rows].max() for rows, weight in usage.groups)
        if reached <= _GOOD_ENOUGH * bound or is_over():
            break

        before, directions = directions, np.zeros(count)
        for rows, weight in usage.groups:
            directions[rows] = np.sign(now.totals[rows] - prices[rows] @ now.totals[rows] / weight)
        turned = before * directions < 0
        steps = np.minimum(steps * np.where(turned, _SHRINKING, _GROWTH), _LARGEST_STEP)
        logarithms += directions * steps
    shares, totals = np.zeros_like(now.shares), np.zeros(count)
    for part, (prices, lenience, own_totals) in zip(_best_mix(usage, rounds), rounds, strict=True):
        if part:
            shares += part * _at(usage, prices, lenience).shares
            totals += part * own_totals
    return Ascent(bound, proof, shares, totals)


def _best_mix(usage: Usage, rounds: list[_Round]) -> Floats:
    """The rounds swing about the optimum, and a small linear program finds their middle."""
    totals = np.array([own.totals for own in rounds])
    totals /= totals.max() or 1.0
    program = Program()
    parts, goals = program.columns(len(rounds)), program.columns(len(usage.groups))
    program.put(program.rows(1, 1, 1), parts, 1)
    for goal, (rows, _) in zip(goals, usage.groups, strict=True):
        limits = program.rows(totals[:, rows].shape[1], high=0)
        program.put(limits, parts[:, None], totals[:, rows])
        program.put(limits, goal, -1)
    found = program.minimise(goals, [weight for _, weight in usage.groups])
    mix = np.eye(len(rounds))[-1] if found is None else found.values[parts]
    mix *= mix > _LEAST_PART
    return np.asarray(mix / mix.sum())


def _at(usage: Usage, prices: Floats, lenience: float) -> Ascent:
    firsts = usage.first_pairs
    counts = np.diff(firsts, append=usage.rows.shape[1])
    costs = np.einsum("kp,kp->p", prices.take(usage.rows), usage.amounts)
    least = np.minimum.reduceat(costs, firsts)
    dearer = (costs + 1e-100) / (least + 1e-100).repeat(counts) - 1
    shares = np.exp(np.maximum(dearer / -lenience, -40))
    shares /= np.add.reduceat(shares, firsts).repeat(counts)
    used = np.bincount(usage.rows.ravel(), (usage.amounts * shares).ravel(), len(prices))
    bound = least.sum() + prices @ usage.offsets
    return Ascent(float(bound), prices, shares, used + usage.offsets)
