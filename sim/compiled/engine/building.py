"""From a shop's arrays to the engine's tables."""

from collections.abc import Sequence
from math import ceil, inf

import numpy as np

from lotsim.model.arrays import Floats, Ints, floats, ints, offsets
from lotsim.model.calendar import Calendar
from lotsim.model.crews import MOST_LEGS
from lotsim.model.flat import SETUP_ONLY, FlatShop, long_absences
from lotsim.model.flat.crews import roomiest_pairs
from lotsim.model.flat.flow import COLUMN, FAMILY, ROW
from lotsim.model.flat.plan import TAKEN_FROM, TAKEN_ROW, TAKEN_UNTIL, TAKER
from lotsim.sim.compiled.engine import tables as t
from lotsim.sim.compiled.engine.crew_tables import Crew, Hand, Tool, ToolNeed
from lotsim.sim.compiled.engine.store_building import stack_for, stores_of
from lotsim.sim.compiled.engine.tables import NONE, Engine, Heap, Stack
from lotsim.sim.compiled.scores import OBJECTIVE_COUNT
from lotsim.sim.compiled.structs import Table
from lotsim.sim.compiled.time_off import time_off_of


class EngineShop:
    """The tables that no run changes, so that any number of engines can share them.

    The engine numbers pairs in its own order. Ways to go on with what is under way come last.
    """

    def __init__(
        self, flat: FlatShop, calendars: Sequence[Calendar], factors: Floats | None = None
    ) -> None:
        """`factors` scale the pairs' unit times."""
        self.flat = flat
        self._build_pairs(flat.pairs.unit_time * (1.0 if factors is None else factors))
        self._build_steps()
        nobodies = [Calendar()] * (flat.first_nobody + flat.machine_count - len(calendars))
        calendars = [*calendars, *nobodies]
        absences = long_absences(flat, calendars)
        numbers = {own: k for k, own in enumerate(dict.fromkeys([*calendars, *absences]))}
        self._time_off = time_off_of(list(numbers))
        self._calendars = ints(numbers[own] for own in calendars)
        self._long_absences = ints(numbers[own] for own in absences)
        ends = [calendar.once[-1][1] for calendar in numbers if calendar.once]
        self._last_date = max(
            [*flat.stock.receipt_times, self.steps.column("release").max(), *ends]
        )
        self._stall = 2 * max((own.week for own in numbers if own.weekly), default=inf)
        self.hands_over = any(absences)
        needs_events = self.hands_over or len(flat.flow.tools) or flat.flow.transfer.any()
        needs_events = needs_events or flat.has_crews_or_stores or len(flat.flow.coming)
        needs_events = needs_events or any(sublot.waits_for_pieces for sublot in flat.under_way)
        self.has_short_cut = not (needs_events or (flat.operations.attend == SETUP_ONLY).any())

    def _build_pairs(self, unit_times: Floats) -> None:
        flat = self.flat
        pairs, resumed, flow = flat.pairs, flat.resumed, flat.flow
        like: Ints = np.append(np.arange(len(unit_times), dtype=np.int32), resumed.like)
        units, workers = (
            np.append(unit_times, resumed.unit_time),
            np.append(pairs.worker, resumed.worker),
        )
        is_new = (np.diff(pairs.operation, prepend=-1) | np.diff(pairs.machine, prepend=-1)) != 0
        counts = np.diff(np.flatnonzero(is_new), append=len(is_new)).tolist()
        self.plain_options = len(counts)
        edges = offsets([*counts, *(len(sublot.unit_times) for sublot in flat.under_way)])
        options = np.arange(len(edges) - 1).repeat(np.diff(edges))
        self.flat_pairs: Ints = np.lexsort((workers, units, options)).astype(np.int32)
        self.own_pairs: Ints = np.argsort(self.flat_pairs).astype(np.int32)
        skills = np.unique(pairs.worker * np.int64(flat.machine_count) + pairs.machine)
        self._skilled, machines = np.divmod(skills, flat.machine_count)
        self._skills = Table.of(int, machines)
        own_skills = workers * np.int64(flat.machine_count) + pairs.machine[like]
        room = flat.crews.room[like][self.flat_pairs]
        roomiest = roomiest_pairs(room, edges)
        is_pinned = _pinned_workers(flat)[pairs.operation[like]][self.flat_pairs]
        named_as = np.where(is_pinned, roomiest[options], np.arange(len(units)))
        self.pairs = Table(
            t.Pair,
            len(units),
            unit=units[self.flat_pairs],
            standard=np.append(pairs.unit_time, resumed.unit_time)[self.flat_pairs],
            worker=workers[self.flat_pairs],
            option=options,
            roles=np.append(flat.crews.roles, resumed.roles)[self.flat_pairs],
            skill=np.searchsorted(skills, own_skills)[self.flat_pairs],
            named_as=named_as,
            room=room[named_as],
        )
        firsts = edges[:-1]
        example, fastest = like[firsts], units[self.flat_pairs[firsts]]
        steps, fixed = pairs.operation[example], np.append(flow.fixed, resumed.fixed)[firsts]
        per_piece = fastest + fixed / flat.operations.load_size[steps]
        least = np.full(len(flat.steps), inf)
        np.minimum.at(least, steps[: len(counts)], per_piece[: len(counts)])
        self.options = Table(
            t.Option,
            len(firsts),
            step=steps,
            machine=pairs.machine[example],
            first_pair=firsts,
            end_pair=edges[1:],
            crew=_crews(workers * 16 + np.append(flat.crews.roles, resumed.roles), firsts),
            family=flow.setup_keys[example, FAMILY],
            changeover_row=flow.setup_keys[example, ROW],
            changeover_column=flow.setup_keys[example, COLUMN],
            setup=np.append(pairs.setup, resumed.setup)[firsts],
            within_family=flow.within_family[example],
            fixed=fixed,
            unit=fastest,
            slower_by=per_piece - least[steps],
            is_set_up_ahead=flow.ahead[example],
            resumes=np.arange(len(firsts)) >= len(counts),
            capacity=flat.crews.capacity[pairs.machine[example]],
            has_setters=flat.crews.has_setters[pairs.machine[example]],
            room=room[roomiest],
        )

    def _build_steps(self) -> None:
        flat = self.flat
        flow, operations, count = flat.flow, flat.operations, len(flat.steps)
        steps = self.options.column("step")[: self.plain_options]
        first_options = np.searchsorted(steps, np.arange(count + 1))
        pins = (
            o.pin.start if o.pin else None for job in flat.remaining.jobs for o in job.operations
        )
        self.steps = Table(
            t.Step,
            count,
            job=operations.job,
            follows=np.diff(operations.job, prepend=-1) == 0,
            is_last=np.diff(operations.job, append=-1) != 0,
            attend=operations.attend,
            transfer=flow.transfer,
            awaited=flow.awaited,
            wait=flow.wait,
            release=operations.release.clip(flat.past.until),
            first_coming=flow.first_coming[:-1],
            end_coming=flow.first_coming[1:],
            pinned_start=floats(inf if pin is None else flat.shop.clock.time(pin) for pin in pins),
            first_option=first_options[:-1],
            end_option=first_options[1:],
            first_need=flow.first_need[:-1],
            end_need=flow.first_need[1:],
            first_tool=flow.first_tool[:-1],
            end_tool=flow.first_tool[1:],
            first_use=flat.stock.first_use[:-1],
            end_use=flat.stock.first_use[1:],
            makes=flat.stock.makes if flat.has_materials else NONE,
            feeds=flat.space.feeds,
            number=[number for _, number in flat.steps],
            setup_crew=flat.crews.setup_crew,
            run_crew=flat.crews.run_crew,
            piece_size=flat.crews.piece_size,
            is_unbroken=flat.crews.is_unbroken,
        )

    def engine(self, rows: int, takeovers: int = 0) -> Engine:
        """One with the past in its first rows, and room for that many more."""
        flat = self.flat
        flow, past, machines, steps = flat.flow, flat.past, flat.machine_count, len(flat.steps)
        rows, jobs = rows + len(past.pairs), len(flat.jobs.due)
        most_tools = int(np.diff(flow.first_tool).max())
        is_batched = (flow.wait > 0) & (flow.transfer > 0)
        batches = int((flow.lot[is_batched] // flow.transfer[is_batched]).sum())
        leaves = 1 << (machines - 1).bit_length()
        calendars = len(self._time_off.calendars.array)
        largest = ceil(max(flat.crews.setup_crew.max(), flat.crews.run_crew.max()))
        hands = largest * (MOST_LEGS if flat.crews.is_unbroken.any() else 1)
        engine = Engine(
            pairs=self.pairs,
            options=self.options,
            steps=self.steps,
            jobs=self._jobs(),
            needs=Table.of(int, flat.jobs.first_operation[flow.needs + 1] - 1),
            dependents=Table.of(int, flow.dependents),
            coming=Table(t.Entry, len(flow.coming), key=flow.coming_times, pieces=flow.coming),
            tools_needed=Table(
                ToolNeed, len(flow.tools), tool=flow.tools, amount=flow.tool_amounts
            ),
            skills=self._skills,
            changeovers=Table.of(float, flow.changeovers),
            time_off=self._time_off,
            machine_count=machines,
            first_nobody=flat.first_nobody,
            resource_count=len(self._calendars),
            step_count=steps,
            tool_count=len(flow.tool_counts),
            calendar_count=calendars,
            most_tools=most_tools,
            hands_over=self.hands_over,
            has_flow_rules=flat.has_flow_rules,
            has_crews=flat.has_crews,
            has_loads=flat.has_loads,
            crews=Table(Crew, machines, home=np.arange(machines) * hands),
            hands=Table(Hand, machines * hands),
            trial=Table(Hand, hands),
            tended=Table(float, len(self._skilled) + 1),
            may_end_out_of_turn=flat.may_end_out_of_turn,
            has_time_off=len(self._time_off.periods.array) > 0,
            tolerance=inf,
            last_date=self._last_date,
            stall=self._stall,
            past_rows=len(past.pairs),
            past_until=past.until,
            sublots=Table(t.Sublot, rows, favourite=NONE),
            order=stack_for(rows),
            jobs_in_plan=Stack(numbers=Table.of(int, np.arange(jobs)), count=jobs),
            takeovers=Table(t.Takeover, len(past.stint_workers) + takeovers),
            luck=Table.of(float, np.ones(len(self.options.array))),
            scores=Table(float, OBJECTIVE_COUNT),
            records=Table(t.Record, rows),
            flows=Table(t.Flow, steps),
            machines=Table(t.Machine, machines),
            workers=Table(t.Worker, len(self._calendars)),
            tools=Table(Tool, len(flow.tool_counts)),
            first_flows=self._flows(),
            first_machines=self._machines(),
            first_workers=self._workers(),
            first_tools=Table(
                Tool, len(flow.tool_counts), free=flow.tool_counts, granted=flow.tool_counts
            ),
            next_offs=Table(t.NextOff, calendars),
            tool_ranks=Table(float, rows * most_tools),
            offers=Table(t.Offer, len(self.options.array)),
            timers=Table(t.Entry, 2 * leaves),
            first_leaf=leaves,
            arrivals=Heap(entries=Table(t.Entry, rows + steps + batches + len(flow.coming) + 1)),
            bids=Heap(entries=Table(t.Entry, machines + 1)),
            marked=stack_for(machines),
            restless=stack_for(machines),
            asking=stack_for(machines),
            upstream=stack_for(steps + 1),
            started=stack_for(rows),
            log=Table(t.Takeover, 0),
            **stores_of(flat, rows),
        )
        self._add_past(engine)
        if not flat.has_crews_or_stores:
            engine.fix(_WITHOUT_CREWS_AND_STORES)
        return engine

    def _add_past(self, engine: Engine) -> None:
        past = self.flat.past
        count = len(past.pairs)
        self.name_pairs(engine, np.arange(count), past.ways, past.sizes)
        sublots = engine.sublots.array[:count]
        sublots["not_before"], sublots["has_pieces"] = past.starts, past.has_pieces
        sublots["first_takeover"], sublots["end_takeover"] = (
            past.first_stint[:-1],
            past.first_stint[1:],
        )
        sublots["keeps_takeovers"] = past.stints_go_on
        sublots["load"] = -past.loads  # so that no planned sublot joins one
        sublots["bias"] = sublots["turn"] = np.arange(count) + _BEFORE_ALL
        sublots["room_lag"] = past.room_turns - np.arange(count)
        rows = np.arange(count).repeat(np.diff(past.first_stint))
        write_takeovers(engine, 0, np.column_stack([rows, past.stint_workers, past.stint_times]))
        engine.order.numbers.array[:count] = np.arange(count)

    def name_pairs(self, engine: Engine, rows: np.ndarray, pairs: Ints, sizes: Ints) -> None:
        """Give these rows their operations, sizes, machines and workers."""
        own = self.own_pairs[pairs]
        options = self.pairs.column("option")[own]
        columns = {"step": self.options.column("step")[options], "option": options, "pair": own}
        for name, values in (columns | {"size": sizes}).items():
            engine.sublots.column(name)[rows] = values

    def _jobs(self) -> Table[t.Job]:
        jobs, flow = self.flat.jobs, self.flat.flow
        return Table(
            t.Job,
            len(jobs.due),
            first_step=jobs.first_operation[:-1],
            last_step=jobs.first_operation[1:] - 1,
            first_dependent=flow.first_dependent[:-1],
            end_dependent=flow.first_dependent[1:],
            due=jobs.due,
            weight=jobs.weight,
            least_end=self.flat.least_ends,
            limit=inf,
        )

    def _flows(self) -> Table[t.Flow]:
        flow = self.flat.flow
        return Table(
            t.Flow,
            len(flow.there),
            arrived=flow.there,
            to_give=self.flat.stock.to_give,
            needs_left=np.diff(flow.first_need),
            **dict.fromkeys(("first_row", "floating", "ended_by", "sent_by"), NONE),
        )

    def _machines(self) -> Table[t.Machine]:
        count = self.flat.machine_count
        keys = self.flat.flow.setup_keys[-count:]
        offers = offsets(np.bincount(self.options.column("machine"), minlength=count))[:-1]
        return Table(
            t.Machine,
            count,
            number=np.arange(count),
            calendar=self._calendars[:count],
            first_offer=offers,
            end_offer=offers,
            step=self.flat.flow.last_steps,
            family=keys[:, FAMILY],
            changeover_row=keys[:, ROW],
            wake=inf,
            **dict.fromkeys(("head", "row", "pair", "holder", "takeover", "called"), NONE),
        )

    def _workers(self) -> Table[t.Worker]:
        count, loads = len(self._calendars), self.flat.loads
        edges = np.searchsorted(self._skilled, np.arange(count + 1))
        is_someone = np.arange(count) < self.flat.first_nobody
        return Table(
            t.Worker,
            count,
            calendar=self._calendars,
            long_absences=self._long_absences,
            first_skill=edges[:-1],
            end_skill=np.where(is_someone, edges[1:], edges[:-1]),
            reported_load=np.append(loads, np.zeros(count - len(loads))),
            **dict.fromkeys(("head", "station", "freed_by"), NONE),
        )


_BEFORE_ALL = -1e13
_WITHOUT_CREWS_AND_STORES = (
    ("Engine.has_crews", False),
    ("Engine.has_loads", False),
    ("Engine.has_buffers", False),
    ("Engine.has_more_room", False),
    ("Engine.has_materials", False),
    ("Engine.has_made_parts", False),
    ("Option.capacity", 0.0),
    ("Step.makes", NONE),
    ("Record.next_in_load", NONE),
    ("Machine.called", NONE),
)


def write_takeovers(engine: Engine, first: int, takeovers: Floats) -> None:
    """From rows as in a plan's timing."""
    stints = engine.takeovers.array[first : first + len(takeovers)]
    stints["worker"] = takeovers[:, TAKER]
    stints["start"], stints["end"] = takeovers[:, TAKEN_FROM], takeovers[:, TAKEN_UNTIL]
    spans = takeovers[:, [TAKEN_ROW, TAKEN_FROM, TAKEN_UNTIL]]
    stints["has_more"] = False
    stints["has_more"][:-1] = (spans[1:] == spans[:-1]).all(axis=1)


def _pinned_workers(flat: FlatShop) -> np.ndarray:
    """By operation: whether it has one."""
    pins = (operation.pin for job in flat.remaining.jobs for operation in job.operations)
    return np.array([bool(pin and pin.worker) for pin in pins])


def _crews(workers: Ints, firsts: Ints) -> Ints:
    """A number for each set of workers and roles, by a sum of random words."""
    words = np.random.default_rng(0).bit_generator.random_raw(workers.max() + 1)
    _, numbers = np.unique(np.add.reduceat(words[workers], firsts), return_inverse=True)
    return numbers.astype(np.int32)
