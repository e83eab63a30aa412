"""The Progress table: what is done, running and pinned, by order and step."""

from collections.abc import Callable

from lotsim.model.errors import Path, Question, quoted
from lotsim.model.faults.progress import progress_faults
from lotsim.model.formats.notes import Doubt, Unused, note
from lotsim.model.formats.shop_tables.draft import Draft
from lotsim.model.formats.shop_tables.needs import step_position
from lotsim.model.formats.shop_tables.questions import record
from lotsim.model.formats.shop_tables.settings import read_time
from lotsim.model.formats.shop_tables.units import Unit, unit_of
from lotsim.model.formats.shop_tables.words import words
from lotsim.model.formats.table import Cell, Table

_OF_A_SUBLOT = ("machine", "worker", "setup_left", "fixed_left")
_FACTS = words(
    "done, running, ready at, pinned machine, pinned worker, pinned start, scrap, deliver short, "
    "finished"
)


def read_progress(draft: Draft, table: Table) -> bool:
    """Returns whether its cells fit. The state that they describe may still be impossible."""
    reader, faults = draft.reader, len(draft.reader.faults)
    if not table.columns.keys() & {*_FACTS, "status"}:
        reader.fault(Cell("", table.sheet.place), "no column is headed 'Done' or 'Running'; add it")
        return False
    jobs = {job["name"]: index for index, job in enumerate(draft.data["jobs"]) if "name" in job}
    for row in table.rows:
        if all(table.cell(row, column).value == "" for column in (*_FACTS, *_OF_A_SUBLOT)):
            continue
        name = reader.known(table.cell(row, "order"), "order", draft.listed)
        if name in jobs:
            if path := _own_step(draft, jobs[name], table.cell(row, "step")):
                _read_row(draft, table, row, path)
        elif name:
            text = f"the order {quoted(name)} is closed or has no routing, so this row is not used"
            note(Unused, table.cell(row, "order").place, text)
    fits = len(reader.faults) == faults
    _name_clashes(draft)
    return fits


def read_progress_in_rows(draft: Draft, orders: Table, routings: Table) -> None:
    """What an order's own rows say is done. The Progress table may say more."""
    for number, first in enumerate(orders.rows):
        path = ("jobs", number)
        steps = draft.routes[path].steps
        for index, step in enumerate(steps):
            rows = [(routings, row) for row in step.rows if step.of_one_order]
            rows += [(orders, first)] * (step is steps[-1])
            lot = _lot(draft, (*path, "operations", index))
            counts = {
                key: _most(draft, [table.filled(row, column) for table, row in rows])
                for key, column in (("done", "done"), ("scrap", "scrapped"), ("left", "remaining"))
            }
            if (left := counts.pop("left")) and left[0] < lot and not counts["done"]:
                counts["done"] = lot - left[0], left[1]
            if step.of_one_order and any(routings.cell(r, "finished").value for r in step.rows):
                counts["done"] = lot, routings.cell(step.rows[0], "status")
            for key, found in counts.items():
                if found:
                    draft.own_step(path, index)[key] = found[0]
                    draft.cells[*path, "operations", index, key] = found[1]


def _lot(draft: Draft, step: Path) -> int:
    return int(draft.at(step).get("quantity") or draft.at(step[:2]).get("quantity", 0))


def _most(draft: Draft, cells: list[Cell | None]) -> tuple[int, Cell] | None:
    counts = [(draft.reader.pieces(cell) or 0, cell) for cell in cells if cell]
    return max(counts, key=lambda pair: pair[0], default=None)


def settle_scrap(draft: Draft, table: Table) -> None:
    """An order that does not say what becomes of its scrap follows the Settings."""
    answer, unsaid = draft.choices.answers.get("scrap"), []
    for index, job in enumerate(draft.data["jobs"]):
        spoilt = [k for k, step in enumerate(job["operations"]) if step.get("scrap")]
        if "deliver_short" not in job and answer == "deliver short":
            job["deliver_short"] = True
        elif "deliver_short" not in job and spoilt and not answer:
            unsaid.append(draft.cells["jobs", index, "operations", spoilt[0], "scrap"])
    if unsaid and unsaid[0]:
        choices = {
            "make again": "new pieces start at the first step",
            "deliver short": "an order ends with the pieces that are left",
        }
        question = Question(table.sheet.name, "Scrap", "scrap is made again", choices, "scrap")
        note(Doubt, unsaid[0].place, record(question))


def _own_step(draft: Draft, job: int, cell: Cell) -> Path | None:
    steps = draft.routes["jobs", job].steps
    if not steps:  # the order has its own fault
        return None
    index = draft.reader.read(cell, lambda c: step_position(c.text, steps))
    if index is None:
        return None
    draft.own_step(("jobs", job), index)
    return ("jobs", job, "operations", index)


def _name_reader(draft: Draft, kind: str) -> Callable[[Cell], object]:
    return lambda cell: draft.reader.known(cell, kind, draft.names[f"{kind}s"])


def _is_blank(draft: Draft, cell: Cell, column: str) -> bool:
    names = draft.names.get(f"{column.removeprefix('pinned_')}s")
    return names.is_blank(cell) if names else cell.empty


def _read_row(draft: Draft, table: Table, row: int, step: Path) -> None:
    of_the_step: dict[str, tuple[Path, Callable[[Cell], object]]] = {
        "done": (("done",), draft.reader.pieces),
        "scrap": (("scrap",), draft.reader.pieces),
        "ready_at": (("ready_at",), draft.moment),
        "pinned_machine": (("pin", "machine"), _name_reader(draft, "machine")),
        "pinned_worker": (("pin", "worker"), _name_reader(draft, "worker")),
        "pinned_start": (("pin", "start"), draft.moment),
    }
    for column, (path, read) in of_the_step.items():
        if _is_blank(draft, cell := table.cell(row, column), column):
            continue
        first = draft.cells.get((*step, *path))
        if first and first.place.startswith(f"{table.sheet.place},"):
            text = f"this step has it in {_short(first)} already; give it once, for the whole step"
            draft.reader.fault(cell, text)
        else:
            draft.put((*step, *path), cell, read)
    draft.put_given(step[:2], table, row, deliver_short=draft.tick)
    if table.cell(row, "finished").value:
        draft.at(step)["done"] = _lot(draft, step)
    running = table.cell(row, "running")
    quantity = 0 if running.empty else draft.reader.pieces(running)
    if quantity:
        _read_sublot(draft, table, row, step, quantity)
    elif quantity == 0:
        _tell_not_running(draft, table, row)


def _read_sublot(draft: Draft, table: Table, row: int, step: Path, quantity: int) -> None:
    operation, cell = draft.at(step), table.cell(row, "machine")
    machines = list(operation["unit_times"])
    if _is_blank(draft, cell, "machine"):
        if len(machines) != 1:
            draft.reader.fault(cell, f"say where it is running: on {' or '.join(machines[:12])}")
            return
        cell = cell._replace(value=machines[0])
    sublots = operation.setdefault("running", [])
    path = (*step, "running", len(sublots))
    sublots.append({"quantity": quantity})
    draft.cells[path] = table.cell(row, "running")
    draft.put((*path, "machine"), cell, _name_reader(draft, "machine"))
    if not _is_blank(draft, cell := table.cell(row, "worker"), "worker"):
        draft.put((*path, "worker"), cell, _name_reader(draft, "worker"))
    for column in ("setup_left", "fixed_left"):
        if left := table.filled(row, column):
            time = read_time(
                draft, left, Unit(unit_of(table.titles[column]).time), may_be_text=True
            )
            draft.cells[*path, column] = left
            sublots[-1] |= {} if time is None else {column: time}


def _tell_not_running(draft: Draft, table: Table, row: int) -> None:
    for column in _OF_A_SUBLOT:
        if not _is_blank(draft, cell := table.cell(row, column), column):
            fix = "give the pieces that it has left under Running"
            fix += f", or use Pinned {column}" * (column in ("machine", "worker"))
            note(Unused, cell.place, f"it is not used, since nothing runs in this row; {fix}")


def _name_clashes(draft: Draft) -> None:
    """Where two sublots want one machine or one worker, either cell may be the wrong one."""
    held = {
        path: cell
        for path, cell in draft.cells.items()
        if cell and path[4:5] == ("running",) and path[-1] in draft.at(path[:6])
    }
    for path, text in progress_faults(draft.data):
        if path in held and "is taken by" in text:
            rivals = [
                _short(cell)
                for other, cell in held.items()
                if other != path and other[-1] == path[-1] and draft.at(other) == draft.at(path)
            ]
            draft.reader.fault(held[path], f"{text}, so mend this cell or {rivals[0]}")


def _short(cell: Cell) -> str:
    """Its place within its sheet."""
    _, mark, rest = max(
        (cell.place.rpartition(mark) for mark in (", cell ", ", row ")), key=lambda p: len(p[0])
    )
    return mark.removeprefix(", ") + rest
