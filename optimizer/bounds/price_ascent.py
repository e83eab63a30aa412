"""The relaxation of a shop that is too large for the simplex method, by prices alone.

At any prices, the cheapest pairs give a lower bound. Prices then rise where those pairs crowd,
by multiplicative weights, and the mean of all rounds' choices nears an optimum.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from lotsim.model.flat import Floats, Ints

_ROUNDS = 150
_FIRST_STEP, _LAST_STEP = 0.3, 0.004  # the most by which a round changes a price's logarithm
_SETTLED = 0.4  # the share of the rounds after which their choices count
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


def ascend(usage: Usage, is_over: Callable[[], bool]) -> Ascent:
    """It makes at least one round, however late it is."""
    counts = np.diff(usage.first_pairs, append=usage.rows.shape[1])
    logarithms, shares = np.zeros(len(usage.offsets)), np.zeros(usage.rows.shape[1])
    bound, proof, totals, counted = -np.inf, logarithms, np.zeros(len(logarithms)), 0
    for turn, step in enumerate(np.geomspace(_FIRST_STEP, _LAST_STEP, _ROUNDS)):
        prices = np.zeros(len(logarithms))
        for rows, weight in usage.groups:
            odds = np.exp(logarithms[rows] - logarithms[rows].max())
            prices[rows] = weight * odds / odds.sum()
        chosen = _cheapest(usage, prices, counts)
        used = np.bincount(usage.rows[:, chosen].ravel(), usage.amounts[:, chosen].ravel(), len(prices))
        used += usage.offsets
        if prices @ used > bound:
            bound, proof = float(prices @ used), prices

        if turn == int(_SETTLED * _ROUNDS):
            shares[:], totals[:], counted = 0, 0, 0
        shares[chosen] += 1
        totals += used
        counted += 1
        reached = sum(weight * totals[rows].max() for rows, weight in usage.groups) / counted
        if reached <= _GOOD_ENOUGH * bound or is_over():
            break
        for rows, _ in usage.groups:
            level = max(prices[rows] @ used[rows] / prices[rows].sum(), 1e-300)
            logarithms[rows] += np.clip(used[rows] / level - 1, -1, 1) * step
    return Ascent(bound, proof, shares / counted, totals / counted)


def _cheapest(usage: Usage, prices: Floats, counts: Ints) -> Ints:
    """By operation: the first of its cheapest pairs."""
    costs = np.einsum("kp,kp->p", prices.take(usage.rows), usage.amounts)
    ties = np.flatnonzero(costs <= np.minimum.reduceat(costs, usage.first_pairs).repeat(counts))
    return np.asarray(ties[np.searchsorted(ties, usage.first_pairs)])
