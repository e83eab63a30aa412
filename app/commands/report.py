"""`lotsim report`."""

import re
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from lotsim.commands import options as o
from lotsim.commands.terminal import print_json, tell_written
from lotsim.model.formats.files import read_result
from lotsim.model.formats.output import OutFolder
from lotsim.model.formats.text import read_bytes
from lotsim.report.choosing import chosen_number
from lotsim.report.replay_files import draw_replay
from lotsim.report.result_files import draw_result
from lotsim.scenarios.replay.result import read_replay
from lotsim.sim.validation import require_feasible


def report(
    result: Annotated[
        Path, Argument(metavar="RESULT", help="A stored result.json or replay.json.")
    ],
    out: Annotated[
        Path | None, Option(metavar="DIR", help="By default, the result's own folder.")
    ] = None,
    choose: o.Choose = "1",
    encoding: o.Encoding = None,
    as_json: o.AsJson = False,
) -> None:
    """Draw a stored result, and write schedule.xlsx for any of its schedules."""
    if re.search(rb'"format"\s*:\s*"lotsim.replay/', read_bytes(result).replace(b"\0", b"")):
        replay = read_replay(result, encoding=encoding)
        require_feasible(replay.shop, [replay.planned])
        folder = OutFolder(out or result.parent, "replay.json", [result], writes_main=False)
        draw_replay(replay, folder)
        folder.require_current()
    else:
        stored = read_result(result, encoding=encoding)
        number = chosen_number(stored, choose)
        require_feasible(stored.shop, [stored.pick(n + 1) for n in range(len(stored.front))])
        folder = OutFolder(out or result.parent, "result.json", [result], writes_main=False)
        draw_result(stored, folder, number)
    if as_json:
        print_json({"files": [str(path) for path in folder.written]})
    tell_written(folder)
