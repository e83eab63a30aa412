"""What the commands do, as Python calls."""

from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import Executor
from datetime import datetime
from itertools import product
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal, TypedDict, Unpack

from lotsim.advice.files import advice_folder, write_advice_files
from lotsim.advice.result import Advice
from lotsim.model import bills
from lotsim.model.errors import InputError, quoted, require_extra, unknown
from lotsim.model.formats.cells import typed_time
from lotsim.model.formats.faults import options as checked
from lotsim.model.formats.files import File, read, read_schedules
from lotsim.model.formats.output import OutFolder
from lotsim.model.objectives import Chosen, choose_objectives
from lotsim.model.past_stock import is_stock_current
from lotsim.model.progress import progress_in
from lotsim.model.result import Result
from lotsim.model.review import Review
from lotsim.model.rules import Rules
from lotsim.model.schedule import Plan, Schedule
from lotsim.model.shop import Shop
from lotsim.optimizer.algorithms import DEFAULT, Named
from lotsim.optimizer.search.options import Options
from lotsim.optimizer.search.progress import Progress
from lotsim.optimizer.study.config import read_config
from lotsim.optimizer.study.lineup import line_up
from lotsim.optimizer.study.result import Analysis, Study
from lotsim.optimizer.study.running import Runner
from lotsim.report.choosing import chosen_number
from lotsim.report.replay_files import write_replay_files
from lotsim.report.result_files import write_result_files
from lotsim.report.study_files import write_study_files
from lotsim.scenarios.replay.replaying import ReplayOptions, replay_schedules
from lotsim.scenarios.replay.replications import Policy
from lotsim.scenarios.replay.result import Replay
from lotsim.scenarios.replay.rounds import USUAL_EFFORT
from lotsim.scenarios.scenario import Scenario, read_scenario, require_fit
from lotsim.scenarios.stepper import Rule
from lotsim.sim.compiled.threads import thread_count
from lotsim.sim.evaluation.scorer import Engine
from lotsim.sim.simulate import kept_plan
from lotsim.sim.validation import Validation, feasible_verdicts, judge, require_feasible

if TYPE_CHECKING:
    from lotsim.optimizer.solving import Request

Schedules = Result | Schedule | Plan | Sequence[Schedule | Plan] | File


class SearchOptions(TypedDict, total=False):
    """The keywords of a search. docs/python.md gives their meanings and defaults."""

    algorithm: Named
    objectives: Chosen
    seed: int
    time_limit: float | None
    generations: int | None
    population: int | None
    chain_length: int | None
    settings: Mapping[str, Any] | None
    evaluator: Engine
    threads: int | None
    front_size: int | None
    scenario: Scenario | File | None
    statistic: str | None
    replications: int | None
    on_time: float | None
    executor: Executor | None
    callback: Callable[[Progress], bool | None] | None


def solve(
    shop: Shop | File, *, start_from: Schedules | None = None, **options: Unpack[SearchOptions]
) -> Result:
    """Search for a Pareto front of schedules, never worse than those in `start_from`."""
    from lotsim.optimizer import solving  # which brings Numba

    shop = _supplied(shop)
    given = [] if start_from is None else _schedules(shop, start_from)
    # Only the order is kept, so it does not matter if the shop's times have changed since.
    rules = Rules(shop)
    plans = [kept_plan(rules, plan) if isinstance(plan, Schedule) else plan for plan in given]
    start = [rules.plan_of(schedule) for schedule in require_feasible(shop, plans)]
    return solving.solve(shop, _request(shop, options), start)


def validate(shop: Shop | File, schedule: Schedules) -> Validation:
    """Check a schedule, a plan, or a result's whole front, and list every violation."""
    rules = Rules(_supplied(shop, schedule))
    return Validation(tuple(judge(rules, source) for source in _schedules(rules.shop, schedule)))


def replay(
    shop: Shop | File,
    schedule: Schedules,
    scenario: Scenario | File | None = None,
    *,
    pick: int | Literal["all"] = 1,
    policy: Policy | Rule = "keep-order",
    every: float | None = None,
    effort: int | None = None,
    replications: int = 200,
    replication: int | None = None,
    seed: int = 0,
    objectives: Chosen = None,
    threads: int | None = None,
    executor: Executor | None = None,
    progress: Callable[[float], object] | None = None,
) -> Replay:
    """Simulate a schedule under a scenario. Raises `InfeasibleError` if it breaks the rules.

    `replication` runs that one alone. `progress` is called with the share that is done.
    The policy `replan` plans the rest again after `every` time, each time with the same `effort`.
    A `policy` that is a function gets a `Stepper`, and returns one of its choices, or None to wait.
    """
    shop = _supplied(shop, schedule)
    numbers = {"replications": replications, "replication": replication, "seed": seed}
    if policy == "replan" and effort is None:
        effort = USUAL_EFFORT
    rounds = {"every": every, "effort": effort}
    choices = {"function" if callable(policy) else "policy": policy, "whole_front": pick == "all"}
    options = checked(ReplayOptions, {**numbers, **rounds, **choices})
    for keyword, value in rounds.items():
        if value is not None and policy != "replan":
            raise InputError(
                f"{keyword}: it only counts under the policy replan; choose that, or drop it"
            )
    disturbances = _scenario(scenario, shop) or Scenario()
    sources = dict(enumerate(_schedules(shop, schedule), 1))
    if pick != "all":
        sources = {pick: _pick(list(sources.values()), pick)}
    rules = Rules(shop)
    feasible = dict(zip(sources, feasible_verdicts(rules, list(sources.values())), strict=True))
    goals = choose_objectives(shop, objectives)
    planner = None
    if options.effort:
        from lotsim.optimizer.replanning.quick_planner import QuickPlanner  # which brings Numba

        planner = QuickPlanner(goals[0], options.effort, options.seed)
    return replay_schedules(
        rules, feasible, disturbances, goals, options, threads, executor, progress, planner
    )


def replan(
    shop: Shop | File,
    schedule: Schedules,
    at: float | datetime | str,
    *,
    pick: int = 1,
    freeze: float | datetime | str | None = None,
    steady: float | datetime | str | None = None,
    **options: Unpack[SearchOptions],
) -> Result:
    """Keep the sublots that start before `at`, and plan the rest for the shop as it is now.

    What was to start before `freeze` keeps its machine and its order. With `steady`, only
    changes before that time count. Each schedule of the result lists its `changes`.
    Raises `InputError` if the shop contradicts what has started.
    """
    from lotsim.optimizer import solving

    shop = _shop(shop)
    time = typed_time(at, shop.clock, "at")
    running = _running(shop, schedule, pick)
    frozen = None if freeze is None else typed_time(freeze, shop.clock, "freeze")
    until = None if steady is None else typed_time(steady, shop.clock, "steady")
    return solving.replan(shop, _request(shop, options), running, time, frozen, until)


def review(
    shop: Shop | File, schedule: Schedules, at: float | datetime | str, *, pick: int = 1
) -> Review:
    """What is new, finished and behind at `at`, and what `replan` would assume."""
    from lotsim.optimizer.replanning.restart import restart

    shop = _shop(shop)
    return restart(shop, _running(shop, schedule, pick), typed_time(at, shop.clock, "at")).review()


def _running(shop: Shop, schedule: Schedules, pick: int) -> Schedule:
    running = _pick(_schedules(shop, schedule), pick)
    return require_feasible(shop, [running])[0] if isinstance(running, Plan) else running


def make_missing(
    shop: Shop | File,
    schedule: Schedules | None = None,
    at: float | datetime | str = 0,
    *,
    pick: int = 1,
) -> Shop:
    """The shop with orders for the parts that are short, through all levels, after its own.

    Before a `replan`, give its `schedule` and `at` too: scrap on the work lists then counts.
    Raises `InputError` if the orders would use up a material that nothing makes.
    """
    shop = _shop(shop)
    if schedule is None or not shop.materials:
        return bills.make_missing(shop)
    from lotsim.optimizer.replanning.restart import floor_at  # which brings Numba

    running = _running(shop, schedule, pick)
    floor = floor_at(shop, running, typed_time(at, shop.clock, "at"))
    # With an old stock, orders that were added last time get their names again, and carry on.
    gone = [sublot.job for sublot in running.sublots] if is_stock_current(shop) else []
    return bills.make_missing(shop, floor, gone)


def study(
    config: File,
    out: File,
    *,
    shops: Sequence[File] = (),
    threads: int | None = None,
    executor: Executor | None = None,
    encoding: str | None = None,
    progress: Callable[[float], object] | None = None,
) -> Study:
    """Run the study in a TOML file, or what is left of it, and write its files into `out`.

    `shops` take the place of the config's. A run that fails is listed, and stops no other.
    """
    require_extra("scipy", "study", "a study")
    path, files = Path(config), [Path(shop) for shop in shops]
    lineup = line_up(read_config(path, encoding), path, files, encoding)
    folder = OutFolder(Path(out), "study.json", [path, *files])
    runner = Runner(lineup, folder.path / "runs", thread_count(threads), executor, progress)
    runner.run_all()
    labels = [contender.label for contender in lineup.contenders]
    keys = product(lineup.shops, labels, lineup.config.seeds)
    runs = [runner.runs[key] for key in keys if key in runner.runs]
    timed = frozenset(c.label for c in lineup.contenders if c.time_of or c.time_limit)
    found = Analysis(
        list(lineup.shops), labels, runs, runner.failures, runner.reused, lineup.config, timed
    )
    write_study_files(found, folder)
    return found


def save(content: Result | Replay | Advice, folder: File, *, choose: int | str = 1) -> list[Path]:
    """Write the files that the command would write into `folder`, and return their paths.

    `choose` says which of a result's schedules goes into `schedule.xlsx`.
    """
    if isinstance(content, Advice):
        write_advice_files(content, out := advice_folder(Path(folder)))
    elif isinstance(content, Replay):
        write_replay_files(content, out := OutFolder(Path(folder), "replay.json"))
    else:
        number = chosen_number(content, choose)
        write_result_files(content, out := OutFolder(Path(folder), "result.json"), number)
    return out.written


def _request(shop: Shop, given: SearchOptions) -> "Request":
    from lotsim.optimizer.solving import Request

    for keyword in given.keys() - SearchOptions.__annotations__.keys():
        raise TypeError(unknown("keyword", keyword, SearchOptions.__annotations__))
    stated = {key: value for key, value in given.items() if value is not None}
    settings = dict(given.get("settings") or {})
    settings |= {k: stated[k] for k in ("generations", "population", "chain_length") if k in stated}
    return Request(
        algorithm=given.get("algorithm", DEFAULT),
        settings=settings,
        options=checked(Options, {k: stated[k] for k in Options.model_fields if k in stated}),
        objectives=given.get("objectives"),
        engine=given.get("evaluator", "auto"),
        threads=given.get("threads"),
        callback=given.get("callback"),
        scenario=_scenario(given.get("scenario"), shop),
        statistic=given.get("statistic"),
        replications=given.get("replications"),
        executor=given.get("executor"),
    )


def _shop(shop: Shop | File) -> Shop:
    return shop if isinstance(shop, Shop) else read(shop)


def _supplied(source: Shop | File, schedule: Schedules | None = None) -> Shop:
    """A shortfall is told before all that would follow from it. A schedule's past may cover it."""
    shop = _shop(source)
    if bills.shortfalls(shop):
        first = [] if schedule is None else _schedules(shop, schedule)[:1]
        bills.require_supply(shop, progress_in(shop, first[0]) if first else None)
    return shop


def _scenario(scenario: Scenario | File | None, shop: Shop) -> Scenario | None:
    if isinstance(scenario, Scenario):
        require_fit(scenario, shop)
        return scenario
    return None if scenario is None else read_scenario(scenario, shop)


def _schedules(shop: Shop, source: Schedules) -> list[Schedule | Plan]:
    if isinstance(source, Result):
        return [source.pick(number) for number in range(1, len(source.front) + 1)]
    if isinstance(source, Schedule | Plan):
        return [source]
    if isinstance(source, str | PathLike):
        return read_schedules(source, shop)
    return list(source)


def _pick(sources: list[Schedule | Plan], number: int) -> Schedule | Plan:
    if not isinstance(number, int) or not 1 <= number <= len(sources):
        raise InputError(
            f"pick: there is no schedule {quoted(number)}; pick from 1 to {len(sources)}"
        )
    return sources[number - 1]
