"""Which sheet is which table."""

from collections.abc import Callable, Mapping
from copy import copy
from difflib import get_close_matches
from functools import partial
from pathlib import Path
from typing import NamedTuple

from lotsim.model.errors import InputError, quoted
from lotsim.model.formats.csv_files.csv_file import parse_csv
from lotsim.model.formats.frames import frame_sheet
from lotsim.model.formats.notes import Remark, Source, Unused, note
from lotsim.model.formats.shop_tables.choices import (
    REMARK,
    Choices,
    read_choices,
    setting_rows,
    with_fallbacks,
)
from lotsim.model.formats.shop_tables.layout import (
    BILL,
    FLOW_RULES,
    FLOW_SHEETS,
    LAYOUTS,
    NEEDED,
    OWN_HEADINGS,
    RULE_COLUMNS,
)
from lotsim.model.formats.shop_tables.questions import ask_which
from lotsim.model.formats.shop_tables.units import spellings
from lotsim.model.formats.shop_tables.words import TABLES
from lotsim.model.formats.table import Cell, Sheet, heading
from lotsim.model.formats.text import read_text, reader_of
from lotsim.model.formats.workbooks.workbook import is_workbook, read_sheets

Frames = Mapping[str, object]
Answers = Mapping[str, str]

_OWN_NAMES = {name: t for t, layout in LAYOUTS.items() for name in (t.lower(), *layout.other_names)}
_TABLE_NAMES = {*_OWN_NAMES, *(name for names in TABLES.values() for name in names)}
_OF_THE_BILL = {"Stock", "Receipts"}


class _Source(NamedTuple):
    """A sheet, or a file that is only opened if it is one of the tables."""

    name: str
    place: str
    load: Callable[[], Sheet]
    has_data: bool


class Book(NamedTuple):
    """The sheets of a workbook, or the files of a folder, by their titles in the layouts."""

    path: Path | None  # None for data frames
    sheets: dict[str, Sheet]
    guessed: set[str]  # the titles that rest on a usual word, and may be the planner's own
    settings: list[tuple[Cell, Cell]]  # each key with its value
    choices: Choices
    others: list[str]  # the names of the sheets that are not used


def find_sheets(origin: Path | Frames, encoding: str | None, answers: Answers) -> Book:
    path, sources = origin if isinstance(origin, Path) else None, _sources(origin, encoding)
    settings = [s.load() for s in sources if _OWN_NAMES.get(heading(s.name)) == "Settings"][:1]
    settings = [sheet for sheet in settings if _has_data(sheet)]
    rows = with_fallbacks(
        *map(setting_rows, settings), _rows_beside(path, encoding), _rows_of(answers)
    )
    choices = read_choices(rows)
    titles, guessed = _titles(path, sources, choices)
    sheets = {}
    for title, source in titles.items():
        try:
            sheet = settings[0] if settings and title == "Settings" else source.load()
        except InputError as error:
            if title not in guessed or title in NEEDED:
                raise
            note(Unused, source.place, f"it is not used, since {error.faults[0]}")
            continue
        if title in NEEDED or _has_data(sheet):
            sheets[title] = sheet
        if _has_own_headings(sheet, title):
            guessed.discard(title)
    if "Products" in guessed:  # a list of the planner's, since it is no more than a name
        sheets.pop("Products", None)
        del titles["Products"]
    for title in sheets.keys() & _OF_THE_BILL:
        if BILL not in sheets:
            text = f"it is not used, since there is no {BILL} with Product, Part and Per piece"
            note(Unused, sheets.pop(title).place, text)
        elif BILL not in guessed:
            guessed.discard(title)
    others = [source for source in sources if source.has_data and source not in titles.values()]
    for source in others:
        _name_as_unused(source, choices)
    return Book(path, sheets, guessed, rows, choices, [source.name for source in others])


def _rows_beside(path: Path | None, encoding: str | None) -> list[tuple[Cell, Cell]]:
    """An export is replaced every day, so its Settings may be kept in a file of their own."""
    file = path and path.is_file() and path.with_suffix(".settings.csv")
    if not file or not file.is_file():
        return []
    note(Source, str(file), "Settings")
    return setting_rows(parse_csv(file, read_text(file, encoding)))


def _rows_of(answers: Answers) -> list[tuple[Cell, Cell]]:
    rows = frame_sheet("answers", list(answers.items())).rows
    places = [f"answers, {quoted(key)}" for key in answers]
    return [(Cell(k, p), Cell(v, p)) for (k, v), p in zip(rows, places, strict=True)]


def _has_data(sheet: Sheet) -> bool:
    return any(map(any, sheet.rows))


def _has_own_headings(sheet: Sheet, title: str) -> bool:
    rows = (set(map(heading, row)) for row in sheet.rows[:50])
    return any(own <= row for row in rows for own in OWN_HEADINGS.get(title, ()))


def _sources(path: Path | Frames, encoding: str | None) -> list[_Source]:
    if not isinstance(path, Path) or is_workbook(path):
        sheets = (
            read_sheets(path, matters=lambda name: heading(name) in _TABLE_NAMES)
            if isinstance(path, Path)
            else [frame_sheet(name, frame) for name, frame in path.items()]
        )
        return [_Source(s.name, s.place, partial(copy, s), _has_data(s)) for s in sheets]

    files = sorted(path.glob("[!.~]*")) if path.is_dir() else [path]
    for file in files:
        if file.suffix.lower() in (".xlsx", ".xls", ".ods"):
            note(Unused, str(file), "it is not used, since a folder's tables are CSV files")
    files = [file for file in files if file.suffix.lower() in (".csv", ".tsv", ".txt")]
    read = reader_of(files, encoding)

    def load(file: Path) -> Sheet:
        return parse_csv(file, read(file))

    return [
        _Source(f.stem, str(f), partial(load, f), f.is_file() and f.stat().st_size > 0)
        for f in files
    ]


def _name_as_unused(source: _Source, choices: Choices) -> None:
    name = heading(source.name)
    is_flow = any(name in TABLES[title] for title in FLOW_SHEETS)
    is_off = is_flow and not choices.allows(FLOW_RULES)
    if is_off or name == "help" or choices.table(source.name) == REMARK:
        note(Remark, source.place, "the whole table")
    elif name.startswith("changeover"):
        note(Unused, source.place, "it is not used; put every matrix into Changeovers")
    else:
        fix = f"give the Settings the row 'table {source.name}' with its meaning, or with remark"
        note(Unused, source.place, f"it is not used; {fix}")


def _titles(
    path: Path | None, sources: list[_Source], choices: Choices
) -> tuple[dict[str, _Source], set[str]]:
    found: dict[str, _Source] = {}
    faults, free = [], []
    for source in sources:
        title = choices.table(source.name) or _OWN_NAMES.get(heading(source.name))
        if title is None:
            free.append(source)
        elif title != REMARK and found.setdefault(title, source) != source:
            faults.append(
                f"{source.place}: {found[title].name!r} already holds the {title}; keep one"
            )
    guessed = set()
    for title, names in TABLES.items():
        hits = [s for name in names for s in free if spellings(s.name)[0] == name]
        if hits and title not in found and (title not in FLOW_SHEETS or choices.allows(FLOW_RULES)):
            found[title] = hits[0]
            free.remove(hits[0])
            confirming = (
                RULE_COLUMNS if title == "Machines" else [FLOW_RULES] * (title in FLOW_SHEETS)
            )
            if not any(map(choices.confirms, confirming)):
                guessed.add(title)
    for title in LAYOUTS.keys() - found.keys():
        # A misspelt Shifts must not quietly become a shop that works around the clock.
        near = [s for s in free if get_close_matches(heading(s.name), [title.lower()], 1, 0.8)]
        if near:
            faults.append(f"{near[0].place}: this name is not known; did you mean {title!r}?")
    if not found.keys() & set(NEEDED):
        filled = [s for s in free if s.has_data and heading(s.name) != "help"]
        if len(filled) == 1:  # whatever its name, it may have a row for each operation
            found["Routings"] = filled[0]
        else:
            faults += [lack_of_needed(path, title) for title in NEEDED]
            for title in NEEDED:
                ask_which("", f"name for {title}", title, (source.name for source in filled))
    if faults:
        raise InputError(*sorted(faults))
    return found, guessed


def lack_of(path: Path | None, title: str) -> str:
    if path is None:
        return f"the tables: there is none called {title}"
    missing = f"sheet {title}" if is_workbook(path) else f"file {title.lower()}.csv"
    return f"{path}: there is no {missing}"


def lack_of_needed(path: Path | None, title: str) -> str:
    return f"{lack_of(path, title)}; `lotsim example` writes a template"
