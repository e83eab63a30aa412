"""Columns that say what the time beside them means: its unit, and how many pieces it is for."""

import re
from datetime import time, timedelta

from lotsim.model.errors import InputError, quoted
from lotsim.model.formats.cells import CellReader
from lotsim.model.formats.numbers import is_number
from lotsim.model.formats.shop_tables.exports.other_columns import find, is_tick, is_ticked, others
from lotsim.model.formats.shop_tables.layout import TIMES, UNIT_COLUMNS
from lotsim.model.formats.shop_tables.questions import LEAVE_OUT, insist
from lotsim.model.formats.shop_tables.units import Unit, clock_form, spellings, unit_of
from lotsim.model.formats.shop_tables.words import BASE_QUANTITY, words
from lotsim.model.formats.table import Cell, Table, heading, key

_SAYS_UNIT = {*words("unit, units, un, uom, um, meas, measure, basis, format")}
_SAYS_LITTLE = _SAYS_UNIT | {*words("time, of, code, std, standard, value, 1, 2, 3, 4")}
_CODES = {"std": "h", "hur": "h", "hp": "h/pc", "mp": "min/pc", "ph": "pcs/h", "pm": "pcs/min"}
_FOR_THE_LOT = words("lot, per lot, fixed, batch, per batch, order, per order")
_FOR_A_PIECE = words("item, piece, per piece, unit, per unit, variable, each")
_PER_CYCLE = words("pieces per cycle, parts per cycle, pcs per cycle, qty per cycle, cavities")
_LOT_SIZE = words("lot size, standard lot size, std lot size")
_BATCH_SIZE = words("batch size, batch quantity, batch qty, batch, lot qty, quantity, qty")
_SAYS_HOW_MANY = {"size", "qty", "quantity"}
_COUNTS_OR_NAMES = ("size", "qty", "no", "id")
_AS_TICK = {"Per lot": "it says that the time beside it is for the whole lot"}
_ONLY_A_UNIT = re.compile(
    r"(?i)(\w+ ?/ ?)?(secs?|seconds?|mins?|minutes?|h|hrs?|hours?)( ?/ ?\w+)?"
)
_CLOCK = re.compile(r"([0-9]{1,4}):([0-5][0-9])(?::([0-5][0-9](?:\.[0-9]+)?))?")


def with_clear_times(table: Table) -> Table:
    """A guess at any of these could be wrong a hundredfold."""
    table = _with_lot_size(_with_ticks(_with_units(table)))
    for column in TIMES:
        table = _with_clock_times(table, column)
    if "time_per_piece" not in table.columns:
        return table
    title = table.head("time_per_piece")
    units = [unit_of(table.titles["time_per_piece"]), *map(_unit_in, table.cells("run_unit"))]
    is_open = "order" in table.columns or "duration" in (spellings(title.value)[1] or "")
    is_said = table.columns.keys() & {"base_quantity", "pieces_per_load", "per_lot"}
    if is_open and not (is_said or any(u.pieces or u.is_rate or u.per_lot for u in units)):
        choices = {"Time per piece": "it is for one piece", "Time per lot": "it is for all of them"}
        doubt = "can be for one piece or for the whole lot"
        insist(table, table.columns["time_per_piece"], doubt, choices)
    return table


def units_in(reader: CellReader, table: Table, row: int, usual: dict[str, Unit]) -> dict[str, Unit]:
    """Of the times in a row. `usual` are those of their headings."""
    units = dict(usual)
    for column, name in UNIT_COLUMNS.items():
        is_general = name not in table.columns and not usual[column].time
        cell = table.filled(row, "time_unit" if is_general else name)
        if cell and table.filled(row, column) and (own := reader.read(cell, _known_unit)):
            is_run = column == "time_per_piece"
            per_piece = own._replace(pieces=own.pieces or usual[column].pieces)
            units[column] = per_piece if is_run else Unit(None if own.is_rate else own.time)
    run = units["time_per_piece"]
    if base := table.filled(row, "base_quantity"):
        run = run._replace(pieces=reader.number(base) or 1, per_lot=False)  # 0 is not filled in
    if tick := table.filled(row, "per_lot"):
        run = run._replace(per_lot=bool(reader.read(tick, _is_for_the_lot)))
    return units | {"time_per_piece": run}


def _unit_in(cell: Cell) -> Unit:
    text = _CODES.get(heading(cell.value), str(cell.value))
    return Unit() if text[:1].isdigit() else unit_of(text)  # 100/hour may be hundredths


def _known_unit(cell: Cell) -> Unit:
    if not (unit := _unit_in(cell)).time:
        raise ValueError(f"{quoted(cell.value)} is no unit; write one like h, min/100 or pcs/hour")
    return unit


def _is_for_the_lot(cell: Cell) -> bool:
    if not is_tick(cell) and heading(cell.value) not in _FOR_THE_LOT + _FOR_A_PIECE:
        raise ValueError(
            f"{quoted(cell.value)} does not say if a time is for the lot; write yes or no"
        )
    return is_ticked(cell) and heading(cell.value) not in _FOR_A_PIECE


def _with_units(table: Table) -> Table:
    """One is for the time that its heading names, or else for all, or of several for its left."""
    times = {k: column for column, k in table.columns.items() if column in TIMES}
    headings = {k: spellings(v)[0] for k, v in enumerate(table.sheet.rows[table.header])}
    general = []
    for index, title, cells in others(table):
        if any(map(is_number, cells)):
            continue
        subject = title - _SAYS_LITTLE
        if title & _SAYS_UNIT:
            is_unit = "time" in title or any(_unit_in(cell).time for cell in cells)
        else:  # whatever its heading
            is_unit = all(_ONLY_A_UNIT.fullmatch(str(cell.value)) for cell in cells)
            is_unit &= any(len(str(cell.value)) > 1 for cell in cells)  # H may be for high
            subject &= {w for k, own in headings.items() if k != index for w in own.split("_")}
        if not is_unit:
            continue
        if not subject:
            general.append(index)
        for column in times.values() if subject else ():
            own = {*spellings(table.titles[column])[0].split("_"), *UNIT_COLUMNS[column].split("_")}
            if subject <= own:
                table = table.adopt(UNIT_COLUMNS[column], index)
    for index in general:
        if not general[1:]:
            table = table.adopt("time_unit", index)
        elif index - 1 in times:
            table = table.adopt(UNIT_COLUMNS[times[index - 1]], index)
    return table


def _with_ticks(table: Table) -> Table:
    if "time_per_piece" not in table.columns or "per_lot" in table.columns:
        return table
    ticks = table.given("fixed_time")
    ticked = [row for row, cell in ticks.items() if is_ticked(cell)]
    beside = [table.cell(row, "time_per_piece") for row in ticked]
    is_beside = beside and not any(cell.empty or key(cell) == "0" for cell in beside)
    if is_beside and "fixed_time" in table.guessed and all(map(is_tick, ticks.values())):
        choices = _AS_TICK | {"Fixed time": "it is a time"} | LEAVE_OUT
        insist(table, table.columns["fixed_time"], "may be a tick, and no time", choices)
    for index, title, cells in others(table):
        said = {heading(cell.value) for cell in cells}
        is_about_lots = title & {"fixed", "lot", "batch"} and title.isdisjoint(_COUNTS_OR_NAMES)
        if title & {"basis", "per", "type"} and said <= {*_FOR_THE_LOT, *_FOR_A_PIECE}:
            table = table.adopt("per_lot", index if said & {*_FOR_THE_LOT} else None)
        elif is_about_lots and all(map(is_tick, cells)) and any(map(is_ticked, cells)):
            insist(table, index, "may change what a time is for", _AS_TICK | LEAVE_OUT)
    return table


def _with_lot_size(table: Table) -> Table:
    unit = unit_of(table.titles.get("time_per_piece", ""))
    is_said = table.columns.keys() & {"base_quantity", "pieces_per_load"}
    if is_said or unit.is_rate or "time_per_piece" not in table.columns:
        return table
    is_by_order = "order" in table.columns  # a lot size may then be the order's
    is_cycle = "cycle" in table.titles["time_per_piece"].casefold()
    says_piece = unit.pieces and not is_cycle
    clear = (*BASE_QUANTITY, *_PER_CYCLE, *(() if is_by_order or unit.pieces else _LOT_SIZE))
    if (index := find(table, clear, is_number)) is not None and not says_piece:
        return table.adopt("base_quantity", index)
    unclear = (*clear, *(() if unit.pieces else _LOT_SIZE + _BATCH_SIZE))
    for index, title, _ in () if unit.pieces else others(table):
        if title & {"lot", "batch", "time", "base", "process", "run"} and title & _SAYS_HOW_MANY:
            unclear += (spellings(table.others[index])[0],)
    index = None if is_by_order and unit.per_lot else find(table, unclear, is_number)
    if index is not None and {key(table.sheet.cell(r, index)) for r in table.rows} - {"", "0", "1"}:
        choices = {
            "Base quantity": "the time is for so many pieces",
            "Pieces per load": "the time is for a load of up to so many",
            "Transfer batch": "so many go on to the next step together",
        }
        insist(table, index, "may change what a time is for", choices | LEAVE_OUT)
    return table


def _parts(cell: Cell) -> tuple[float, ...] | None:
    """As a clock shows them."""
    value = cell.value
    if isinstance(value, time):
        return value.hour, value.minute, value.second + value.microsecond / 1e6
    if isinstance(value, timedelta):
        minutes, seconds = divmod(round(value.total_seconds(), 3), 60)
        return *divmod(minutes, 60), seconds
    match = _CLOCK.fullmatch(str(value))
    return tuple(float(part) for part in match.groups() if part) if match else None


def _with_clock_times(table: Table, column: str) -> Table:
    """A spreadsheet takes 1:30 for an hour and a half, whatever the heading says."""
    form = clock_form(table.titles.get(column, ""))
    shown = {row: parts for row, cell in table.given(column).items() if (parts := _parts(cell))}
    is_shifted = form == "mm:ss" and _is_shifted(table, column, list(shown.values()))
    lengths = {}
    for row, parts in shown.items():
        if form == "mm:ss" and (is_shifted or len(parts) == 2):
            parts = (0, *parts[:2])
        if form or len(parts) == 3:
            hours, minutes, seconds = (*parts, 0)[:3]
            length = timedelta(hours=hours, minutes=minutes, seconds=seconds)
            lengths[row, column] = table.cell(row, column)._replace(value=length)
    for cell in table.cells(column) if form == "mm:ss" else ():
        if is_number(cell) and key(cell) != "0":
            raise InputError(f"{cell.place}: its heading says mm:ss; write it like 1:30")
    return table.with_cells(lengths)


def _is_shifted(table: Table, column: str, shown: list[tuple[float, ...]]) -> bool:
    """Whether minutes stand in the place of hours."""
    full = [parts for parts in shown if len(parts) == 3 and any(parts)]
    if not full or any(seconds for *_, seconds in full):
        return False
    if column in table.answered or any(hours for hours, *_ in full):
        return True
    name, minutes = column.replace("_", " ").capitalize(), f"{full[0][1]:g}"
    choices = {
        f"{name} (mm:ss)": f"0:{minutes:0>2} is {minutes} seconds",
        f"{name} (h:mm:ss)": f"it is {minutes} minutes",
    }
    return insist(table, table.columns[column], "has times that can be read in two ways", choices)
