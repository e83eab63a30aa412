"""Files that are dropped in or chosen."""

from collections.abc import Callable
from pathlib import Path

import lotsim
from lotsim.board import morning
from lotsim.board.board import Board, NamedScenario
from lotsim.board.files import Files, download, on_disk
from lotsim.model.errors import InputError
from lotsim.report.fit_tables import fit_tables, note_lines, summary_lines
from lotsim.scenarios.examples import TEMPLATE


def take(board: Board, kind: str, files: Files, folder: str | None) -> None:
    """A workbook that is named like the work lists is taken for them, once there is a plan."""
    if kind == "shop":
        first, has_plan = files[0][0].casefold(), board.history.step and board.present().schedule
        if not (has_plan and len(files) == 1 and first.startswith("schedule")):
            board.take(files, folder)
            return
        kind = "lists"
    if len(files) > 1:
        raise InputError("choose one file")
    with on_disk(files, kind, board.folder) as path:
        READERS[kind](board, path)


def _scenario(board: Board, path: Path) -> None:
    scenario = lotsim.read_scenario(path, board.shop(), encoding=board.encoding)
    board.scenario = NamedScenario(f"the scenario {path.name}", scenario)


def _reports(board: Board, path: Path) -> None:
    found = lotsim.fit(board.shop(), path, encoding=board.encoding)
    rows = [
        f"{table.title}, {row[0]}: "
        + ", ".join(
            f"{title} {cell}" for title, cell in zip(table.header[1:], row[1:], strict=True) if cell
        )
        for table in fit_tables(found, board.shop().clock)
        for row in table.rows
    ]
    notes = [*summary_lines(found), *rows, *note_lines(found)]
    board.scenario = NamedScenario(f"the scenario learnt from {path.name}", found.scenario, notes)


def open_example(board: Board) -> None:
    """As a workbook, so that the check shows what it says of one."""
    content = download("shop.xlsx", lotsim.example(TEMPLATE), None, board.folder)
    board.take([(f"{TEMPLATE}.xlsx", content)], TEMPLATE)


READERS: dict[str, Callable[[Board, Path], None]] = {
    "lists": morning.take_lists,
    "scenario": _scenario,
    "reports": _reports,
}
