"""Which sheet is which table."""

import warnings
from collections.abc import Callable, Mapping
from copy import copy
from difflib import get_close_matches
from functools import partial
from pathlib import Path
from typing import NamedTuple

from lotsim.model.errors import InputError, InputWarning, quoted
from lotsim.model.formats.csv_file import parse_csv
from lotsim.model.formats.shop_tables.equipment import yes_or_no
from lotsim.model.formats.shop_tables.layout import (
    FLOW_COLUMNS,
    FLOW_SHEETS,
    GRIDS,
    LAYOUTS,
    NEEDED,
    WITH_FLOW_RULES,
    Layout,
)
from lotsim.model.formats.shop_tables.settings import setting_of
from lotsim.model.formats.table import Sheet, Table, find_table, heading
from lotsim.model.formats.text import read_text
from lotsim.model.formats.workbook import read_sheets

Layouts = Mapping[str, Layout]
_HOW_TO_ASK = "add the row 'flow rules' to the Settings, with yes to use it or no if it is your own"


class _Source(NamedTuple):
    """A sheet, or a file that is only opened if it is one of the tables."""

    name: str
    place: str
    load: Callable[[], Sheet]


def find_sheets(path: Path, encoding: str | None) -> tuple[dict[str, Sheet], bool | None]:
    """The sheets of a workbook, or the files of a folder, by their titles in the layouts.

    With them comes what the Settings say on flow rules, if anything.
    """
    sources = _sources(path, encoding)
    sheets = _load(path, sources, LAYOUTS)
    flow_rules = _flow_rules(sheets.get("Settings"))
    if flow_rules:
        sheets |= _load(path, sources, FLOW_SHEETS)
    for source in sources:
        title = _by_name(FLOW_SHEETS).get(heading(source.name))
        if title and flow_rules is None:
            _warn(f"{source.place}: it is not used; {_HOW_TO_ASK}")
        elif flow_rules and not title and heading(source.name).startswith("changeover"):
            _warn(f"{source.place}: it is not used; put every matrix into Changeovers")
    return sheets, flow_rules


def _sources(path: Path, encoding: str | None) -> list[_Source]:
    if not path.is_dir():
        return [_Source(s.name, s.place, partial(copy, s)) for s in read_sheets(path)]

    def load(file: Path) -> Sheet:
        return parse_csv(file, read_text(file, encoding))

    files = sorted(f for f in path.glob("[!.~]*") if f.suffix.lower() in (".csv", ".tsv", ".txt"))
    return [_Source(file.stem, str(file), partial(load, file)) for file in files]


def _load(path: Path, sources: list[_Source], layouts: Layouts) -> dict[str, Sheet]:
    titles = _titles(path, [(source.name, source.place) for source in sources], layouts)
    sheets = {title: sources[index].load() for title, index in titles.items()}
    return {title: s for title, s in sheets.items() if title in NEEDED or any(map(any, s.rows))}


def _flow_rules(settings: Sheet | None) -> bool | None:
    """Any value fits a column such as Family, so only the planner can say that it is lotsim's."""
    if settings is None:
        return None
    try:
        with warnings.catch_warnings(action="ignore"):
            table = find_table(settings, LAYOUTS["Settings"].columns, LAYOUTS["Settings"].required)
    except InputError:  # which comes again, together with the other tables' faults
        return None
    for key, value in zip(table.cells("setting"), table.cells("value"), strict=True):
        if setting_of(key) == "flow_rules" and not value.empty:
            try:
                return yes_or_no(value)
            except ValueError as error:
                raise InputError(f"{value.place}: {error}") from None
    return None


def _by_name(layouts: Layouts) -> dict[str, str]:
    return {name: t for t, layout in layouts.items() for name in (t.lower(), *layout.other_names)}


def _warn(text: str) -> None:
    warnings.warn(text, InputWarning, stacklevel=3)


def _titles(path: Path, named: list[tuple[str, str]], layouts: Layouts) -> dict[str, int]:
    found: dict[str, int] = {}
    faults = []
    for index, (name, place) in enumerate(named):
        if title := _by_name(layouts).get(heading(name)):
            if title in found:
                faults.append(
                    f"{place}: {named[found[title]][0]!r} already holds the {title}; keep one"
                )
            found.setdefault(title, index)
    for title in layouts.keys() - found.keys():
        # A misspelt Shifts must not quietly become a shop that works around the clock.
        near = [p for name, p in named if get_close_matches(heading(name), [title.lower()], 1, 0.8)]
        if near:
            faults.append(f"{near[0]}: this name is not known; did you mean {title!r}?")
        elif title in NEEDED:
            faults.append(f"{lack_of(path, title)}; `lotsim example` writes a template")
    if faults:
        raise InputError(*sorted(faults))
    return found


def lack_of(path: Path, title: str) -> str:
    missing = f"file {title.lower()}.csv" if path.is_dir() else f"sheet {title}"
    return f"{path}: there is no {missing}"


def find_tables(sheets: dict[str, Sheet], flow_rules: bool | None) -> dict[str, Table]:
    """The table on each sheet that is no grid."""
    layouts = WITH_FLOW_RULES if flow_rules else LAYOUTS
    tables, faults = {}, list[str]()
    for title, sheet in sheets.items():
        try:
            if title not in GRIDS:
                tables[title] = find_table(sheet, layouts[title].columns, layouts[title].required)
        except InputError as error:
            faults += error.faults
    if faults:
        raise InputError(*faults)
    if flow_rules:
        return tables
    if flow_rules is None:
        _point_out_flow_columns(tables)
    # A file with this row, even an empty one, was made to know the floor rules.
    if "Settings" in tables and "handover" in map(setting_of, tables["Settings"].cells("setting")):
        return tables
    return {title: _less_own_columns(table, LAYOUTS[title]) for title, table in tables.items()}


def _point_out_flow_columns(tables: dict[str, Table]) -> None:
    for title, columns in FLOW_COLUMNS.items():
        table = tables[title]
        ours = {name for column, others in columns.items() for name in (column, *others)}
        for index, name in table.others.items():
            if name in ours and not all(table.sheet.cell(row, index).empty for row in table.rows):
                cell = table.sheet.cell(table.header, index)
                _warn(f"{cell.place}: the column {quoted(cell.value)} is not used; {_HOW_TO_ASK}")


def _less_own_columns(table: Table, layout: Layout) -> Table:
    """Leave out columns that the planner had before lotsim took their heading into use."""
    for column, looks_like_ours in layout.later.items():
        cells = [cell for cell in table.cells(column) if not cell.empty]
        strange = [cell for cell in cells if not looks_like_ours(cell)]
        if strange and 2 * len(strange) >= len(cells):
            text = (
                f"{strange[0].place}: {quoted(strange[0].value)} is no value for {column.title()}, "
                "so the whole column is ignored; mend it, or rename the column if it is your own"
            )
            _warn(text)
            table = table.without(column)
    return table
