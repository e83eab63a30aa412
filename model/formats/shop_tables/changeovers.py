"""Families, and the Changeovers sheet: matrices with the old one down, and the new across."""

import re
from dataclasses import dataclass, field

from lotsim.model.errors import InputError, quoted
from lotsim.model.faults.flow import ANY_FAMILY
from lotsim.model.formats.cells import Names
from lotsim.model.formats.notes import Remark, Unused, note
from lotsim.model.formats.shop_tables.draft import Draft
from lotsim.model.formats.shop_tables.name_lists import as_entry, in_quotes, one_entry, read_names
from lotsim.model.formats.shop_tables.outside import subcontractors
from lotsim.model.formats.shop_tables.rules.base import Rows
from lotsim.model.formats.shop_tables.settings import read_duration, require_time_unit
from lotsim.model.formats.shop_tables.words import is_marked
from lotsim.model.formats.table import Cell, Sheet, heading
from lotsim.model.shop import Machine, Shop

CORNERS = ("from", "from_to", "from_family", "from_family_to_family")
MACHINE_HEADINGS = ("machine", "machines")
ALL_MACHINES = ("all", "all machines", "*")


def read_family(draft: Draft, cell: Cell) -> str | None:
    if (text := draft.reader.name(cell)) is None:
        return None
    draft.families.add(name := one_entry(text).among(draft.families))
    return name


def family_texts(shop: Shop) -> dict[str | None, str]:
    """What to write for each family, so that it is taken neither for another nor for a heading."""
    named = [operation.family for job in shop.jobs for operation in job.operations]
    for machine in shop.machines:
        named += [machine.set_up_for, *machine.changeovers]
        named += [to for row in machine.changeovers.values() for to in row]
    families = Names(filter(None, named))
    return {
        name: in_quotes(name)
        if families.has_lookalike(name)
        or is_marked(name)
        or heading(name) in (*CORNERS, *MACHINE_HEADINGS)
        else as_entry(name)
        for name in families.known
    }


@dataclass
class Matrix:
    """A header, and the rows under it. Each row has its machines, its family and its times."""

    corner: Cell
    targets: list[Cell]
    rows: list[tuple[Cell, Cell, list[Cell]]] = field(default_factory=list)


def find_matrices(sheet: Sheet) -> list[Matrix]:
    headers = {row: k for row in range(len(sheet.rows)) if (k := _corner(sheet, row)) is not None}
    headers = headers or _empty_corner(sheet)
    ends = [*list(headers)[1:], len(sheet.rows)]
    return [_matrix(sheet, *top, end) for top, end in zip(headers.items(), ends, strict=True)]


def _corner(sheet: Sheet, row: int) -> int | None:
    values = sheet.rows[row]
    found = [k for k, value in enumerate(values) if _is_one_of(value, CORNERS)]
    return found[-1] if found else None


def _is_one_of(value: object, headings: tuple[str, ...]) -> bool:
    return isinstance(value, str) and not value.startswith('"') and heading(value) in headings


def _empty_corner(sheet: Sheet) -> dict[int, int]:
    """A sheet with nothing but one matrix needs no heading in its corner."""
    filled = [[k for k, value in enumerate(row) if value != ""] for row in sheet.rows]
    header, *below = (row for row, columns in enumerate(filled) if columns)
    corner = filled[header][0] - 1
    if not below or any(filled[row][0] != corner for row in below):
        raise InputError(
            f"{sheet.place}: no matrix is found; head the column of the old families From, "
            "and the columns after it with the new families"
        )
    return {header: corner}


def _matrix(sheet: Sheet, header: int, corner: int, end: int) -> Matrix:
    titles = sheet.rows[header]
    named = [k for k, title in enumerate(titles) if _is_one_of(title, MACHINE_HEADINGS)]
    rows = range(header, end)
    sources = {sheet.cell(row, corner).value for row in rows} - {""}
    columns = [
        k
        for k in range(max(map(len, sheet.rows[header:end])))
        if k not in (corner, *named)
        if sheet.cell(header, k).value in sources
        or not _is_remark([sheet.cell(r, k) for r in rows])
    ]
    matrix = Matrix(sheet.cell(header, corner), [sheet.cell(header, k) for k in columns])
    machines = Cell("", matrix.corner.place)
    for row in rows[1:]:
        source, times = sheet.cell(row, corner), [sheet.cell(row, k) for k in columns]
        if named and sheet.cell(row, named[0]).value != "":
            machines = sheet.cell(row, named[0])
        if not all(cell.empty for cell in (source, *times)):
            matrix.rows.append((machines, source, times))
    return matrix


def _is_remark(column: list[Cell]) -> bool:
    """By its heading, or since it holds nothing but words."""
    title, *cells = column
    if not str(title.value).startswith('"') and is_marked(title.value):
        note(Remark, title.place, f"the column {quoted(title.value)}")
        return True
    texts = [str(cell.value) for cell in cells if not cell.empty]
    if not texts or any(re.search(r"^#|\d", text) for text in texts):
        return False
    note(Unused, title.place, "this column holds no time, and is taken for a remark")
    return True


def read_changeovers(draft: Draft, matrices: list[Matrix]) -> None:
    """The matrix for all machines serves those that have none of their own."""
    rows: dict[str | None, list[tuple[Cell, list[tuple[Cell, Cell]]]]] = {}
    for matrix in matrices:
        require_time_unit(draft, matrix.corner)
        sources = {read_family(draft, source) for _, source, _ in matrix.rows}
        targets = {read_family(draft, cell) for cell in matrix.targets if not cell.empty}
        draft.spare_families |= {name for name in sources & targets if name}
        for machines, source, times in matrix.rows:
            entries = [
                pair for pair in zip(matrix.targets, times, strict=True) if not pair[1].empty
            ]
            for name in _machines(draft, machines):
                rows.setdefault(name, []).append((source, entries))
    for index, machine in enumerate(draft.data["machines"]):
        general = [] if machine["name"] in draft.subcontractors else rows.get(None, [])
        for source, entries in rows.get(machine["name"], general):
            _read_row(draft, index, source, entries)
    _read_first_setups(draft)
    _allow_spare_families(draft)


def _machines(draft: Draft, cell: Cell) -> list[str | None]:
    """None stands for all."""
    if cell.value == "" or str(cell.value).casefold() in ALL_MACHINES:
        return [None]
    if draft.groups.of(cell) != [cell]:
        return [*draft.machines_of(cell)]
    return [*(read_names(draft.reader, cell, "machine", draft.names["machines"]) or ())]


def _read_row(draft: Draft, machine: int, source: Cell, entries: list[tuple[Cell, Cell]]) -> None:
    if (old := read_family(draft, source)) is None:
        return
    path = ("machines", machine, "changeovers")
    row = draft.data["machines"][machine].setdefault("changeovers", {}).setdefault(old, {})
    draft.cells.setdefault(path, source)
    draft.cells.setdefault((*path, old), source)
    for target, cell in entries:
        new, time = read_family(draft, target), read_duration(draft, cell)
        if new is None or time is None:
            continue
        if row.setdefault(new, time) != time:
            text = f"an earlier cell gives another time from {quoted(old)} to {quoted(new)}"
            draft.reader.fault(cell, f"{text} on the same machine; keep one")
        # A family that leads nowhere is a slip in the heading, and not in the time.
        is_known = new == ANY_FAMILY or new in draft.spare_families
        draft.cells.setdefault((*path, old, new), cell if is_known else target)


def _allow_spare_families(draft: Draft) -> None:
    """A family that no order has at present is no slip if the tables have more to say about it.

    A shop takes it for meant once it has a time to itself, and 0 changes nothing.
    """
    routes = [route for path, route in draft.routes.items() if path not in draft.optional]
    ordered = {step.data.get("family") for route in routes for step in route.steps}
    spare = draft.spare_families - ordered - {ANY_FAMILY}
    for machine in draft.data["machines"]:
        table, first = machine.get("changeovers", {}), machine.get("set_up_for")
        targets = {to for row in table.values() for to in row}
        meant = table.keys() & {*targets, first}
        for family in sorted((spare & {*table, *targets, first}) - meant):
            machine.setdefault("changeovers", {}).setdefault(family, {})[family] = 0.0


def _read_first_setups(draft: Draft) -> None:
    """After the Changeovers, since a family is spelt as it first comes."""
    for index in range(len(draft.data["machines"])):
        path = ("machines", index, "set_up_for")
        if (cell := draft.cells.get(path)) and not cell.empty:
            draft.put(path, cell, lambda c: read_family(draft, c))


def changeover_rows(shop: Shop, texts: dict[str | None, str]) -> Rows:
    """A matrix for each group of machines that have the same."""
    groups: dict[object, list[Machine]] = {}
    for machine in shop.machines:
        if machine.changeovers:
            key = frozenset(
                (old, frozenset(row.items())) for old, row in machine.changeovers.items()
            )
            groups.setdefault(key, []).append(machine)
    own = {machine.name for machine in shop.machines} - subcontractors(shop)
    rows: Rows = []
    for group in groups.values():
        names, table = [machine.name for machine in group], group[0].changeovers
        targets = dict.fromkeys(to for row in table.values() for to in row)
        across = [family for family in table | targets if family in targets]
        across.sort(key=lambda family: family == ANY_FAMILY)
        rows += [[]] * bool(rows)
        rows.append(["Machines", "From \\ To", *(texts[family] for family in across)])
        served: str | None = "all" if set(names) == own else ", ".join(map(_machine_text, names))
        for old, times in table.items():
            rows.append([served, texts[old], *map(times.get, across)])
            served = served if len(served or "") < 40 else None  # a long list is given once
    width = max(map(len, rows), default=0)
    return [row + [None] * (width - len(row)) for row in rows] or [["Machines", "From \\ To"]]


def _machine_text(name: str) -> str:
    is_taken = name.casefold() in ALL_MACHINES or heading(name) in CORNERS
    return in_quotes(name) if is_taken else as_entry(name)
