"""`lotsim validate`."""

import typer

from lotsim import api
from lotsim.commands import options as o
from lotsim.commands.terminal import print_json, print_table, print_text
from lotsim.model.clock import Clock
from lotsim.model.formats.files import read, read_schedules
from lotsim.report.units import elapsed, objectives_text
from lotsim.sim.validation import Verdict


def validate(
    shop: o.ShopFile,
    schedule: o.ScheduleFile,
    encoding: o.Encoding = None,
    as_json: o.AsJson = False,
) -> None:
    """Check a schedule against the rules, simulate it, and list every violation."""
    loaded = read(shop, encoding=encoding)
    validation = api.validate(loaded, read_schedules(schedule, loaded, encoding=encoding))
    verdicts = dict(enumerate(validation.schedules, 1))
    if as_json:
        print_json(validation.to_data())
    else:
        for number, verdict in verdicts.items():
            title = f"Schedule {number}" if len(verdicts) > 1 else "The schedule"
            _print_verdict(title, verdict, loaded.clock)
        _print_utilisation({number: v for number, v in verdicts.items() if v.machine_utilisation})
    if not validation.feasible:
        raise typer.Exit(1)


def _print_verdict(title: str, verdict: Verdict, clock: Clock) -> None:
    if count := len(verdict.violations):
        print(f"{title} is infeasible, with {count} violation{'s' * (count > 1)}:")
        for violation in verdict.violations:
            print(f"  {violation}")
        return
    values = objectives_text(clock, verdict.objectives)
    sooner = verdict.could_end_sooner_by
    slack = f"could end {elapsed(clock).text(sooner)} sooner" if sooner else "can end no sooner"
    print_text(f"{title} is feasible: {values}. The same order {slack}.")


def _print_utilisation(verdicts: dict[int, Verdict]) -> None:
    if not verdicts:
        return
    shown = dict(list(verdicts.items())[:: -(-len(verdicts) // 8)])
    first = next(iter(shown.values()))
    rows = [
        [f"machine {name}", *(f"{v.machine_utilisation[name]:.0%}" for v in shown.values())]
        for name in first.machine_utilisation
    ] + [
        [f"worker {name}", *(f"{v.worker_utilisation[name]:.0%}" for v in shown.values())]
        for name in first.worker_utilisation
    ]
    print()
    titles = [f"#{number}" for number in shown] if len(verdicts) > 1 else [""]
    print_table(["utilisation", *titles], rows, left=[0])
