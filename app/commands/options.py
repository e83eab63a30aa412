"""Arguments and options that several commands share."""

import json
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

from lotsim.model.errors import InputError, quoted
from lotsim.optimizer.algorithms import ALGORITHMS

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
AlgorithmName = Annotated[str, Option(help=f"One of {', '.join(ALGORITHMS)}.")]
EvaluatorName = Annotated[
    str, Option(metavar="auto|simpy|compiled", help="How much SimPy judges, and how much its twin.")
]
TimeLimit = Annotated[float | None, Option(metavar="SECONDS", help="When to stop searching.")]
Generations = Annotated[int | None, Option(help="How many generations to run.")]
Population = Annotated[int | None, Option(help="How many plans a generation has.")]
ChainLength = Annotated[int | None, Option(help="The length of stage 2's annealing chain.")]
Settings = Annotated[
    list[str] | None,
    Option("--set", metavar="NAME=VALUE", help="Set any parameter of the algorithm. Repeatable."),
]
Objectives = Annotated[
    str | None, Option(metavar="A,B", help="Any of makespan, max_worker_load, total_tardiness.")
]
StartFrom = Annotated[
    Path | None, Option(metavar="FILE", help="A result or a schedule to improve on.")
]
ScenarioFile = Annotated[Path | None, Option(metavar="FILE", help="Disturbances to run under.")]
Statistic = Annotated[
    str | None, Option(help="What to minimise under a scenario: mean, or like p90 or cvar90.")
]
Replications = Annotated[
    int | None, Option(help="Runs for each plan under a scenario. Usually 32.")
]
Choose = Annotated[
    str,
    Option(
        metavar="N",
        help="The schedule for schedule.xlsx: a number, or fastest, most-even, least-late or knee.",
    ),
]
Scheduler = Annotated[str | None, Option(metavar="ADDRESS", help="A Dask scheduler to run on.")]
FrontSize = Annotated[int | None, Option(help="The most schedules to report. Usually 20.")]


def parse_settings(given: list[str] | None) -> dict[str, Any]:
    settings = {}
    for item in given or []:
        name, equals, value = item.partition("=")
        if not equals:
            raise InputError(f"--set {quoted(item)}: write it as NAME=VALUE, such as f0=0.3")
        try:
            settings[name.strip().replace("-", "_")] = json.loads(value)
        except ValueError:
            settings[name.strip().replace("-", "_")] = value
    return settings
