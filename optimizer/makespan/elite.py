"""The tabu search's elite: good plans that are kept apart from each other, and their blends."""

from typing import NamedTuple

import numpy as np

from lotsim.model.flat import FlatPlan, FlatShop, Floats
from lotsim.optimizer.makespan.tuning import TABU


class Member(NamedTuple):
    plan: FlatPlan
    value: float  # its makespan, and a little for ties
    middles: Floats  # by operation: when it is half done, in lengths of a typical operation
    main_pairs: np.ndarray  # by operation


def member_of(flat: FlatShop, plan: FlatPlan, value: float, middles: Floats) -> Member:
    """`middles` are by sublot, and rise along the plan."""
    steps = flat.pairs.operation[plan.pairs]
    by_step, main_pairs = np.zeros(len(flat.steps)), np.zeros(len(flat.steps), np.int32)
    by_size = np.argsort(plan.sizes, kind="stable")
    by_step[steps[by_size]], main_pairs[steps[by_size]] = middles[by_size], plan.pairs[by_size]
    return Member(plan, value, by_step, main_pairs)


def blend(flat: FlatShop, first: Member, second: Member, rng: np.random.Generator) -> FlatPlan:
    """A plan between two others: every order on which they agree stays.

    Each operation has the sublots of one of them, at a weighted mean of both their times.
    """
    share = rng.uniform(*TABU.blend_share)
    from_first = rng.random(len(first.middles)) < share
    kept = [
        from_first[flat.pairs.operation[first.plan.pairs]],
        ~from_first[flat.pairs.operation[second.plan.pairs]],
    ]
    pairs = np.concatenate([first.plan.pairs[kept[0]], second.plan.pairs[kept[1]]])
    sizes = np.concatenate([first.plan.sizes[kept[0]], second.plan.sizes[kept[1]]])
    middles = share * first.middles + (1 - share) * second.middles
    order = np.argsort(middles[flat.pairs.operation[pairs]], kind="stable")
    return FlatPlan(pairs[order], sizes[order])


def with_other_pairs(flat: FlatShop, plan: FlatPlan, rng: np.random.Generator) -> FlatPlan:
    """A few sublots get random pairs, which a blend could never bring back once they are lost."""
    rows = rng.integers(len(plan.pairs), size=rng.integers(TABU.most_mutations + 1))
    steps, first_pair = flat.pairs.operation[plan.pairs[rows]], flat.operations.first_pair
    pairs = plan.pairs.copy()
    pairs[rows] = rng.integers(first_pair[steps], first_pair[steps + 1])
    return FlatPlan(pairs, plan.sizes)


def distances(members: list[Member]) -> Floats:
    """Between each two: the mean shift of an operation, where another pair counts as 1."""
    middles = np.array([member.middles for member in members])
    pairs = np.array([member.main_pairs for member in members])
    shifts = np.abs(middles[:, None] - middles).mean(axis=2)
    return np.asarray(shifts + (pairs[:, None] != pairs).mean(axis=2))


def survivors(candidates: list[Member], least_distance: float) -> list[Member]:
    """The best that keep that distance from all better ones, and then the farthest of the rest.

    This is the replacement of Constantino and Segura (2022). Of equals, the later one wins.
    """
    latest_first = candidates[::-1]
    members = sorted(latest_first, key=lambda member: member.value)
    between = distances(members)
    chosen, nearest = [0], between[0]
    while len(chosen) < TABU.elite and nearest.max() > 0:
        far_enough = np.flatnonzero(nearest > least_distance)
        chosen.append(int(far_enough[0] if len(far_enough) else nearest.argmax()))
        nearest = np.minimum(nearest, between[chosen[-1]])
    return [members[index] for index in chosen]
