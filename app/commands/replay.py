"""`lotsim replay`."""

from functools import partial
from pathlib import Path
from typing import Annotated, Literal, cast

from typer import Option

from lotsim import api
from lotsim.commands import options as o
from lotsim.commands.replay_tables import print_replay
from lotsim.commands.terminal import print_json, progress_bar, say_note, tell_written
from lotsim.model.errors import InputError, quoted
from lotsim.model.formats.files import read, read_schedules
from lotsim.model.formats.output import OutFolder
from lotsim.model.rules import Rules
from lotsim.report.analysis.idle import idle_note
from lotsim.report.analysis.kept_order import kept_order_note
from lotsim.report.replay_files import write_replay_files
from lotsim.scenarios.replay.executor import cluster
from lotsim.scenarios.replay.replications import Policy
from lotsim.scenarios.replay.rounds import USUAL_EFFORT
from lotsim.scenarios.scenario import read_scenario


def replay(
    shop: o.ShopFile,
    schedule: o.ScheduleFile,
    scenario: o.ScenarioFile = None,
    out: o.Out = Path("lotsim-out"),
    pick: Annotated[
        str, Option(metavar="N|all", help="Which schedule of a front. `all` ranks them.")
    ] = "1",
    policy: Annotated[
        str,
        Option(
            metavar="NAME",
            help="When a sublot may start: keep-order, keep-times, follow, dispatch or replan; "
            "or by a rule: edd, spt, critical-ratio or atc.",
        ),
    ] = "keep-order",
    every: Annotated[
        float | None, Option(metavar="TIME", help="Between replans. By default, 1/20 of the plan.")
    ] = None,
    effort: Annotated[
        int | None, Option(metavar="N", help=f"Of each replan. By default, {USUAL_EFFORT}.")
    ] = None,
    replications: Annotated[int, Option(help="How many runs, if there is chance.")] = 200,
    replication: Annotated[
        int | None, Option(metavar="N", help="Run only this replication, with its chart.")
    ] = None,
    seed: o.Seed = 0,
    threads: o.Threads = None,
    scheduler: o.Scheduler = None,
    encoding: o.Encoding = None,
    as_json: o.AsJson = False,
) -> None:
    """See how a schedule fares under breakdowns, absence and fatigue."""
    loaded = read(shop, encoding=encoding)
    schedules = read_schedules(schedule, loaded, encoding=encoding)
    disturbances = read_scenario(scenario, loaded, encoding=encoding) if scenario else None
    folder = OutFolder(out, "replay.json", [shop, schedule, scenario])
    with cluster(scheduler) as executor, progress_bar("Replaying") as update:
        replayed = api.replay(
            loaded,
            schedules,
            disturbances,
            pick=_choice(pick),
            policy=cast(Policy, policy),
            every=every,
            effort=effort,
            replications=replications,
            replication=replication,
            seed=seed,
            threads=threads,
            executor=executor,
            progress=lambda fraction: update(fraction, ""),
        )
        under_follow = partial(
            api.replay, loaded, schedules, disturbances, pick=replayed.pick, policy="follow"
        )
        order_note = kept_order_note(
            replayed,
            lambda runs: under_follow(
                replications=runs, replication=replication, seed=seed, threads=1
            ),
        )
    try:
        write_replay_files(replayed, folder)
    finally:
        if as_json:
            print_json(replayed.to_data())
        else:
            print_replay(replayed)
    if note := idle_note(Rules(loaded), replayed.realised, replayed.events):
        say_note("In the median run: " * (len(replayed.runs) > 1) + note)
    if order_note:
        say_note(order_note)
    tell_written(folder)


def _choice(pick: str) -> int | Literal["all"]:
    try:
        return "all" if pick.lower() == "all" else int(pick)
    except ValueError:
        raise InputError(f"pick: {quoted(pick)} is not known; give a number, or all") from None
