"""How many people a step takes, and whether it may pause: by its rows, or else by its machines."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

from lotsim.model.errors import figure, quoted
from lotsim.model.formats.cells import CellReader
from lotsim.model.formats.faults import check
from lotsim.model.formats.notes import Understood, note, some
from lotsim.model.formats.shop_tables.choices import yes_or_no
from lotsim.model.formats.shop_tables.draft import Draft, Step
from lotsim.model.formats.shop_tables.rules.base import StepCells, TableRule, Tables
from lotsim.model.formats.table import Cell, Table
from lotsim.model.shop import Crew, Operation, Shop, attendance, setters_of

Stated = dict[str, tuple[float, Cell]]
"""Under `run`, `setup` and `unbroken`, each with its cell."""


_COLUMNS: dict[str, tuple[str, Callable[[CellReader, Cell], float | None]]] = {
    "crew_size": ("run", lambda reader, cell: _crew(reader.share(cell))),
    "machines_per_operator": ("run", lambda reader, cell: _tended(reader.number(cell))),
    "setup_crew": ("setup", lambda reader, cell: _crew(reader.share(cell))),
    "interruptible": ("unbroken", lambda _, cell: not yes_or_no(cell)),
    "unbroken": ("unbroken", lambda _, cell: yes_or_no(cell)),
}


def _stated_in(reader: CellReader, table: Table, row: int) -> Stated:
    """What a row of Routings or of Machines says."""
    stated: Stated = {}
    for column, (key, read) in _COLUMNS.items():
        if (
            not (cell := table.filled(row, column))
            or (value := reader.read(cell, partial(read, reader))) is None
        ):
            continue
        earlier = stated.setdefault(key, (value, cell))[0]
        if key == "run" and 1 in (earlier, value):  # a crew of 1 may tend several machines
            stated[key] = (value, cell) if earlier == 1 else stated[key]
        elif earlier != value:
            reader.fault(cell, "another cell of this row says otherwise; keep one")
    return stated


def _crew(size: float | None) -> float | None:
    if size == 0:
        raise ValueError("must be above 0; where no worker is needed, say so under Attend")
    if size is not None and (faults := check(Crew, {"run": size})[1]):
        raise ValueError(faults[0].text)
    return size


def _tended(machines: float | None) -> float | None:
    if machines is not None and not 1 <= machines <= 1000:
        raise ValueError("must be from 1 to 1,000; for several workers, use Crew size")
    return machines and 1 / machines


def _read(draft: Draft, tables: Tables) -> None:
    table, machines = tables.by_title["Routings"], tables.by_title.get("Machines")
    of_machines = {
        name: stated
        for name, row in tables.machine_rows.items()
        if machines and (stated := _stated_in(draft.reader, machines, row))
    }
    with_setters = {m for worker in draft.data["workers"] for m in worker.get("sets_up", ())}
    for step in tables.steps if of_machines or table.stated & _COLUMNS.keys() else ():
        stated = _most_needed(draft, table, step, of_machines)
        if "unbroken" in stated and stated["unbroken"][0]:
            step.data["unbroken"], step.cells["unbroken",] = True, stated["unbroken"][1]
        given = {phase: stated[phase] for phase in ("run", "setup") if phase in stated}
        crew: dict[str, Any] = {phase: size for phase, (size, _) in given.items()}
        if "run" in crew and with_setters.isdisjoint(step.data["unit_times"]):
            crew.setdefault("setup", crew["run"])
        # An export may have a crew in every row, even where it is 1 or nobody attends.
        matters = set(crew.values()) - {1} and _attend(draft, step) != "none"
        if matters or (crew and draft.choices.confirms()):
            step.data["crew"] = crew
            step.cells["crew",] = max(given.values(), key=lambda pair: pair[0])[1]
            step.cells |= {("crew", phase): cell for phase, (_, cell) in given.items()}


def _attend(draft: Draft, step: Step) -> str:
    return str(step.data.get("attend", "all")) if draft.data["workers"] else "none"


def _most_needed(draft: Draft, table: Table, step: Step, of_machines: dict[str, Stated]) -> Stated:
    """A step has one crew, so where its machines differ it takes the largest."""
    rows = [stated for row in step.rows if (stated := _stated_in(draft.reader, table, row))]
    inherited = {"all": ("run", "setup"), "setup": ("setup",)}.get(_attend(draft, step), ())
    found: Stated = {}
    for key in ("run", "setup", "unbroken"):
        given = [stated[key] for stated in rows if key in stated]
        values = {value for value, _ in given}
        if not given and key in (*inherited, "unbroken"):
            machines = [of_machines.get(name, {}) for name in step.data["unit_times"]]
            given = [stated[key] for stated in machines if key in stated]
            usual = 0 if key == "unbroken" else 1
            values = {stated[key][0] if key in stated else usual for stated in machines}
        if given:
            found[key] = max(values), max(given, key=lambda pair: pair[0])[1]
        if len(values) > 1:
            _tell_difference(table, step, key, found[key])
    return found


def _tell_difference(table: Table, step: Step, key: str, taken: tuple[float, Cell]) -> None:
    value, cell = taken
    product = table.cell(step.rows[0], "product").text
    what = f"step {step.number:g} of {quoted(product)}" if product else f"a step {step.number:g}"
    result = "is unbroken" if key == "unbroken" else f"takes a {key} crew of {figure(value)}"
    note(Understood, cell.place, f"the machines of {what} differ in this, so it {result} on all")


def _step_cells(shop: Shop) -> StepCells:
    return partial(_cells, set(setters_of(shop)))


def _cells(with_setters: set[str], operation: Operation) -> dict[str, object]:
    size = tended = setup = None
    if crew := operation.crew:
        machines = round(1 / crew.run)
        is_tended = machines > 1 and 1 / machines == crew.run
        size, tended = (None, machines) if is_tended else (crew.run, None)
        implied = crew.run if with_setters.isdisjoint(operation.unit_times) else 1
        setup = None if crew.setup == implied else crew.setup
    cells = {"Machines per operator": tended, "Crew size": size, "Setup crew": setup}
    return {**cells, "Interruptible": "no" if operation.unbroken else None}


def _about_step(shop: Shop, step: Operation) -> Iterator[str]:
    if step.crew and (attend := attendance(shop, step)) != "none":
        yield f"the setup takes {_people(step.crew.setup)}"
        if attend == "all":
            yield f"the run takes {_people(step.crew.run)}"
    if step.unbroken:
        yield "never pauses"


def _people(size: float) -> str:
    return f"{size:.0%} of a worker" if size < 1 else f"{size:g} worker{'s' * (size > 1)}"


def _idle_shares(shop: Shop) -> Iterator[str]:
    """Nobody pauses a run to make room, so a setup by a whole worker waits for all their runs."""
    setters, changing = setters_of(shop), {m.name for m in shop.machines if m.changeovers}
    machines: dict[str, None] = {}
    for step in (operation for job in shop.jobs for operation in job.operations):
        if step.crew and step.crew.run < 1 <= step.crew.setup and attendance(shop, step) == "all":
            set_up = (m for m in step.unit_times if step.setup_times.get(m) or m in changing)
            machines |= {quoted(m): None for m in set_up if m not in setters}
    if machines:
        yield (
            f"on {some(machines)}, a run takes a share of a worker but its setup takes a whole "
            "one, so nobody can set up there while tending another machine; give the setup the "
            "same share, or name setters"
        )


RULE = TableRule(
    ("crew", "unbroken"), _read, step_cells=_step_cells, about_step=_about_step, doubts=_idle_shares
)
