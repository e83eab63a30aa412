"""Which sheet is which table."""

import warnings
from difflib import get_close_matches
from pathlib import Path

from lotsim.model.errors import InputError, InputWarning, quoted
from lotsim.model.formats.csv_file import parse_csv
from lotsim.model.formats.shop_tables.layout import LAYOUTS, NEEDED, Layout
from lotsim.model.formats.shop_tables.settings import setting_of
from lotsim.model.formats.table import Sheet, Table, find_table, heading
from lotsim.model.formats.text import read_text
from lotsim.model.formats.workbook import read_sheets

_TITLES = {
    name: title for title in LAYOUTS for name in (title.lower(), *LAYOUTS[title].other_names)
}


def find_sheets(path: Path, encoding: str | None) -> dict[str, Sheet]:
    """The sheets of a workbook, or the files of a folder, by the titles in `LAYOUTS`."""
    sheets = _all_sheets(path, encoding)
    return {title: s for title, s in sheets.items() if title in NEEDED or any(map(any, s.rows))}


def _all_sheets(path: Path, encoding: str | None) -> dict[str, Sheet]:
    if path.is_dir():
        files = sorted(
            f for f in path.glob("[!.~]*") if f.suffix.lower() in (".csv", ".tsv", ".txt")
        )
        titles = _titles(path, [(file.stem, str(file)) for file in files])
        return {t: parse_csv(files[k], read_text(files[k], encoding)) for t, k in titles.items()}
    sheets = read_sheets(path)
    titles = _titles(path, [(sheet.name, sheet.place) for sheet in sheets])
    return {title: sheets[index] for title, index in titles.items()}


def _titles(path: Path, named: list[tuple[str, str]]) -> dict[str, int]:
    found: dict[str, int] = {}
    faults = []
    for index, (name, place) in enumerate(named):
        if title := _TITLES.get(heading(name)):
            if title in found:
                faults.append(
                    f"{place}: {named[found[title]][0]!r} already holds the {title}; keep one"
                )
            found.setdefault(title, index)
    for title in LAYOUTS.keys() - found.keys():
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


def find_tables(sheets: dict[str, Sheet]) -> dict[str, Table]:
    """The table on each sheet but Skills, which is a grid."""
    tables, faults = {}, list[str]()
    for title, sheet in sheets.items():
        try:
            if title != "Skills":
                tables[title] = find_table(sheet, LAYOUTS[title].columns, LAYOUTS[title].required)
        except InputError as error:
            faults += error.faults
    if faults:
        raise InputError(*faults)
    # A file with this row, even an empty one, was made to know the floor rules.
    if "Settings" in tables and "handover" in map(setting_of, tables["Settings"].cells("setting")):
        return tables
    return {title: _less_own_columns(table, LAYOUTS[title]) for title, table in tables.items()}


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
            warnings.warn(text, InputWarning, stacklevel=2)
            table = table.without(column)
    return table
