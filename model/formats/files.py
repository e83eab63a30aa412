"""Shops, schedules and results, from whichever format a file is in."""

import os
from pathlib import Path
from typing import Any

from pydantic import ConfigDict, Field

from lotsim.model.errors import Fault, InputError
from lotsim.model.fields import Number, Record
from lotsim.model.formats.csv_file import parse_csv
from lotsim.model.formats.faults import check, named_place, refuse
from lotsim.model.formats.fjsp import parse_fjsp
from lotsim.model.formats.json_data import json_text, parse_json
from lotsim.model.formats.output import write_whole
from lotsim.model.formats.schedule_table import parse_schedule
from lotsim.model.formats.text import read_text
from lotsim.model.result import Result
from lotsim.model.schedule import Plan, Schedule
from lotsim.model.shop import Shop
from lotsim.model.shop_faults import reference_faults

File = str | os.PathLike[str]


class _Front(Record):
    """The part of a result that its schedules need, so that other tools may leave out the rest."""

    model_config = ConfigDict(extra="ignore")
    frozen_until: Number | None = None
    front: tuple[Schedule, ...] = Field(min_length=1)


def read(path: File, *, encoding: str | None = None) -> Shop:
    """Read a shop. Raises `InputError` with all of the file's faults."""
    path = Path(path)
    text = read_text(path, encoding)
    faults: list[Fault] = []
    if _is_json(path, text):
        data, faults = parse_json(path, text, "lotsim.shop/1")
    else:
        data = parse_fjsp(path, text)
    data.setdefault("name", _name_of(path))
    shop, found = check(Shop, data)
    if shop is None or faults:
        raise refuse(faults + found + reference_faults(data), named_place(path, data))
    return shop


def read_result(path: File, *, encoding: str | None = None) -> Result:
    """Read a result file."""
    path = Path(path)
    data, faults = parse_json(path, read_text(path, encoding), "lotsim.result/1")
    result, found = check(Result, data)
    if result is None or faults:
        raise refuse(faults + found, named_place(path, data))
    if not result.objectives or any(
        schedule.objectives.keys() != set(result.objectives) for schedule in result.front
    ):
        raise InputError(f"{path}, front: every schedule must state the same objectives")
    return result


def read_schedules(path: File, shop: Shop, *, encoding: str | None = None) -> list[Schedule | Plan]:
    """Read the front of a result file, or the one schedule or plan in a table."""
    path = Path(path)
    text = read_text(path, encoding)
    if not _is_json(path, text):
        return [parse_schedule(parse_csv(path, text), shop)]
    data, faults = parse_json(path, text, "lotsim.result/1")
    stored, found = check(_Front, data)
    if stored is None or faults:
        raise refuse(faults + found, named_place(path, data))
    return [s.model_copy(update={"frozen_until": stored.frozen_until}) for s in stored.front]


def write(content: Shop | Result, path: File) -> None:
    """Write a shop or a result, whole or not at all."""
    path = Path(path)
    if path.suffix.lower() != ".json":
        raise InputError(f"{path}: cannot write this kind of file; end the name in .json")
    write_json(path, content.to_data())


def write_json(path: Path, data: dict[str, Any]) -> None:
    write_whole(path, json_text(data).encode())


def _is_json(path: Path, text: str) -> bool:
    return text.lstrip()[0] in "{[" or (path.suffix.lower() == ".json" and text.lstrip()[0] in "/#")


def _name_of(path: Path) -> str:
    return "".join(filter(str.isprintable, path.stem)).strip() or "shop"
