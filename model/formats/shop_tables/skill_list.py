"""Skills as a list: a row for a worker and the machines that they run."""

from lotsim.model.errors import InputError, quoted
from lotsim.model.formats.cells import Names
from lotsim.model.formats.notes import Doubt, note
from lotsim.model.formats.numbers import is_number
from lotsim.model.formats.shop_tables.choices import Choices
from lotsim.model.formats.shop_tables.grid import Grid
from lotsim.model.formats.shop_tables.name_lists import entries_of
from lotsim.model.formats.shop_tables.units import spellings
from lotsim.model.formats.shop_tables.words import MACHINE, WORKER
from lotsim.model.formats.table import Cell, Sheet, as_name

_HEADINGS = (
    (*WORKER, "name", "workers"),
    (*MACHINE, "skill", "skills", "can_run", "qualification"),
    ("factor", "time_factor", "speed", "efficiency"),
)


def find_list(sheet: Sheet, mentioned: set[str], choices: Choices) -> Grid | None:
    """The grid that says the same, or None if the sheet is no list."""
    names = Names(mentioned)
    for header, row in enumerate(sheet.rows[:50]):
        titles = [spellings(choices.column("Skills", value) or value)[0] for value in row]
        worker, machine, factor = (
            next((titles.index(word) for word in known if word in titles), None)
            for known in _HEADINGS
        )
        if worker is None or machine is None:
            continue
        # In a grid, the machines are headings.
        if any(names.find(as_name(value)) in mentioned for value in row):
            return None
        rows = [r for r in range(header + 1, len(sheet.rows)) if sheet.rows[r] != row]
        listed = [cell for r in rows if not (cell := sheet.cell(r, machine)).empty]
        if all(is_number(c) and names.find(c.text) not in mentioned for c in listed):
            return None
        grid = _as_grid(sheet, rows, (worker, machine, factor), names)
        grid.header, grid.used = header, {k for k in (worker, machine, factor) if k is not None}
        grid.are_speeds = factor is not None and titles[factor] in ("speed", "efficiency")
        return grid
    return None


def _as_grid(
    sheet: Sheet, rows: list[int], columns: tuple[int, int, int | None], mentioned: Names
) -> Grid:
    workers: dict[str, Cell] = {}
    machines: dict[str, Cell] = {}
    factors: dict[tuple[str, str], Cell] = {}
    owners: dict[int, tuple[int, Cell | None]] = {}
    people, worker = Names(()), None
    for row in rows:
        who, listed = sheet.cell(row, columns[0]), sheet.cell(row, columns[1])
        if who.empty and listed.empty:
            continue
        if not who.empty or worker is None:
            people.add(worker := people.find(who.text))
            workers.setdefault(worker, who)
        owners[row] = list(workers).index(worker), None if listed.empty else listed
        factor = Cell("", "") if columns[2] is None else sheet.cell(row, columns[2])
        factor = listed._replace(value="x") if factor.value == "" else factor
        for entry in [] if listed.empty else entries_of(listed.text, mentioned):
            name = entry.among(mentioned)
            if name not in mentioned.known and name not in machines:
                note(Doubt, listed.place, f"no routing uses {quoted(name)}; check its spelling")
            machines.setdefault(name, listed._replace(value=name))
            if factors.setdefault((worker, name), factor).value != factor.value:
                text = "an earlier row gives this worker another factor there; keep one"
                raise InputError(f"{factor.place}: {text}")
    cells = [[factors.get((w, m), Cell("", sheet.place)) for m in machines] for w in workers]
    return Grid(list(machines.values()), list(workers.values()), cells, is_list=True, rows=owners)
