"""What all runs of one shop share."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from lotsim.model.flat import FlatShop, Ints


class PairRow(NamedTuple):
    """One way to run an operation. The machine and the worker are numbered as resources."""

    step: int
    machine: int
    worker: int
    unit_time: float
    setup: float
    fixed: float
    family: str | None

    @property
    def runs_as_one_load(self) -> bool:
        """Whether it needs all its pieces before it runs, and gives them up together."""
        return self.fixed > 0 or not self.unit_time


class StepRow(NamedTuple):
    """An operation's rules on its pieces and its tools."""

    follows: bool  # another of its job
    lot: int
    wait: float
    needs: list[int]  # jobs
    dependents: list[int]  # the operations that need its job, if it is the last
    tools: list[int]


class Routing:
    """A shop's arrays as lists, which plain Python indexes several times faster."""

    def __init__(self, flat: FlatShop) -> None:
        self.flat = flat
        self.has_time_off = any(flat.calendars)
        families = [operation.family for job in flat.shop.jobs for operation in job.operations]
        columns = [column.tolist() for column in (*flat.pairs, flat.flow.fixed)]
        self.pairs = list(map(PairRow, *columns, map(families.__getitem__, columns[0])))
        self.attends: list[int] = flat.operations.attend.tolist()
        self.transfers: list[int] = flat.flow.transfer.tolist()
        self._colleagues: dict[int, list[int]] = {}
        self.first_pairs: list[int] = flat.operations.first_pair.tolist()
        self.releases: list[float] = flat.jobs.release[flat.operations.job].tolist()
        self.last_steps: list[int] = (flat.jobs.first_operation[1:] - 1).tolist()

    @cached_property
    def steps(self) -> list[StepRow]:
        flow = self.flat.flow
        needs, tools = _lists(flow.first_need, flow.needs), _lists(flow.first_tool, flow.tools)
        by_job = _lists(flow.first_dependent, flow.dependents)
        dependents = dict(zip(self.last_steps, by_job, strict=True))
        return [
            StepRow(
                follows=number > 1,
                lot=int(flow.lot[step]),
                wait=float(flow.wait[step]),
                needs=needs[step],
                dependents=dependents.get(step, []),
                tools=tools[step],
            )
            for step, (_, number) in enumerate(self.flat.steps)
        ]

    def pairs_of(self, step: int) -> range:
        return range(self.first_pairs[step], self.first_pairs[step + 1])

    def colleagues(self, pair: int) -> list[int]:
        """The pairs of the same operation and machine: fastest first, then in the shop's order."""
        if pair not in self._colleagues:
            step, machine = self.pairs[pair][:2]
            same = [other for other in self.pairs_of(step) if self.pairs[other].machine == machine]
            self._colleagues[pair] = sorted(same, key=lambda other: self.pairs[other].unit_time)
        return self._colleagues[pair]


def _lists(firsts: Ints, values: Ints) -> list[list[int]]:
    return [part.tolist() for part in np.split(values, firsts[1:-1])]
