"""What the commands do, as Python calls."""

from collections.abc import Callable, Mapping, Sequence
from os import PathLike
from pathlib import Path
from typing import Any

from lotsim.model.flat import FlatShop
from lotsim.model.formats.faults import options as checked
from lotsim.model.formats.files import File, read, read_schedules
from lotsim.model.formats.output import OutFolder
from lotsim.model.objectives import Chosen
from lotsim.model.result import Result
from lotsim.model.rules import Rules
from lotsim.model.schedule import Plan, Schedule
from lotsim.model.shop import Shop
from lotsim.optimizer.algorithms import DEFAULT
from lotsim.optimizer.options import Options
from lotsim.optimizer.progress import Progress
from lotsim.report.result_files import write_result_files
from lotsim.sim.evaluator import Engine, Evaluator
from lotsim.sim.validation import Validation, judge, require_feasible

Schedules = Result | Schedule | Plan | Sequence[Schedule | Plan] | File


def solve(
    shop: Shop | File,
    *,
    algorithm: str = DEFAULT,
    objectives: Chosen = None,
    seed: int = 0,
    time_limit: float | None = None,
    generations: int | None = None,
    population: int | None = None,
    chain_length: int | None = None,
    settings: Mapping[str, Any] | None = None,
    evaluator: Engine = "auto",
    threads: int | None = None,
    front_size: int | None = None,
    start_from: Schedules | None = None,
    callback: Callable[[Progress], bool | None] | None = None,
) -> Result:
    """Search for a Pareto front of schedules.

    `settings` holds any other parameter of the algorithm. `callback` is called as the search goes
    on, and ends it by returning True.
    """
    from lotsim.optimizer.optimise import optimise

    named = {"generations": generations, "population": population, "chain_length": chain_length}
    chosen = {**(settings or {}), **{key: v for key, v in named.items() if v is not None}}
    options = checked(Options, {"seed": seed, "time_limit": time_limit, "front_size": front_size})
    flat = FlatShop(_shop(shop))
    judged_by = Evaluator(flat, objectives, engine=evaluator, threads=threads)
    plans = [] if start_from is None else _schedules(flat.shop, start_from, None)
    # Only the order is kept, so it does not matter if the shop's times have changed since.
    plans = [plan.plan() if isinstance(plan, Schedule) else plan for plan in plans]
    start = [flat.flatten(s.plan().sublots) for s in require_feasible(flat.shop, plans)]
    return optimise(judged_by, algorithm, chosen, options, callback, start)


def validate(shop: Shop | File, schedule: Schedules, *, encoding: str | None = None) -> Validation:
    """Check a schedule, a plan, or a result's whole front, and list every violation."""
    rules = Rules(_shop(shop, encoding))
    sources = _schedules(rules.shop, schedule, encoding)
    return Validation(tuple(judge(rules, source) for source in sources))


def save(result: Result, folder: File) -> list[Path]:
    """Write the files that the command would write into `folder`, and return their paths."""
    out = OutFolder(Path(folder), "result.json")
    write_result_files(result, out)
    return out.written


def _shop(shop: Shop | File, encoding: str | None = None) -> Shop:
    return shop if isinstance(shop, Shop) else read(shop, encoding=encoding)


def _schedules(shop: Shop, source: Schedules, encoding: str | None) -> list[Schedule | Plan]:
    if isinstance(source, Result):
        return [source.pick(number) for number in range(1, len(source.front) + 1)]
    if isinstance(source, Schedule | Plan):
        return [source]
    if isinstance(source, str | PathLike):
        return read_schedules(source, shop, encoding=encoding)
    return list(source)
