"""What all runs of one shop share."""

from functools import cached_property
from itertools import islice
from typing import Any, NamedTuple

import numpy as np

from lotsim.model.calendar import Calendar
from lotsim.model.crews import Person
from lotsim.model.flat import FlatShop, Floats, Ints, long_absences


class PairRow(NamedTuple):
    """One way to run an operation. The machine and the worker are numbered as resources."""

    step: int
    machine: int
    worker: int
    unit_time: float
    setup: float
    fixed: float
    family: str | None
    follows: bool  # whether it waits for the step before
    resumes: bool = False  # a sublot that is under way, with what it has left as its times
    has_pieces: bool = False  # even if the jobs that it needs have not ended

    @property
    def runs_as_one_load(self) -> bool:
        """Whether it needs all its pieces before it runs, and gives them up together."""
        return self.fixed > 0 or not self.unit_time


class StepRow(NamedTuple):
    """An operation's rules on its pieces and its tools."""

    follows: bool  # another of its job
    lot: int
    awaited: int
    there: int
    wait: float
    needs: list[int]  # jobs
    dependents: list[int]  # the operations that need its job, if it is the last
    tools: dict[int, float]  # with their amounts


class Routing:
    """A shop's arrays as lists, which plain Python indexes several times faster."""

    def __init__(self, flat: FlatShop) -> None:
        self.flat = flat
        self.has_time_off = any(flat.calendars)
        families = [operation.family for job in flat.remaining.jobs for operation in job.operations]
        columns = [column.tolist() for column in (*flat.pairs, flat.flow.fixed)]
        self._follows = (np.diff(flat.operations.job, prepend=-1) == 0).tolist()
        by_step = [map(own.__getitem__, columns[0]) for own in (families, self._follows)]
        self.pairs = list(map(PairRow, *columns, *by_step))
        self.attends: list[int] = flat.operations.attend.tolist()
        self.transfers: list[int] = flat.flow.transfer.tolist()
        self._colleagues: dict[int, list[int]] = {}
        self._by_machine: dict[int, list[tuple[int, list[int]]]] = {}
        self.first_pairs: list[int] = flat.operations.first_pair.tolist()
        self.last_steps: list[int] = (flat.jobs.first_operation[1:] - 1).tolist()
        self._add_resumed()
        crews = flat.crews
        self.roles: list[int] = np.append(crews.roles, flat.resumed.roles).tolist()
        self.setup_crews: list[float] = crews.setup_crew.tolist()
        self.run_crews: list[float] = crews.run_crew.tolist()
        self.unbroken: list[int] = crews.is_unbroken.tolist()

    def _add_resumed(self) -> None:
        rows = zip(*(column.tolist() for column in self.flat.resumed), strict=True)
        for sublot in self.flat.under_way:
            first, waits = len(self.pairs), sublot.waits_for_pieces
            for like, worker, _, unit_time, setup, fixed in islice(rows, len(sublot.unit_times)):
                pair = self.pairs[like]
                times = (unit_time, setup, fixed)
                self.pairs.append(
                    PairRow(
                        pair.step, pair.machine, worker, *times, pair.family, waits, True, not waits
                    )
                )
            own = range(first, len(self.pairs))
            fastest_first = sorted(
                own, key=lambda way: (self.pairs[way].unit_time, self.pairs[way].worker)
            )
            self._colleagues |= dict.fromkeys(own, fastest_first)

    @cached_property
    def steps(self) -> list[StepRow]:
        flow = self.flat.flow
        needs, tools = lists_of(flow.first_need, flow.needs), lists_of(flow.first_tool, flow.tools)
        amounts = lists_of(flow.first_tool, flow.tool_amounts)
        by_job = lists_of(flow.first_dependent, flow.dependents)
        dependents = dict(zip(self.last_steps, by_job, strict=True))
        return [
            StepRow(
                follows=follows,
                lot=int(flow.lot[step]),
                awaited=int(flow.awaited[step]),
                there=int(flow.there[step]),
                wait=float(flow.wait[step]),
                needs=needs[step],
                dependents=dependents.get(step, []),
                tools=dict(zip(tools[step], amounts[step], strict=True)),
            )
            for step, follows in enumerate(self._follows)
        ]

    @cached_property
    def coming(self) -> list[tuple[int, float, int]]:
        """As in `FlowRules`: the operation, the time and the pieces."""
        flow = self.flat.flow
        steps = np.arange(len(self._follows)).repeat(np.diff(flow.first_coming))
        columns = (steps, flow.coming_times, flow.coming)
        return list(zip(*(column.tolist() for column in columns), strict=True))

    def pairs_of(self, step: int) -> range:
        return range(self.first_pairs[step], self.first_pairs[step + 1])

    def by_machine(self, step: int) -> list[tuple[int, list[int]]]:
        """Each machine that can run an operation, with the `colleagues` there."""
        if step not in self._by_machine:
            firsts = {self.pairs[pair].machine: pair for pair in self.pairs_of(step)}
            self._by_machine[step] = [(m, self.colleagues(pair)) for m, pair in firsts.items()]
        return self._by_machine[step]

    def colleagues(self, pair: int) -> list[int]:
        """The pairs of the same operation and machine: fastest first, then in the shop's order."""
        if pair not in self._colleagues:
            step, machine = self.pairs[pair][:2]
            same = [other for other in self.pairs_of(step) if self.pairs[other].machine == machine]
            self._colleagues[pair] = sorted(same, key=lambda other: self.pairs[other].unit_time)
        return self._colleagues[pair]

    def people(self, pair: int) -> list[Person]:
        """The same, as far as calendars go."""
        calendars, absences = self.flat.calendars, self._long_absences
        ways = ((self.pairs[other], self.roles[other]) for other in self.colleagues(pair))
        return [Person(calendars[w.worker], absences[w.worker], w.unit_time, r) for w, r in ways]

    @cached_property
    def _long_absences(self) -> list[Calendar]:
        return long_absences(self.flat, self.flat.calendars)


def lists_of(firsts: Ints, values: Ints | Floats) -> list[list[Any]]:
    return [part.tolist() for part in np.split(values, firsts[1:-1])][: len(firsts) - 1]
