"""A search's progress and its front, in the terminal."""

from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from lotsim.commands.terminal import print_json, print_table, progress_bar, say, tell_written
from lotsim.model.errors import InputError
from lotsim.model.formats.output import OutFolder
from lotsim.model.result import Baseline, Result
from lotsim.model.schedule import Schedule
from lotsim.optimizer.search.progress import Progress
from lotsim.report.result_files import write_result_files
from lotsim.report.words import (
    amount,
    chosen_number,
    gap_text,
    highlights,
    label,
    late_orders,
    moment,
)
from lotsim.report.work_lists import change_rows

_MOST_ROWS = 12


@contextmanager
def searching() -> Iterator[Callable[[Progress], None]]:
    with progress_bar("Searching") as update:

        def show(progress: Progress) -> None:
            bests = zip(progress.objectives, progress.front.min(axis=0), strict=True)
            update(progress.fraction, ", ".join(f"{label(n)} {amount(v)}" for n, v in bests))

        yield show


def show_result(result: Result, out: OutFolder, choose: str, as_json: bool) -> None:
    try:
        chosen = chosen_number(result, choose)
    except InputError as error:  # no reason to lose the search
        say(f"warning: {error}. schedule.xlsx gets the first.")
        chosen = 1
    if result.run.stopped_by == "interrupt":
        say("Interrupted. Writing the best front so far.")
    try:
        write_result_files(result, out, chosen)
    finally:  # if the files cannot be written, the answer is still seen
        if as_json:
            print_json(result.to_data())
        else:
            print_front(result)
            print_chosen(result, chosen)
    tell_written(out)


def print_front(result: Result) -> None:
    run, marks, clock = result.run, highlights(result), result.shop.clock
    count = f"{len(result.front)} schedule{'s' * (len(result.front) > 1)}"
    print(f"{result.shop.name}: {count} from {run.algorithm} in {run.seconds:.1f} s")
    if run.proven is not None:
        doubt = f"Unproven: the best {label(result.objectives[0])} has a gap of {run.gap or 0:.1%}."
        print("This is the exact front." if run.proven else doubt)
    if run.statistic:
        print(
            f"Under the scenario: {run.statistic} of {run.fresh_replications} fresh replications."
        )
    names, first = result.objectives, result.objectives[0]
    header = ["#", *map(label, names), *bool(run.statistic) * [f"undisturbed {label(first)}"]]
    header += [*clock.dated * ["ends"], "sublots", ""]

    def figures(entry: Schedule | Baseline) -> list[str]:
        calm = [entry.nominal[first]] if entry.nominal else []
        return [amount(value) for value in (*(entry.objectives[name] for name in names), *calm)]

    rows = [
        [
            str(number),
            *figures(schedule),
            *clock.dated * [moment(clock, schedule.end)],
            str(len(schedule.sublots)),
            ", ".join(mark for mark, picked in marks.items() if picked == number),
        ]
        for number, schedule in enumerate(result.front, 1)
    ]
    if result.baseline:
        rows.append(["", *figures(result.baseline), *clock.dated * [""], "", "made without it"])
    print()
    print_table(header, rows, left=[len(header) - 1])
    print()
    for name, bound in result.bounds.items():
        which = f"undisturbed {label(name)}" if run.statistic else label(name)
        print(f"Best {which}: {gap_text(result, name)} (lower bound {amount(bound)}).")


def print_chosen(result: Result, number: int) -> None:
    schedule, shop = result.pick(number), result.shop
    print(f"\nschedule.xlsx has schedule {number}.")
    if any(order.lateness is not None for order in schedule.orders):
        late = late_orders(schedule)
        print(f"Late orders in it: {len(late)} of {len(shop.jobs)}." + "\n" * bool(late))
        rows = [
            [o.job, moment(shop.clock, o.end), amount(o.lateness or 0)] for o in late[:_MOST_ROWS]
        ]
        if rows:
            print_table(
                ["order", "ends", f"{shop.time_unit or 'time unit'}s late"], rows, left=[0, 1]
            )
    if schedule.changes is not None:
        counts = Counter(change.kind for change in schedule.changes)
        told = ", ".join(f"{kind} {count}" for kind, count in counts.most_common())
        print(f"\nOperations changed: {told or 'none'}." + "\n" * bool(told))
        header, *changes = (list(map(str, row)) for row in change_rows(shop.clock, schedule))
        if changes:
            shown = [[*row[:3], row[4]] for row in changes[:_MOST_ROWS]]
            print_table([t.lower() for t in (*header[:3], header[4])], shown, left=[0, 2, 3])
        if len(changes) > _MOST_ROWS:
            print(f"... and {len(changes) - _MOST_ROWS} more on the sheet Changes")
