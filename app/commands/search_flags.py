"""The options that `solve` and `replan` share."""

import inspect
import json
from collections.abc import Callable
from dataclasses import dataclass
from functools import wraps
from typing import Annotated, Any, cast

from typer import Option

from lotsim.api import SearchOptions
from lotsim.commands import options as o
from lotsim.model.errors import InputError, quoted
from lotsim.model.objectives import OBJECTIVES
from lotsim.model.shop import Shop
from lotsim.optimizer.algorithms import ALGORITHMS, DEFAULT
from lotsim.scenarios.scenario import read_scenario

_Count = int | None
_OBJECTIVES = f"Any of {', '.join(OBJECTIVES)}; for replan also changes."
_SET = "Set any parameter of the algorithm. Repeatable."
_EVALUATOR = "How much SimPy judges, and how much its twin."
_ON_TIME = "Hold work back as far as leaves each order this chance under it, like 0.9."
_STATISTIC = "What to minimise under a scenario: mean, or like p90 or cvar90."


@dataclass(frozen=True)
class SearchFlags:
    algorithm: Annotated[str, Option(help=f"One of {', '.join(ALGORITHMS)}.")] = DEFAULT
    objectives: Annotated[str | None, Option(metavar="A,B", help=_OBJECTIVES)] = None
    time_limit: Annotated[float | None, Option(metavar="SECONDS", help="When to stop.")] = None
    seed: o.Seed = 0
    generations: Annotated[_Count, Option(help="How many generations to run.")] = None
    population: Annotated[_Count, Option(help="How many plans a generation has.")] = None
    chain_length: Annotated[_Count, Option(help="The length of an annealing chain.")] = None
    settings: Annotated[list[str] | None, Option("--set", metavar="NAME=VALUE", help=_SET)] = None
    evaluator: Annotated[str, Option(metavar="auto|simpy|compiled", help=_EVALUATOR)] = "auto"
    threads: o.Threads = None
    front_size: Annotated[_Count, Option(help="The most schedules to report. Usually 20.")] = None
    scenario: o.ScenarioFile = None
    statistic: Annotated[str | None, Option(help=_STATISTIC)] = None
    replications: Annotated[_Count, Option(help="Runs of each plan under it. Usually 32.")] = None
    on_time: Annotated[float | None, Option(metavar="CHANCE", help=_ON_TIME)] = None

    def keywords(self, shop: Shop, encoding: str | None, **settings: object) -> SearchOptions:
        scenario = read_scenario(self.scenario, shop, encoding=encoding) if self.scenario else None
        parsed = {"scenario": scenario, "settings": _parse(self.settings or []) | settings}
        return cast(SearchOptions, vars(self) | parsed)


def with_search_flags(command: Callable[..., None]) -> Callable[..., None]:
    """Typer reads options from a signature, so the flags stand in for the parameter `flags`."""
    flags, parameters = inspect.signature(SearchFlags).parameters, []
    for name, own in inspect.signature(command).parameters.items():
        parameters += list(flags.values()) if name == "flags" else [own]

    @wraps(command)
    def run(**given: Any) -> None:
        gathered = SearchFlags(**{name: given.pop(name) for name in flags})
        command(**given, flags=gathered)

    run.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    run.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    return run


def _parse(given: list[str]) -> dict[str, object]:
    settings = {}
    for item in given:
        name, equals, value = item.partition("=")
        if not equals:
            raise InputError(f"--set {quoted(item)}: write it as NAME=VALUE, such as f0=0.3")
        key = name.strip().replace("-", "_")
        try:
            settings[key] = json.loads(value)
        except ValueError:
            settings[key] = value
    return settings
