"""Results go to standard output. Progress, warnings and errors go to standard error."""

import io
import logging
import sys
import warnings
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from functools import wraps
from textwrap import fill

import typer
from rich import box
from rich.cells import cell_len
from rich.console import Console
from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn, TimeRemainingColumn
from rich.table import Table

from lotsim.model.errors import InputError, InputWarning
from lotsim.model.formats.json_data import json_text
from lotsim.model.formats.output import OutFolder
from lotsim.sim.validation import InfeasibleError

WIDTH = 100
_GAP = 3  # between two columns
_MOST_FAULTS = 200


def wrapped(text: str) -> str:
    """Errors and warnings are not: scripts look for them line by line."""
    return "\n".join(
        fill(line, WIDTH, subsequent_indent="  ", break_long_words=False, break_on_hyphens=False)
        for line in text.split("\n")
    )


def print_text(text: str) -> None:
    print(wrapped(text))


def say(text: str) -> None:
    print(text, file=sys.stderr)


def say_note(text: str | None) -> None:
    if text:
        say(wrapped(f"note: {text}"))


def print_json(data: object) -> None:
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(encoding="utf-8")
    sys.stdout.write(json_text(data))


def print_table(
    header: Sequence[str], rows: Iterable[Sequence[str]], left: Sequence[int], optional: int = 0
) -> None:
    """The columns in `left` hold text, and the others numbers.

    Where it is too wide, titles wrap, then the last `optional` columns go, and then cells wrap.
    """
    # Without markup, a name such as [bold] stays text.
    console, rows = Console(markup=False, emoji=False, highlight=False), list(rows)
    console.width = min(console.width, WIDTH) if sys.stdout.isatty() else WIDTH

    def fits(widths: list[int]) -> bool:
        return sum(widths) + _GAP * (len(widths) - 1) <= console.width

    columns = list(zip(header, *rows, strict=True))
    widths = [max(map(cell_len, column)) for column in columns]
    if not fits(widths):
        widths = [max(map(cell_len, ["", *title.split(), *cells])) for title, *cells in columns]
    while optional and not fits(widths):
        widths, optional = widths[:-1], optional - 1
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
    for index, (title, width) in enumerate(zip(header, widths, strict=False)):
        table.add_column(
            title, justify="left" if index in left else "right", overflow="fold", max_width=width
        )
    for row in rows:
        table.add_row(*row[: len(widths)])
    console.print(table)


def tell_written(out: OutFolder) -> None:
    for kept in out.set_aside:
        say(f"A file that lotsim did not write was in the way. It is now {kept}")
    say(f"Wrote {len(out.written)} files to {out.path}")


@contextmanager
def progress_bar(title: str) -> Iterator[Callable[[float, str], None]]:
    """Gives a function to call with the share that is done, and a note."""
    console = Console(stderr=True)
    if not console.is_terminal:
        shown = 0

        def log(fraction: float, note: str) -> None:
            nonlocal shown
            if int(fraction * 5) > shown:
                shown = int(fraction * 5)
                say(wrapped(f"{title} {fraction:4.0%}  {note}"))

        yield log
        return
    columns = (BarColumn(24), TaskProgressColumn(), TimeRemainingColumn())
    note = TextColumn("{task.description}", markup=False)
    with Progress(title, *columns, note, console=console, transient=True) as bar:
        task = bar.add_task("", total=1.0)
        yield lambda fraction, note: bar.update(task, completed=fraction, description=note)


class _Notes(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        say(wrapped(record.getMessage()))


def guarded(command: Callable[..., None]) -> Callable[..., None]:
    """Turn lotsim's errors into messages and exit statuses, and its warnings into plain lines."""

    @wraps(command)
    def run(*args: object, **kwargs: object) -> None:
        if isinstance(sys.stdout, io.TextIOWrapper):
            sys.stdout.reconfigure(errors="backslashreplace")  # a console may lack a name's letters
        logger, notes = logging.getLogger("lotsim"), _Notes()
        logger.setLevel(logging.INFO)
        logger.addHandler(notes)
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("always", InputWarning)
                warnings.showwarning = lambda message, *_, **__: say(f"warning: {message}")
                command(*args, **kwargs)
        except InputError as error:
            for fault in error.faults[:_MOST_FAULTS]:
                say(f"error: {fault}")
            if len(error.faults) > _MOST_FAULTS:
                say(f"... and {len(error.faults) - _MOST_FAULTS:,} more")
            raise typer.Exit(2) from None
        except InfeasibleError as error:
            say(f"The schedule is infeasible:\n{error}")
            raise typer.Exit(1) from None
        except MemoryError:
            say("error: out of memory; use a smaller input, or free some memory")
            raise typer.Exit(2) from None
        except KeyboardInterrupt:
            say("Interrupted.")
            raise typer.Exit(130) from None
        finally:
            logger.removeHandler(notes)

    return run
