"""A run that is stopped, as the shop that a planner would then describe."""

from bisect import bisect_right
from collections import Counter, defaultdict
from itertools import pairwise
from math import inf
from typing import NamedTuple

from lotsim.model.calendar import sliver
from lotsim.model.flat import FlatShop
from lotsim.model.progress import Progress, Standing, Step
from lotsim.model.schedule import Sublot, TimedSublot
from lotsim.model.shop import Job, Material, Operation, Receipt, Running, Shop
from lotsim.sim.headway import Headway, headway_at
from lotsim.sim.rules.piece_flow import PieceFlow
from lotsim.sim.run import Run
from lotsim.sim.task import FloorTask

_CRUMB = 1e-6  # of a piece


class FloorState(NamedTuple):
    """All that a planner is told. It holds nothing of the future."""

    shop: Shop
    """With `done`, `running`, `ready_at`, `set_up_for` and `stock` as they are at `time`."""
    time: float
    held: list[Sublot]
    """Not under way, but started work counts on them. So they go first, as they are."""
    rest: list[Sublot]
    """The rest of the plan, which is free to change."""
    loads: list[float]
    """Each worker's work so far."""

    def flat(self) -> FlatShop:
        time = self.time
        held = [TimedSublot(**dict(sublot), start=time, end=time) for sublot in self.held]
        flat = FlatShop(self.shop, held, time)
        flat.loads[flat.machine_count : flat.first_nobody] = self.loads
        return flat


def stopped(run: Run, time: float) -> tuple[FloorState, list[bool]]:
    """Run up to `time`. Also says of each task whether it is settled, and so not in `rest`.

    The run must have been given a floor.
    """
    headway = headway_at(run, time)
    settled = _settled(run, headway)
    stock = _Stock(run, time)
    for task, is_settled in zip(run.tasks, settled, strict=True):
        if task.way.resumes:  # under way from the beginning, even if it has not gone on yet
            stock.count_started(task, headway.get(task) or Headway(task.way.setup))
        elif task in headway and not _is_set_up_early(run, task):
            stock.count_started(task, headway[task])
        else:
            stock.count_waiting(task, is_settled)
    flat = run.routing.flat
    workers = range(flat.machine_count, flat.first_nobody)
    loads = [float(flat.loads[k]) + run.floor.load_of(run.floor.resources[k]) for k in workers]
    held = stock.held()
    free = (task for task, own in zip(run.tasks, settled, strict=True) if not own)
    rest = [_sublot(run, task, task.quantity) for task in free]
    return FloorState(stock.shop(held), time, held, rest, loads), settled


def _settled(run: Run, started: dict[FloorTask, Headway]) -> list[bool]:
    """What has started or is frozen, and all that comes before any of it in the plan.

    No other sublot has had a bearing on the run so far.
    """
    routing, frozen = run.routing, len(run.routing.flat.past.pairs)
    settled = [False] * len(run.tasks)
    claimed: set[object] = set()
    for task in reversed(run.tasks):
        step = routing.steps[task.step]
        queues = {task.planned_machine, task.planned_worker, *(("tool", t) for t in step.tools)}
        if task in started or task.row < frozen or task.step in claimed or queues & claimed:
            settled[task.row] = True
            claimed |= queues
            claimed |= {routing.last_steps[job] for job in step.needs if not task.way.has_pieces}
            if task.way.follows:
                claimed.add(task.step - 1)
            if task.way.follows and routing.transfers[task.step - 1]:
                claimed.add(task.step)  # its sublots get their pieces in plan order
    return settled


def _is_set_up_early(run: Run, task: FloorTask) -> bool:
    """Whether it cannot run yet. As `running`, it would not wait for its pieces."""
    if task.end < inf or not isinstance(run.flow, PieceFlow):
        return False
    return run.flow.pieces_there(task) < (task.quantity if task.way.runs_as_one_load else 1)


def _sublot(run: Run, task: FloorTask, quantity: int) -> Sublot:
    return Sublot(
        job=task.job,
        operation=task.operation,
        quantity=quantity,
        machine=task.machine.name,
        worker=task.planned_worker.name or None,
        load=(task.leader or task).row + 1 if task.leader or len(task.load) > 1 else None,
        **run.timing.get(task.row, {}),
    )


class _Stock:
    """The pieces of each operation, by where they are."""

    def __init__(self, run: Run, time: float) -> None:
        self._run, self._time, self._flat = run, time, run.routing.flat
        self._done: Counter[Step] = Counter()
        self._begun: Counter[Step] = Counter()  # in this run, and so they have taken material
        self._free: Counter[Step] = Counter()
        self._ends: dict[Step, float] = {}
        self._running: dict[Step, list[tuple[FloorTask, Running]]] = defaultdict(list)
        self._held: list[tuple[FloorTask, int]] = []
        self._open: set[Step] = set()
        self._whole_lots: set[Step] = set()
        self._allowed: dict[Step, int] = dict(
            zip(self._flat.steps, self._flat.operations.max_sublots.tolist(), strict=True)
        )
        """How many sublots the rest of each lot may have."""

    def count_waiting(self, task: FloorTask, is_settled: bool) -> None:
        self._open.add((task.job, task.operation))
        if is_settled:
            self._use_sublot(task)
            self._held.append((task, task.quantity))
        else:
            self._free[task.job, task.operation] += task.quantity

    def count_started(self, task: FloorTask, headway: Headway) -> None:
        step = task.job, task.operation
        made = task.quantity if task.end < inf else int(headway.pieces + _CRUMB)
        self._use_sublot(task)
        self._begun[step] += 0 if task.way.resumes else task.quantity
        if made >= task.quantity:
            self._done[step] += task.quantity
            self._ends[step] = max(min(task.end, self._time), self._ends.get(step, 0.0))
            return
        has_begun_pieces = task.not_begun < task.quantity
        fixed_left = 0.0 if has_begun_pieces else task.way.fixed - headway.fixed_worked
        running = Running.model_construct(
            machine=task.machine.name,
            worker=task.worker.name or None,
            quantity=task.quantity - made,
            setup_left=headway.setup_left * (headway.setup_left > sliver(self._time)),
            fixed_left=max(0.0, fixed_left) if task.way.fixed else None,
        )
        self._done[step] += made
        self._open.add(step)
        self._running[step].append((task, running))

    def _use_sublot(self, task: FloorTask) -> None:
        if task.row >= len(self._flat.past.pairs):
            self._allowed[task.job, task.operation] -= 1

    def held(self) -> list[Sublot]:
        """With those pieces of running sublots that the step before has not even begun."""
        if not (self._held or any(self._run.routing.transfers)):
            return []
        self._keep_reported_whole()
        standings, waiting = Progress(self.shop([]), [], self._time).standings, list(self._held)
        for step, own in self._running.items():
            supplied = {s.machine: s.quantity for s in standings[step].under_way}
            waiting += [(task, r.quantity - supplied.get(r.machine, 0)) for task, r in own]
        room = {step: own.left - self._free[step] for step, own in standings.items()}
        held = []
        for task, quantity in sorted(waiting, key=lambda entry: entry[0].row):
            # Pieces beyond the order's quantity have no place in a plan.
            if wanted := min(quantity, room[task.job, task.operation]):
                room[task.job, task.operation] -= wanted
                held.append(_sublot(self._run, task, wanted))
        return held

    def _keep_reported_whole(self) -> None:
        """A reported sublot has its pieces, even those that the step before has yet to make.

        `running` can say so only after a step that passes on whole lots.
        """
        for (job, number), own in self._running.items():
            if any(t.way.resumes and self._flat.under_way[t.row].reported for t, _ in own):
                self._whole_lots.add((job, number - 1))

    def shop(self, held: list[Sublot]) -> Shop:
        shop, floor = self._flat.shop, self._run.floor
        counts = Counter((sublot.job, sublot.operation) for sublot in held)
        machines = tuple(
            m.model_copy(update={"set_up_for": floor.machines[m.name].family})
            for m in shop.machines
        )
        jobs = tuple(self._job(job, counts) for job in shop.jobs)
        materials = tuple(self._material(*own) for own in enumerate(shop.materials))
        return shop.model_copy(update={"machines": machines, "jobs": jobs, "materials": materials})

    def _material(self, number: int, material: Material) -> Material:
        stock = self._flat.stock
        own = slice(*stock.first_receipt[number : number + 2])
        times, totals = stock.receipt_times[own].tolist(), stock.received[own].tolist()
        first = bisect_right(times, self._time)
        level, later = (
            totals[first - 1],
            zip(times[first:], pairwise(totals[first - 1 :]), strict=True),
        )
        for index, step in enumerate(self._flat.steps):
            uses = slice(*stock.first_use[index : index + 2])
            level -= self._begun[step] * stock.amounts[uses][stock.materials[uses] == number].sum()
            level += min(self._done[step], stock.to_give[index]) * (stock.makes[index] == number)
        receipts = tuple(Receipt(at=time, quantity=b - a) for time, (a, b) in later if b > a)
        return material.model_copy(update={"stock": max(0.0, float(level)), "receipts": receipts})

    def _job(self, job: Job, held: Counter[Step]) -> Job:
        operations = tuple(
            self._operation((job.name, number), operation, held[job.name, number])
            for number, operation in enumerate(job.operations, 1)
        )
        return job.model_copy(update={"operations": operations})

    def _operation(self, step: Step, operation: Operation, held: int) -> Operation:
        progress = self._flat.progress
        before = progress.standings[step] if progress else Standing()
        ready_at = before.ready_at
        if step in self._ends and step not in self._open:
            ready_at = max(ready_at, self._ends[step] + operation.wait)
        state = {
            "done": before.done + self._done[step],
            "running": tuple(running for _, running in self._running.get(step, ())),
            "ready_at": ready_at or None,
            "transfer": None if step in self._whole_lots else operation.transfer,
            "max_sublots": max(1, self._allowed.get(step, 1)) + held,
        }
        return operation.model_copy(update=state)
