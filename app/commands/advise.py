"""`lotsim advise`."""

from pathlib import Path
from typing import Annotated

from typer import Option

from lotsim import advising
from lotsim.advice import summary
from lotsim.advice.files import advice_folder, write_advice_files
from lotsim.advice.result import Advice, Remedy
from lotsim.commands import options as o
from lotsim.commands.terminal import print_json, print_table, print_text, progress_bar, tell_written
from lotsim.model.formats.files import read, read_schedules
from lotsim.scenarios.replay.executor import cluster
from lotsim.scenarios.scenario import read_scenario


def advise(
    shop: o.ShopFile,
    schedule: o.ScheduleFile,
    out: o.Out = Path("lotsim-out"),
    measures: Annotated[
        Path | None, Option(metavar="FILE", help="Your own measures and their costs.")
    ] = None,
    scenario: o.ScenarioFile = None,
    pick: Annotated[int, Option(metavar="N", help="Which schedule of a front.")] = 1,
    time_limit: Annotated[
        float | None, Option(metavar="SECONDS", help="Try measures for this long.")
    ] = None,
    seed: o.Seed = 0,
    threads: o.Threads = None,
    scheduler: o.Scheduler = None,
    encoding: o.Encoding = None,
    as_json: o.AsJson = False,
) -> None:
    """Try measures against lateness, and rank them."""
    loaded = read(shop, encoding=encoding)
    schedules = read_schedules(schedule, loaded, encoding=encoding)
    disturbances = read_scenario(scenario, loaded, encoding=encoding) if scenario else None
    folder = advice_folder(out, [shop, schedule, scenario, measures])
    with cluster(scheduler) as executor, progress_bar("Trying measures") as update:
        advice = advising.advise(
            loaded,
            schedules,
            pick=pick,
            measures=measures,
            scenario=disturbances,
            time_limit=time_limit,
            seed=seed,
            threads=threads,
            executor=executor,
            encoding=encoding,
            progress=lambda fraction: update(fraction, ""),
        )
    try:
        write_advice_files(advice, folder)
    finally:
        if as_json:
            print_json(advice.to_data())
        else:
            _print_advice(advice)
    tell_written(folder)


def _print_advice(advice: Advice) -> None:
    print_text("\n".join(summary.headline(advice)))
    if remedies := summary.listed_remedies(advice):
        _print_remedies(advice, remedies)
        if front := advice.front:
            print("\nThe most for each cost:")
            _print_remedies(advice, front)
        print_text(f"\n{summary.method_text(advice)}")


def _print_remedies(advice: Advice, remedies: list[Remedy]) -> None:
    columns = summary.columns(advice, remedies)
    print()
    print_table(list(columns), list(zip(*columns.values(), strict=True)), left=(0, 1, 2))
