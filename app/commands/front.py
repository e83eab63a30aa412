"""A search's progress and its front, in the terminal."""

from collections import Counter
from collections.abc import Callable, Iterator
from concurrent.futures import Executor
from contextlib import contextmanager
from pathlib import Path
from threading import Thread

from lotsim.commands.terminal import (
    print_json,
    print_table,
    progress_bar,
    say,
    say_note,
    tell_written,
)
from lotsim.model.clock import Clock
from lotsim.model.errors import InputError
from lotsim.model.formats.output import OutFolder
from lotsim.model.objectives import CHANGES
from lotsim.model.result import Baseline, Result
from lotsim.model.rules import Rules
from lotsim.model.schedule import Schedule
from lotsim.optimizer.search.progress import Progress
from lotsim.report.analysis.gaps import gap_text
from lotsim.report.analysis.idle import idle_note
from lotsim.report.analysis.order_ends import job_ends, late_orders
from lotsim.report.choosing import (
    LEAST_LATE,
    chosen_number,
    has_due_dates,
    highlights,
    least_late_text,
    marks_of,
)
from lotsim.report.drawing.pictures import load_matplotlib, start_helper
from lotsim.report.result_files import write_result_files
from lotsim.report.units import elapsed, moment, objectives_text, scale_of
from lotsim.report.words import label
from lotsim.report.workbook import change_rows
from lotsim.sim.compiled.threads import thread_count

_MOST_ROWS = 12


@contextmanager
def searching(clock: Clock) -> Iterator[Callable[[Progress], None]]:
    with progress_bar("Searching") as update:
        loading = Thread(target=load_matplotlib)

        def show(progress: Progress) -> None:
            if loading.ident is None:  # by now, this thread has done its own importing
                loading.start()
            bests = zip(progress.objectives, progress.front.min(axis=0), strict=True)
            update(progress.fraction, objectives_text(clock, dict(bests)))

        yield show
        if loading.ident is not None:
            loading.join()


def drawing_helper(threads: int | None) -> Executor | None:
    return start_helper() if thread_count(threads) > 1 else None


def show_result(
    result: Result, out: OutFolder, choose: str, as_json: bool, helper: Executor | None
) -> None:
    try:
        chosen = chosen_number(result, choose)
    except InputError as error:  # no reason to lose the search
        say(f"warning: {error}. schedule.xlsx gets the first.")
        chosen = 1
    if result.run.stopped_by == "interrupt":
        say("Interrupted. Writing the best front so far.")
    try:
        write_result_files(result, out, chosen, helper)
    finally:  # if the files cannot be written, the answer is still seen
        if as_json:
            print_json(result.to_data())
        else:
            print_front(result)
            print_chosen(result, chosen, out.path, out.path / "schedule.xlsx" in out.written)
    say_note(idle_note(Rules(result.shop), result.pick(chosen)))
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

    entries: list[Schedule | Baseline] = [*result.front, *filter(None, [result.baseline])]
    columns = [scale_of(clock, n).texts([e.objectives[n] for e in entries]) for n in names]
    if run.statistic:
        calm = [(entry.nominal or entry.objectives)[first] for entry in entries]
        columns.append(scale_of(clock, first).texts(calm))
    figures = list(zip(*columns, strict=True))
    rows = [
        [
            str(number),
            *figures[number - 1],
            *clock.dated * [moment(clock, schedule.end)],
            str(len(schedule.sublots)),
            marks_of(marks, number),
        ]
        for number, schedule in enumerate(result.front, 1)
    ]
    if result.baseline:
        rows.append(["", *figures[-1], *clock.dated * [""], "", "made without it"])
    print()
    print_table(header, rows, left=[len(header) - 1])
    print()
    for name in result.bounds:
        which = f"undisturbed {label(name)}" if run.statistic else label(name)
        print(f"Best {which}: {gap_text(result, name)}.")


def print_chosen(result: Result, number: int, folder: Path, written: bool = True) -> None:
    schedule, shop = result.pick(number), result.shop
    if written:
        print(f"\nschedule.xlsx has schedule {number}.")
    else:
        print(f"\nSchedule {number} is chosen, but schedule.xlsx was not written.")
    if has_due_dates(shop):
        _print_late_orders(result, number, folder)
    if schedule.changes is not None:
        counts = Counter(change.kind for change in schedule.changes)
        told = ", ".join(f"{kind} {count}" for kind, count in counts.most_common())
        print(f"\nOperations changed: {told or 'none'}.")
        if told and CHANGES in schedule.objectives:
            count = schedule.objectives[CHANGES]
            print(f"With another machine, planned worker, split or turn: {count:.0f}.")
        print(end="\n" * bool(told))
        header, *changes = (list(map(str, row)) for row in change_rows(shop.clock, schedule))
        if changes:
            shown = [[*row[:3], row[4]] for row in changes[:_MOST_ROWS]]
            print_table([t.lower() for t in (*header[:3], header[4])], shown, left=[0, 2, 3])
        if len(changes) > _MOST_ROWS:
            print(f"... and {len(changes) - _MOST_ROWS} more on the sheet Changes")


def _print_late_orders(result: Result, number: int, folder: Path) -> None:
    schedule, shop, clock = result.pick(number), result.shop, result.shop.clock
    late, ends = late_orders(shop, schedule), job_ends(shop, schedule)
    print(f"Late orders in it: {len(late)} of {len(shop.jobs)}." + "\n" * bool(late))
    rows = [[job, moment(clock, ends[job]), elapsed(clock).text(by)] for job, by in late.items()]
    if rows:
        print_table(["order", "ends", "late by"], rows[:_MOST_ROWS], left=[0, 1])
    if len(rows) > _MOST_ROWS:
        print(f"... and {len(rows) - _MOST_ROWS} more on the sheet Orders")
    least = highlights(result)[LEAST_LATE]
    if pointer := least_late_text(result, least, number):
        print("\n" * bool(late) + pointer)
    if least != number:
        stored = str(folder / "result.json")
        stored = f'"{stored}"' if " " in stored else stored
        print(f"To take it: lotsim report {stored} --choose least-late")
