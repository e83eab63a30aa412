"""The skills grid, which also says what machines and workers there are."""

from dataclasses import dataclass, field

from lotsim.model import limits
from lotsim.model.errors import InputError
from lotsim.model.formats.cells import Names
from lotsim.model.formats.notes import Understood, note
from lotsim.model.formats.numbers import is_number
from lotsim.model.formats.shop_tables.choices import REMARK, Choices
from lotsim.model.formats.table import Cell, Sheet, Value, heading

_WORKER_HEADINGS = ("worker", "workers", "name", "operator", "employee", "worker_machine")


@dataclass
class Grid:
    machines: list[Cell]
    workers: list[Cell]
    factors: list[list[Cell]]  # a row per worker
    header: int = 0
    used: set[int] = field(default_factory=set)  # the sheet's columns
    is_list: bool = False
    are_speeds: bool = False
    rows: dict[int, tuple[int, Cell | None]] = field(default_factory=dict)
    """For each row of the sheet, its worker's position, and in a list the cell of its machines."""
    setters: list[tuple[int, Cell | None, Cell]] = field(default_factory=list)
    """The same, with the cell that says what they set up."""


def find_grid(sheet: Sheet, mentioned: set[str], choices: Choices) -> Grid:
    """`mentioned` are the machines that other tables name. They tell a machine from a remark."""
    names = Names(mentioned)

    def is_mentioned(row: int, column: int) -> bool:
        return names.find(sheet.cell(row, column).text) in mentioned

    def heads_workers(title: Value) -> bool:
        return heading(choices.column("Skills", title) or title) in _WORKER_HEADINGS

    def fit(row: int) -> int:
        values = sheet.rows[row]
        hits = {str(value) for k, value in enumerate(values) if is_mentioned(row, k)}
        named = any(map(heads_workers, values))
        return len(hits) + 2 * len(mentioned) * (named and len(set(values) - {""}) > 1)

    header = max(range(min(50, len(sheet.rows))), key=fit, default=0)
    below = [
        row
        for row in range(header + 1, len(sheet.rows))
        if any(value != "" for value in sheet.rows[row]) and sheet.rows[row] != sheet.rows[header]
    ]
    if not below and (alone := _machines_alone(sheet, header)) is not None:
        return Grid(alone, [], [], header)
    if not below or not fit(header):
        raise InputError(
            f"{sheet.place}: no grid is found; head the first column Worker, the others with "
            "the machines, and give each worker a row"
        )
    columns = range(max(len(sheet.rows[row]) for row in (header, *below)))
    headed = [k for k in columns if heads_workers(sheet.cell(header, k).value)]
    filled = [k for k in columns if any(sheet.cell(row, k).value != "" for row in below)]
    first = (headed or filled)[0]

    def is_machine(column: int) -> bool:
        title = sheet.cell(header, column).value
        cells = [cell for row in below if not (cell := sheet.cell(row, column)).empty]
        if is_mentioned(header, column):
            return True
        plausible = all(
            is_number(cell) and not (isinstance(cell.value, float) and cell.value > limits.FACTOR)
            for cell in cells
        )
        is_remark = choices.column("Skills", title) == REMARK
        return column > first and title != "" and not is_remark and plausible

    machines = [column for column in columns if column != first and is_machine(column)]
    rows = [r for r in below if any(sheet.cell(r, k).value != "" for k in (first, *machines))]
    last = sheet.cell(rows[-1], first) if rows else Cell("", "")
    if heading(last.value) in ("total", "totals", "sum", "count"):
        rows.pop()
        note(Understood, last.place, "taken for a sum, not for a worker")
    return Grid(
        [sheet.cell(header, column) for column in machines],
        [sheet.cell(row, first) for row in rows],
        [[sheet.cell(row, column) for column in machines] for row in rows],
        header,
        {first, *machines},
        rows={row: (position, None) for position, row in enumerate(rows)},
    )


def _machines_alone(sheet: Sheet, header: int) -> list[Cell] | None:
    """The machines in a header with no worker under it, or None if the row is no header."""
    cells = [sheet.cell(header, column) for column in range(len(sheet.rows[header]))]
    cells = [cell for cell in cells if cell.value != ""]
    if headed := [cell for cell in cells if heading(cell.value) in _WORKER_HEADINGS]:
        return [cell for cell in cells if cell != headed[0]]
    stands_alone = not any(value != "" for row in sheet.rows[:header] for value in row)
    return cells if stands_alone and sheet.rows[header][:1] == [""] else None
