"""The tables with which sweeps see needs, waits and changeovers."""

import numpy as np

from lotsim.model.flat import FlatShop, Floats, Ints
from lotsim.model.flat.flow import COLUMN, FAMILY, NO_FAMILY, OWN_SETUP, ROW
from lotsim.optimizer.makespan.kernels.graph import Changeovers
from lotsim.optimizer.makespan.kernels.links import AFTER, BEGINNING, END, Links
from lotsim.optimizer.makespan.tuning import SWEEPING


class LinkTables:
    """`slowness` is by pair: how many times longer its work takes for its pauses."""

    def __init__(self, flat: FlatShop, slowness: Floats, job_heads: Floats) -> None:
        self._flat = flat
        flow, steps = flat.flow, len(flat.steps)
        self._first_need_line = len(flat.names) + len(job_heads)
        needing = np.repeat(np.arange(steps), np.diff(flow.first_need))
        ends = np.concatenate([needing, flat.jobs.first_operation[flow.needs + 1] - 1])
        self._first_need = np.append(0, np.bincount(ends, minlength=steps).cumsum())
        self._need_lines = np.tile(np.arange(len(needing)), 2)[np.argsort(ends, kind="stable")]
        self._classes, self._changeovers, setups = _changeovers(flat, slowness)
        self.setups: Floats = setups
        """By pair: the part of its setup that stays inside the sublot."""
        machines = np.ones(flat.machine_count)
        self.heads: Floats = np.concatenate([job_heads[flow.needs], BEGINNING * machines])
        self.tails: Floats = np.concatenate([np.zeros(len(needing)), END * machines])
        """Both go on from those of the jobs."""

    def for_run(self, width: int, setup_prices: Floats, overlaps: Floats) -> Links:
        """`overlaps` says by operation how long before its end the next one can start."""
        flow = self._flat.flow
        waits = np.zeros((2, len(flow.wait), 2))
        waits[:, :, AFTER] = flow.wait - overlaps
        return Links(
            first_need=self._first_need.astype(np.uint32),
            need_lines=(self._first_need_line + self._need_lines).astype(np.uint32),
            waits=waits,
            classes=self._classes.astype(np.uint32),
            changeovers=np.stack([self._changeovers] * 2),
            setup_prices=setup_prices,
            first_class=self._first_need_line + len(flow.needs),
            backwards=np.zeros(1, np.int32),
            saved_needs=np.zeros(len(self._need_lines)),
            saved_classes=np.zeros((len(flow.wait), width)),
        )

    def for_graph(self, resources: int) -> Changeovers:
        """After the true pairs come those of the resources' beginnings, and of their ends."""
        machines, size = self._flat.machine_count, self._changeovers.shape[1]
        own_machines = (np.arange(resources) - 1).clip(0, machines - 1)
        of_pairs = np.concatenate([self._flat.pairs.machine, own_machines, own_machines])
        classes = np.append(self._classes, np.repeat([BEGINNING, END], resources))
        rows = (of_pairs * size + classes) * size
        return Changeovers(
            self._changeovers.ravel(), rows.astype(np.uint32), classes.astype(np.uint32)
        )


def has_changeovers(flat: FlatShop) -> bool:
    """Whether a setup depends on what came before it, or can be done ahead."""
    flow = flat.flow
    by_family = (flow.setup_keys[:, FAMILY] != NO_FAMILY).any()
    return bool(by_family or (flow.changeovers != OWN_SETUP).any() or flow.ahead.any())


def _changeovers(flat: FlatShop, slowness: Floats) -> tuple[Ints, Floats, Floats]:
    """Each pair's class, each machine's square of classes, and the setup that is left over.

    The pairs of a machine that have the same family and setup time are a class.
    """
    pairs, flow, count = flat.pairs, flat.flow, len(flat.pairs.setup)
    kinds = np.column_stack([pairs.machine, flow.setup_keys[:count, FAMILY], pairs.setup])
    _, examples, kind_of = np.unique(kinds, axis=0, return_index=True, return_inverse=True)
    firsts = np.searchsorted(pairs.machine[examples], np.arange(flat.machine_count + 1))
    size = END + 1 + int(np.diff(firsts).max())
    if not has_changeovers(flat) or flat.machine_count * size**2 > SWEEPING.most_changeovers:
        return np.full(count, END), np.zeros((flat.machine_count, END + 1, END + 1)), pairs.setup

    latest = count + np.arange(flat.machine_count)
    latest[pairs.machine[flat.past.pairs]] = flat.past.pairs
    squares, inside = np.zeros((flat.machine_count, size, size)), np.zeros(len(examples))
    for machine in np.flatnonzero(np.diff(firsts)):
        own = slice(firsts[machine], firsts[machine + 1])
        later = examples[own].astype(np.int32)
        times = _between(flat, np.append(latest[machine], later), later)
        inside[own] = times.min(axis=0) * (1 - flow.ahead[later])
        classes = END + 1 + np.arange(len(later))
        squares[machine][np.ix_(np.append(BEGINNING, classes), classes)] = times - inside[own]
        squares[machine] *= slowness[pairs.machine == machine].min()
    kind_of = kind_of.ravel()
    return END + 1 + kind_of - firsts[pairs.machine], squares, inside[kind_of]


def _between(flat: FlatShop, earlier: Ints, later: Ints) -> Floats:
    """The setups of `later` pairs, after other operations that are like `earlier` ones."""
    flow, keys = flat.flow, flat.flow.setup_keys
    entries = flow.changeovers[keys[earlier, ROW][:, None] + keys[later, COLUMN]]
    times = np.where(entries == OWN_SETUP, flat.pairs.setup[later], entries)
    families = keys[later, FAMILY]
    within = (keys[earlier, FAMILY][:, None] == families) & (families != NO_FAMILY)
    return np.where(within, flow.within_family[later], times)
