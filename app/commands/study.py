"""`lotsim study`."""

from pathlib import Path
from typing import Annotated

import typer
from typer import Argument, Option

from lotsim import api
from lotsim.commands import options as o
from lotsim.commands.terminal import print_json, print_table, progress_bar, say
from lotsim.optimizer.study.result import Analysis
from lotsim.report.study_tables import grids
from lotsim.scenarios.replay.executor import cluster


def study(
    config: Annotated[Path, Argument(metavar="CONFIG", help="A TOML file.")],
    out: o.Out = Path("lotsim-out"),
    shops: Annotated[
        list[Path] | None,
        Option("--shop", metavar="FILE", help="In place of the config's shops. Repeatable."),
    ] = None,
    threads: o.Threads = None,
    scheduler: o.Scheduler = None,
    encoding: o.Encoding = None,
    as_json: o.AsJson = False,
) -> None:
    """Compare algorithms or parameters over shops and seeds. Run it again to resume."""
    with cluster(scheduler) as executor, progress_bar("Studying") as update:
        found = api.study(
            config,
            out,
            shops=shops or (),
            threads=threads,
            executor=executor,
            encoding=encoding,
            progress=lambda fraction: update(fraction, ""),
        )
    if as_json:
        print_json(found.to_data())
    else:
        assert isinstance(found, Analysis)
        for title, note, (header, *rows), _ in grids(found):
            print(f"{title}. {note}\n")
            print_table(header, rows, left=range(len(header)))
            print()
    for failure in found.failures:
        say(f"failed: {failure.algorithm} on {failure.shop}, seed {failure.seed}: {failure.error}")
    say(f"{len(found.runs)} runs, {found.reused} of them stored already. The files are in {out}")
    if found.failures:
        raise typer.Exit(1)
