"""`lotsim replan`."""

from pathlib import Path
from typing import Annotated, cast

from typer import Option

from lotsim import api
from lotsim.commands import options as o
from lotsim.commands.front import searching, show_result
from lotsim.model.formats.files import read, read_schedules
from lotsim.model.formats.output import OutFolder
from lotsim.optimizer.algorithms import DEFAULT
from lotsim.report.words import check_choice
from lotsim.scenarios.scenario import read_scenario
from lotsim.sim.evaluator import Engine


def replan(
    shop: o.ShopFile,
    schedule: o.ScheduleFile,
    at: Annotated[
        str, Option(metavar="TIME", help='From when: a time, or a date like "2027-03-02 10:00".')
    ],
    out: o.Out = Path("lotsim-out"),
    pick: Annotated[int, Option(metavar="N", help="Which schedule of a front is running.")] = 1,
    choose: o.Choose = "1",
    algorithm: o.AlgorithmName = DEFAULT,
    objectives: o.Objectives = None,
    time_limit: o.TimeLimit = None,
    seed: o.Seed = 0,
    generations: o.Generations = None,
    population: o.Population = None,
    chain_length: o.ChainLength = None,
    settings: o.Settings = None,
    evaluator: o.EvaluatorName = "auto",
    threads: o.Threads = None,
    front_size: o.FrontSize = None,
    scenario: o.ScenarioFile = None,
    statistic: o.Statistic = None,
    replications: o.Replications = None,
    encoding: o.Encoding = None,
    as_json: o.AsJson = False,
) -> None:
    """Keep what has started, and plan the rest again for the shop as it is now."""
    check_choice(choose)
    loaded = read(shop, encoding=encoding)
    running = read_schedules(schedule, loaded, encoding=encoding)
    disturbances = read_scenario(scenario, loaded, encoding=encoding) if scenario else None
    folder = OutFolder(out, "result.json", [shop, schedule, scenario])
    folder.require_free("schedule.xlsx")
    with searching() as callback:
        result = api.replan(
            loaded,
            running,
            at,
            pick=pick,
            algorithm=algorithm,
            objectives=objectives,
            seed=seed,
            time_limit=time_limit,
            generations=generations,
            population=population,
            chain_length=chain_length,
            settings=o.parse_settings(settings),
            evaluator=cast(Engine, evaluator),
            threads=threads,
            front_size=front_size,
            scenario=disturbances,
            statistic=statistic,
            replications=replications,
            callback=callback,
        )
    show_result(result, folder, choose, as_json)
