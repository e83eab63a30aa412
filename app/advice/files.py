"""The files that advice leaves: a page, a table, and a folder for each measure."""

import re
from collections.abc import Sequence
from functools import partial
from importlib.resources import files
from pathlib import Path
from typing import Any

from lotsim.advice import summary
from lotsim.advice.result import Advice, Remedy
from lotsim.advice.wording import details_text
from lotsim.model.formats.csv_files.csv_file import csv_bytes
from lotsim.model.formats.json_data import json_text
from lotsim.model.formats.output import OutFolder
from lotsim.report.explanation import overview
from lotsim.report.result_files import write_extra
from lotsim.report.units import elapsed

_FOLDER = re.compile(r"(measure|set)-\d+|unchanged")
_MOST_WAITS = 5


def advice_folder(path: Path, inputs: Sequence[Path | None] = ()) -> OutFolder:
    """Fails now if an input lies where a measure's files may go."""
    out = OutFolder(path, "advice.json", inputs)
    for folder in _earlier_folders(path):
        OutFolder(folder, "result.json", inputs).require_free("shop.json")
    return out


def write_advice_files(advice: Advice, out: OutFolder) -> None:
    out.write("advice.json", json_text(advice.to_data()).encode())
    remedies = [*advice.measures, *advice.sets, *filter(None, [advice.unchanged])]
    for remedy in remedies:
        own = OutFolder(out.path / remedy.folder, "result.json")
        own.write("result.json", json_text(remedy.result.to_data()).encode())
        own.write("shop.json", json_text(remedy.result.shop.to_data()).encode())
        _close(own, out)
    for folder in _earlier_folders(out.path):
        if all(folder.name != remedy.folder for remedy in remedies):
            _close(own := OutFolder(folder, "result.json"), out)
            own.remove_if_empty()
    if rows := advice.rows():
        table = [list(rows[0]), *(list(row.values()) for row in rows)]
        write_extra(out, "advice.csv", partial(csv_bytes, table))
    write_extra(out, "advice.html", partial(advice_page, advice))
    out.clear_stale()


def _close(own: OutFolder, out: OutFolder) -> None:
    own.clear_stale()
    out.written += own.written
    out.set_aside += own.set_aside


def _earlier_folders(path: Path) -> list[Path]:
    return [own for own in path.glob("*") if own.is_dir() and _FOLDER.fullmatch(own.name)]


def advice_page(advice: Advice) -> bytes:
    import jinja2

    found, scale = advice.explanation, elapsed(advice.explanation.shop.clock)
    lists = {
        "The measures": summary.listed_remedies(advice),
        "The most for each cost": advice.front,
    }
    waits = overview.summed_rows(found, _MOST_WAITS) if advice.unchanged else []
    template = files(__package__).joinpath("page.html").read_text("utf-8")
    page = jinja2.Template(template, autoescape=True).render(
        title=f"{found.shop.name}: what would help",
        style=files("lotsim.report.page").joinpath("page.css").read_text("utf-8"),
        headline=summary.headline(advice),
        tables=[(heading, *_table(advice, own)) for heading, own in lists.items() if own],
        method=summary.method_text(advice),
        who=overview.orders_in_view(found)[1],
        shares=overview.shares_text(found),
        waits=[
            (text, scale.text(cause.time), count, round(100 * cause.time / waits[0][1].time))
            for text, cause, _, count in waits
        ],
    )
    return str(page).encode()


def _table(advice: Advice, remedies: list[Remedy]) -> tuple[list[str], list[dict[str, Any]]]:
    columns = summary.columns(advice, remedies)
    longest = max(0.0, *(remedy.ci95[1] for remedy in remedies)) or 1.0
    rows = []
    for remedy, *cells in zip(remedies, *columns.values(), strict=True):
        gain, low, high = (round(100 * max(0, v) / longest) for v in (remedy.gain, *remedy.ci95))
        own = {"cells": cells, "is_clear": remedy.is_clear, "folder": remedy.folder}
        own["details"] = "" if remedy in advice.sets else " ".join(map(details_text, remedy.parts))
        rows.append(own | {"gain": gain, "low": low, "high": high})
    return list(columns), rows
