"""Shops, schedules and results, from whichever format a file is in."""

import os
import re
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path

from pydantic import ConfigDict, Field

from lotsim.model.errors import Fault, InputError, InputWarning
from lotsim.model.faults.shop import reference_faults, too_large
from lotsim.model.faults.unchecked import entries, sequence
from lotsim.model.fields import Number, Record
from lotsim.model.formats.benchmark_files.fjsp import parse_fjsp
from lotsim.model.formats.csv_files.csv_file import csv_bytes, parse_csv
from lotsim.model.formats.doubts import left_out_warning
from lotsim.model.formats.faults import M, check, named_place, refuse
from lotsim.model.formats.json_data import json_text, parse_json
from lotsim.model.formats.notes import (
    Source,
    Unplanned,
    collected,
    in_brief,
    note,
    pass_on,
    questions_in,
)
from lotsim.model.formats.output import write_whole
from lotsim.model.formats.schedule_tables.schedule_table import (
    HEADINGS,
    parse_schedule,
    schedule_sheet,
)
from lotsim.model.formats.schedule_tables.work_list_entries import with_work_lists
from lotsim.model.formats.shop_tables.finding import Answers, Frames
from lotsim.model.formats.shop_tables.reading import read_shop_tables
from lotsim.model.formats.shop_tables.writing import shop_tables
from lotsim.model.formats.shop_tables.writing.help import HELP
from lotsim.model.formats.table import heading
from lotsim.model.formats.text import read_text
from lotsim.model.formats.workbooks.workbook import is_workbook, read_sheets
from lotsim.model.result import Result
from lotsim.model.schedule import Plan, Schedule
from lotsim.model.shop import Shop

File = str | os.PathLike[str]
_BEGINS_A_TABLE = re.compile(r'(?:[" \n]|#.*+)*+[^\W\d_]')  # with a word, after any comments


class _Front(Record):
    """The part of a result that its schedules need, so that other tools may leave out the rest."""

    model_config = ConfigDict(extra="ignore")
    frozen_until: Number | None = None
    front: tuple[Schedule, ...] = Field(min_length=1)


def read(
    path: File | Frames, *, encoding: str | None = None, answers: Answers | None = None
) -> Shop:
    """Read a shop from a file, a folder, or a dictionary of data frames by the tables' names.

    `answers` are rows of Settings, such as answers to the questions of `check`.
    Raises `InputError` with all of the file's faults.
    """
    notes: list[Warning] = []
    try:
        with collected() as notes:
            shop, _ = read_with_all_notes(path, encoding, answers)
    except InputError as error:
        error.questions = questions_in(notes)
        # What is unused may explain a fault, but must not take its place as the error.
        with suppress(InputWarning):
            pass_on(in_brief(notes))
        raise
    pass_on(in_brief(notes))
    return shop


def read_with_all_notes(
    path: File | Frames, encoding: str | None, answers: Answers | None
) -> tuple[Shop, bool]:
    """The shop, and whether it came from tables."""
    shop, is_tables = _read_shop(path, encoding, answers)
    for text in left_out_warning(shop):
        place = "the tables" if isinstance(path, Mapping) else str(path)
        note(Unplanned, place, f"{text} Give each product its rows in Routings")
    return shop, is_tables


def _read_shop(
    path: File | Frames, encoding: str | None, answers: Answers | None
) -> tuple[Shop, bool]:
    if isinstance(path, Mapping):
        return read_shop_tables(path, "shop", encoding, answers or {}), True
    path = Path(path)
    text = None if path.is_dir() or is_workbook(path) else read_text(path, encoding)
    if text is None or (path.suffix.lower() in (".csv", ".tsv") and _BEGINS_A_TABLE.match(text)):
        return read_shop_tables(path, _name_of(path.resolve()), encoding, answers or {}), True
    faults: list[Fault] = []
    if _is_json(path, text):
        data, faults = parse_json(path, text, "lotsim.shop/1")
    else:
        data = parse_fjsp(path, text)
    data.setdefault("name", _name_of(path))
    operations = sum(len(sequence(job, "operations")) for _, job in entries(data, "jobs"))
    if text_of_limit := too_large(operations, 0):  # before they take up memory
        raise InputError(f"{path}, jobs: {text_of_limit}")
    shop, found = check(Shop, data)
    if shop is None or faults:
        raise refuse(faults + found + reference_faults(data), named_place(path, data))
    note(Source, str(path), "a shop file" if _is_json(path, text) else "a benchmark text file")
    return shop, False


def read_result(path: File, *, encoding: str | None = None) -> Result:
    """Read a result file."""
    path = Path(path)
    result = parse_stored(Result, path, read_text(path, encoding), "lotsim.result/1")
    if not result.objectives or any(
        schedule.objectives.keys() != set(result.objectives) for schedule in result.front
    ):
        raise InputError(f"{path}, front: every schedule must state the same objectives")
    return result


def read_schedules(path: File, shop: Shop, *, encoding: str | None = None) -> list[Schedule | Plan]:
    """Read the front of a result file, or the one schedule or plan in a table."""
    path = Path(path)
    if is_workbook(path):
        sheets = read_sheets(path)
        own = schedule_sheet(sheets)
        return [with_work_lists(parse_schedule(own, shop), own, sheets, shop.clock)]
    text = read_text(path, encoding)
    if not _is_json(path, text):
        return [parse_schedule(parse_csv(path, text, HEADINGS), shop)]
    stored = parse_stored(_Front, path, text, "lotsim.result/1")
    return [s.model_copy(update={"frozen_until": stored.frozen_until}) for s in stored.front]


def write(content: Shop | Result, path: File) -> None:
    """Write a result as .json, or a shop as .json, .xlsx or a folder of CSV files."""
    path = Path(path)
    suffix = "" if path.is_dir() else path.suffix.lower()
    if suffix == ".json":
        write_whole(path, json_text(content.to_data()).encode())
    elif isinstance(content, Result):
        raise InputError(f"{path}: a result is a JSON file; end the name in .json")
    elif suffix == ".xlsx":
        from lotsim.model.formats.workbooks.xlsx import LONGEST_TEXT, Page, xlsx_bytes

        pages = [Page(title, rows) for title, rows in shop_tables(content).items()]
        if any(len(str(cell)) > LONGEST_TEXT for p in pages for row in p.rows for cell in row):
            raise InputError(f"{path}: a list of names is too long for a cell; write .json instead")
        try:
            book = xlsx_bytes([Page("Help", HELP, plain=True), *pages])
        except InputError as error:
            raise InputError(f"{path}, {error}") from None
        write_whole(path, book)
    elif not suffix:
        tables = shop_tables(content)
        if not tables["Progress"][1:]:  # an empty one must not replace a file of the planner's
            del tables["Progress"]
        # Files that an earlier shop has left in the folder must not become part of this one.
        tables["Settings"] += [
            [f"table {file.stem}", "remark"]
            for file in sorted(path.glob("*.csv"))
            if file.stem.capitalize() not in tables and heading(file.stem)
        ]
        for title, rows in tables.items():
            write_whole(path / f"{title.lower()}.csv", csv_bytes(rows))
    else:
        raise InputError(f"{path}: cannot write {suffix}; use .json, .xlsx, or a folder's name")


def parse_stored(model: type[M], path: Path, text: str, format_name: str) -> M:
    """A JSON file as a model, or an `InputError` with all of its faults."""
    data, faults = parse_json(path, text, format_name)
    made, found = check(model, data)
    if made is None or faults:
        raise refuse(faults + found, named_place(path, data))
    return made


def _is_json(path: Path, text: str) -> bool:
    return text.lstrip()[0] in "{[" or (path.suffix.lower() == ".json" and text.lstrip()[0] in "/#")


def _name_of(path: Path) -> str:
    return "".join(filter(str.isprintable, path.stem)).strip() or "shop"
