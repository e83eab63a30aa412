"""`lotsim solve`."""

from pathlib import Path
from typing import Annotated, cast

from typer import Option

from lotsim import api
from lotsim.commands import options as o
from lotsim.commands.front import searching, show_result
from lotsim.model.errors import InputError
from lotsim.model.formats.files import read, read_schedules
from lotsim.model.formats.output import OutFolder
from lotsim.optimizer.algorithms import DEFAULT
from lotsim.report.words import check_choice
from lotsim.scenarios.scenario import read_scenario
from lotsim.sim.evaluator import Engine


def solve(
    shop: o.ShopFile,
    out: o.Out = Path("lotsim-out"),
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
    start_from: o.StartFrom = None,
    write_model: Annotated[
        Path | None, Option(metavar="FILE", help="With milp: also write it as .lp or .mps.")
    ] = None,
    encoding: o.Encoding = None,
    as_json: o.AsJson = False,
) -> None:
    """Find schedules that trade an early end against overloading someone."""
    check_choice(choose)
    if write_model and algorithm != "milp":
        raise InputError("--write-model: only the MILP has a model; add --algorithm milp")
    loaded = read(shop, encoding=encoding)
    start = read_schedules(start_from, loaded, encoding=encoding) if start_from else None
    disturbances = read_scenario(scenario, loaded, encoding=encoding) if scenario else None
    folder = OutFolder(out, "result.json", [shop, scenario, start_from])
    folder.require_free("schedule.xlsx")
    with searching() as callback:
        result = api.solve(
            loaded,
            algorithm=algorithm,
            objectives=objectives,
            seed=seed,
            time_limit=time_limit,
            generations=generations,
            population=population,
            chain_length=chain_length,
            settings=o.parse_settings(settings) | ({"write": write_model} if write_model else {}),
            evaluator=cast(Engine, evaluator),
            threads=threads,
            front_size=front_size,
            scenario=disturbances,
            statistic=statistic,
            replications=replications,
            start_from=start,
            callback=callback,
        )
    show_result(result, folder, choose, as_json)
