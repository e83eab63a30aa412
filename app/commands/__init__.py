"""The `lotsim` command, with a file for each of its subcommands."""

import gc
from typing import Annotated

import typer

import lotsim
from lotsim.commands import (
    advise,
    board,
    check,
    convert,
    example,
    explain,
    fit,
    generate,
    promise,
    replan,
    replay,
    report,
    schema,
    solve,
    study,
    validate,
)
from lotsim.commands.terminal import guarded

cli = typer.Typer(
    help="Schedule a job shop with split lots and skilled workers.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)
for _command in (
    board.board,
    check.check,
    solve.solve,
    validate.validate,
    replay.replay,
    replan.replan,
    promise.promise,
    explain.explain,
    advise.advise,
    fit.fit,
    study.study,
    convert.convert,
    generate.generate,
    example.example,
    report.report,
    schema.schema,
):
    # Without `short_help`, the list of commands cuts each line off.
    cli.command(short_help=_command.__doc__)(guarded(_command))


def _show_version(asked: bool) -> None:
    if asked:
        print(f"lotsim {lotsim.__version__}")
        raise typer.Exit


@cli.callback()
def _common(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, help="Show the version.")
    ] = False,
) -> None:
    """Schedule a job shop with split lots and skilled workers."""


def main() -> None:
    # A large result is many long-lived objects, which the collector would scan again and again.
    gc.set_threshold(100_000)
    # On Windows, week[1].xlsx would be taken for a pattern, and open week1.xlsx.
    try:
        cli(prog_name="lotsim", windows_expand_args=False)
    finally:
        gc.freeze()  # or leaving would first search all that has been loaded for garbage
