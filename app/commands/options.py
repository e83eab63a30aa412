"""Arguments and options that several commands share."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

ShopFile = Annotated[
    Path,
    Argument(metavar="SHOP", help="A workbook, a folder of CSV files, or a JSON or FJSP file."),
]
ScheduleFile = Annotated[
    Path, Argument(metavar="SCHEDULE", help="A result file, or a table of sublots.")
]
Out = Annotated[Path, Option(metavar="DIR", help="The folder to write to.")]
AsJson = Annotated[bool, Option("--json", help="Print the result as JSON.")]
Encoding = Annotated[str | None, Option(help="The encoding of text files, such as cp1250.")]
Seed = Annotated[int, Option(help="The seed of all random choices.")]
Threads = Annotated[int | None, Option(help="How many cores to use. By default, all.")]
ScenarioFile = Annotated[Path | None, Option(metavar="FILE", help="Disturbances to run under.")]
Choose = Annotated[
    str,
    Option(
        metavar="N",
        help="The schedule for schedule.xlsx: a number, or ends-soonest (fastest), most-even, "
        "least-late, knee or, after a replan, fewest-changes or steady.",
    ),
]
Scheduler = Annotated[str | None, Option(metavar="ADDRESS", help="A Dask scheduler to run on.")]
