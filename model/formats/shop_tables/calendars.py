"""The Shifts and Absences tables: when machines and workers are there."""

from lotsim.model.errors import unknown
from lotsim.model.formats.shop_tables.days import read_days
from lotsim.model.formats.shop_tables.draft import Draft
from lotsim.model.formats.table import Table


def read_shifts(draft: Draft, table: Table) -> None:
    reader = draft.reader
    for row in table.rows:
        shift = {
            "from": reader.time_of_day(table.cell(row, "from")),
            "to": reader.time_of_day(table.cell(row, "to")),
            "days": reader.read(table.cell(row, "days"), lambda cell: read_days(str(cell.value))),
        }
        _enter(draft, table, row, "shifts", None if None in shift.values() else shift)


def read_absences(draft: Draft, table: Table) -> None:
    for row in table.rows:
        period = [draft.moment(table.cell(row, edge)) for edge in ("from", "to")]
        _enter(draft, table, row, "unavailable", None if None in period else period)


def _enter(draft: Draft, table: Table, row: int, key: str, entry: object) -> None:
    """An `entry` of None could not be read. Its names are still checked."""
    resources = _resources(draft, table, row)
    if entry is None:
        return
    begin, end = table.cell(row, "from"), table.cell(row, "to")
    for kind, index in resources:
        entries = draft.data[kind][index].setdefault(key, [])
        draft.cells.setdefault((kind, index, key), begin)
        draft.cells[kind, index, key, len(entries)] = end
        draft.cells[kind, index, key, len(entries), 0] = begin
        entries.append(entry)


def _resources(draft: Draft, table: Table, row: int) -> list[tuple[str, int]]:
    """The machine or the worker that a row is about, or both if it names both."""
    reader, names = draft.reader, draft.names
    cells = {kind: table.cell(row, kind[:-1]) for kind in names}
    cells = {kind: cell for kind, cell in cells.items() if not names[kind].is_blank(cell)}
    if not cells:
        cell = table.cell(row, "name" if "name" in table.columns else "worker")
        typed = reader.name(cell) or ""
        cells = {kind: cell for kind, own in names.items() if own.find(typed) in own.known}
        if len(cells) > 1:
            reader.fault(cell, "a machine and a worker have this name; use a column for each")
        elif not cells:
            everyone = [name for own in names.values() for name in own.known]
            reader.fault(cell, unknown("machine or worker", typed, everyone))
    found = ((kind, reader.known(cell, kind[:-1], names[kind])) for kind, cell in cells.items())
    return [(kind, list(names[kind].known).index(name)) for kind, name in found if name]
