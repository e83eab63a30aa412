"""How many people a step takes, and whether it may pause: by its rows, or else by its machines."""

from collections.abc import Callable, Iterable
from typing import Any

from lotsim.model.errors import figure, quoted
from lotsim.model.formats.cells import CellReader, as_name
from lotsim.model.formats.faults import check
from lotsim.model.formats.notes import Understood, note
from lotsim.model.formats.shop_tables.choices import yes_or_no
from lotsim.model.formats.shop_tables.draft import Draft
from lotsim.model.formats.shop_tables.step import Step
from lotsim.model.formats.table import Cell, Table
from lotsim.model.shop import Crew

Stated = dict[str, tuple[float, Cell]]
"""Under `run`, `setup` and `unbroken`, each with its cell."""


def stated_in(reader: CellReader, table: Table, row: int) -> Stated:
    """What a row of Routings or of Machines says."""
    columns: dict[str, tuple[str, Callable[[Cell], float | None]]] = {
        "crew_size": ("run", lambda cell: _crew(_share(reader, cell))),
        "machines_per_operator": ("run", lambda cell: _tended(reader.number(cell))),
        "setup_crew": ("setup", lambda cell: _crew(_share(reader, cell))),
        "interruptible": ("unbroken", lambda cell: not yes_or_no(cell)),
        "unbroken": ("unbroken", yes_or_no),
    }
    stated: Stated = {}
    for column, (key, read) in columns.items():
        if column not in table.columns or (cell := table.cell(row, column)).empty:
            continue
        if (value := reader.read(cell, read)) is None:
            continue
        earlier = stated.setdefault(key, (value, cell))[0]
        if key == "run" and 1 in (earlier, value):  # a crew of 1 may tend several machines
            stated[key] = (value, cell) if earlier == 1 else stated[key]
        elif earlier != value:
            reader.fault(cell, "another cell of this row says otherwise; keep one")
    return stated


def _share(reader: CellReader, cell: Cell) -> float | None:
    if isinstance(cell.value, str) and cell.value.endswith("%"):
        percent = reader.number(cell._replace(value=cell.value[:-1].strip()))
        return percent and percent / 100
    return reader.number(cell)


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


def read_crews(
    draft: Draft, table: Table, steps: Iterable[Step], of_machines: dict[str, Stated]
) -> None:
    with_setters = {m for worker in draft.data["workers"] for m in worker.get("sets_up", ())}
    for step in steps:
        stated = _most_needed(draft, table, step, of_machines)
        if "unbroken" in stated and stated["unbroken"][0]:
            step.data["unbroken"], step.cells["unbroken",] = True, stated["unbroken"][1]
        given = {phase: stated[phase] for phase in ("run", "setup") if phase in stated}
        crew: dict[str, Any] = {phase: size for phase, (size, _) in given.items()}
        if "run" in crew and with_setters.isdisjoint(step.data["unit_times"]):
            crew.setdefault("setup", crew["run"])
        # An export may have a crew in every row, even where it is 1 or nobody attends.
        matters = set(crew.values()) - {1} and _attend(draft, step) != "none"
        if matters or (crew and draft.choices.has_crews):
            step.data["crew"] = crew
            step.cells["crew",] = max(given.values(), key=lambda pair: pair[0])[1]
            step.cells |= {("crew", phase): cell for phase, (_, cell) in given.items()}


def _attend(draft: Draft, step: Step) -> str:
    return str(step.data.get("attend", "all")) if draft.data["workers"] else "none"


def _most_needed(draft: Draft, table: Table, step: Step, of_machines: dict[str, Stated]) -> Stated:
    """A step has one crew, so where its machines differ it takes the largest."""
    rows = [stated for row in step.rows if (stated := stated_in(draft.reader, table, row))]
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
    product = as_name(table.cell(step.rows[0], "product").value)
    what = f"step {step.number:g} of {quoted(product)}" if product else f"a step {step.number:g}"
    result = "is unbroken" if key == "unbroken" else f"takes a {key} crew of {figure(value)}"
    note(Understood, cell.place, f"the machines of {what} differ in this, so it {result} on all")
