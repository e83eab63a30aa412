"""Steps at a subcontractor. Each is a machine that takes no time and no worker, and then a wait."""

from collections.abc import Iterable

from lotsim.model.errors import quoted
from lotsim.model.formats.shop_tables.draft import Draft, Step
from lotsim.model.formats.shop_tables.settings import read_time
from lotsim.model.formats.shop_tables.units import Unit
from lotsim.model.formats.table import Cell, Table
from lotsim.model.shop import Operation, Shop

_IN_HOUSE = ("time_per_piece", "setup", "fixed_time", "wait", "worker")


def waits_in(draft: Draft, table: Table, row: int, is_per_lot: bool) -> str | None:
    """The column with the time of a step that holds nothing. Drying has no machine, say."""
    if table.filled(row, "lead_time"):
        return "lead_time"
    if not draft.names["machines"].is_blank(table.cell(row, "machine")):
        return None
    stated = [column for column in _IN_HOUSE if not _is_nothing(table.cell(row, column))]
    waits = ["fixed_time", "wait", *["time_per_piece"] * is_per_lot]
    return stated[0] if len(stated) == 1 and stated[0] in waits else None


def _is_nothing(cell: Cell) -> bool:
    return cell.empty or cell.value in (0, "0")


def read_outside_row(
    draft: Draft, table: Table, row: int, step: Step, time_column: str, unit: Unit
) -> None:
    reader, machines = draft.reader, draft.names["machines"]
    lead, named = table.cell(row, time_column), table.cell(row, "machine")
    for column in _IN_HOUSE:
        if column != time_column and not _is_nothing(cell := table.cell(row, column)):
            text = "a row with a lead time is work at a subcontractor; empty this cell"
            reader.fault(cell, f"{text}, or use Wait for time that follows your own work")
    if machines.is_blank(named):
        named = named._replace(value="Outside" if time_column == "lead_time" else "Waiting")
    name = machines.find(named.text)
    if name not in machines.known:
        draft.add("machines", named)
    draft.subcontractors.add(name)
    step.outside[name] = lead
    step.data["unit_times"][name] = 0.0
    draft.agree(step, ("wait",), lead, read_time(draft, lead, unit, may_be_text=True))
    if step.data.setdefault("attend", "none") != "none":
        text = "no worker attends a step with a lead time; empty this cell"
        reader.fault(step.cells["attend",], text)


def require_apart(draft: Draft, steps: Iterable[Step]) -> None:
    """Nothing of the shop's own may be held by work that is outside."""
    every = list(steps)
    own = {m for step in every for m in step.data["unit_times"] if m not in step.outside}
    for step in every:
        for name, lead in step.outside.items():
            if name in own:
                text = f"{quoted(name)} has a time per piece too, so it is one of your machines"
                draft.reader.fault(lead, f"{text}; name the subcontractor, or use Wait")
            elif step.data["unit_times"].keys() - step.outside.keys():
                text = "another row does this step on one of your machines; keep one kind"
                draft.reader.fault(lead, text)


def subcontractors(shop: Shop) -> set[str]:
    """The machines whose every step can be written as a row with a lead time."""
    operations = [operation for job in shop.jobs for operation in job.operations]
    own = {machine for o in operations if not _is_outside(o) for machine in o.unit_times}
    own |= {machine for worker in shop.workers for machine in worker.skills}
    return {machine for o in operations for machine in o.unit_times} - own


def _is_outside(operation: Operation) -> bool:
    only_waits = list(operation.unit_times.values()) == [0] and operation.wait > 0
    has_work = operation.setup_times or operation.fixed_times or operation.attend != "none"
    return only_waits and not has_work
