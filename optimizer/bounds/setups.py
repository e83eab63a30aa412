"""The least setup that each pair can get away with."""

import numpy as np

from lotsim.model.flat import FlatShop, Floats
from lotsim.model.flat.flow import COLUMN, FAMILY, NO_FAMILY, OWN_SETUP, ROW
from lotsim.optimizer.bounds.sharing import Sharing
from lotsim.sim.compiled.one_pass import State


def setups_due(flat: FlatShop, first: State) -> Floats:
    """By pair. It is 0 where the past has left the machine set up for it."""
    pairs = flat.pairs
    gates = pairs.operation + flat.operations.job[pairs.operation]
    least = pairs.setup
    if flat.has_flow_rules:
        least = np.minimum(_after_another_family(flat), _within_family(flat))
    return np.where(first.set_up_for[pairs.machine] == gates, 0.0, least)


def own_setups(flat: FlatShop, first: State, sharing: Sharing) -> Floats:
    """Those that add up over operations. In a shared load, one setup serves several."""
    has_pieces = flat.operations.quantity[flat.pairs.operation] > 0
    return np.asarray(setups_due(flat, first) * (has_pieces & (sharing.room == 0)))


def least_total(flat: FlatShop, first: State, sharing: Sharing) -> float:
    """Each operation is set up once, and each new family is changed over to once."""
    keys = flat.flow.setup_keys
    firsts, count = flat.operations.first_pair[:-1], len(flat.pairs.setup)
    each = np.minimum.reduceat(own_setups(flat, first, sharing), firsts)
    families = keys[firsts, FAMILY]
    known = {NO_FAMILY, *keys[count:, FAMILY], *keys[flat.past.pairs, FAMILY]}
    opening = np.minimum.reduceat(_after_another_family(flat), firsts) - each
    more = sum(opening[families == family].min() for family in set(families) - known)
    return float(first.setups.sum() + each.sum() + more)


def _after_another_family(flat: FlatShop) -> Floats:
    """The least changeover from any row of its machine's square that can come before it."""
    keys, machines, count = flat.flow.setup_keys, flat.pairs.machine, len(flat.pairs.setup)
    least = np.empty(count)
    by_machine = np.split(np.argsort(machines, kind="stable"), np.bincount(machines).cumsum())
    for machine, own in enumerate(by_machine[:-1]):
        rows = np.unique(keys[np.append(own, count + machine), ROW])
        columns, column_of = np.unique(keys[own, COLUMN], return_inverse=True)
        entries = flat.flow.changeovers[rows[:, None] + columns]
        # A named family's own row stands for the family itself. The first row is of many.
        own_rows = np.zeros(len(columns), int)
        own_rows[column_of] = keys[own, ROW]
        counts = (rows[:, None] != own_rows) | (columns == 0)
        stated = np.where(counts & (entries != OWN_SETUP), entries, np.inf).min(axis=0)
        unstated = (counts & (entries == OWN_SETUP)).any(axis=0)
        by_own_time = np.where(unstated[column_of], flat.pairs.setup[own], np.inf)
        least[own] = np.minimum(stated[column_of], by_own_time)
    return least


def _within_family(flat: FlatShop) -> Floats:
    """Infinite where no other operation of its family can come before it on its machine."""
    keys, pairs, count = flat.flow.setup_keys, flat.pairs, len(flat.pairs.setup)
    machines = np.concatenate([pairs.machine, np.arange(flat.machine_count)])
    steps = np.concatenate([pairs.operation, np.full(flat.machine_count, -1)])
    _, group = np.unique(
        keys[:, FAMILY] * np.int64(flat.machine_count) + machines, return_inverse=True
    )
    lowest, highest = np.full(len(keys), len(flat.steps)), np.full(len(keys), -1)
    np.minimum.at(lowest, group, steps)
    np.maximum.at(highest, group, steps)
    is_shared = (lowest < highest)[group] & (keys[:, FAMILY] != NO_FAMILY)
    return np.where(is_shared[:count], flat.flow.within_family, np.inf)
