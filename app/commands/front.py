"""A search's progress and its front, in the terminal."""

from collections.abc import Callable, Iterator
from concurrent.futures import Executor
from contextlib import contextmanager
from itertools import zip_longest
from pathlib import Path
from threading import Thread

from lotsim.commands.terminal import (
    print_json,
    print_table,
    print_text,
    progress_bar,
    say,
    say_note,
    tell_written,
)
from lotsim.model.errors import InputError
from lotsim.model.formats.doubts import left_out_warning
from lotsim.model.formats.output import OutFolder
from lotsim.model.result import Baseline, Result
from lotsim.model.rules import Rules
from lotsim.model.schedule import Schedule
from lotsim.model.shop import Shop
from lotsim.optimizer.search.progress import Progress
from lotsim.report.analysis.gaps import gap_text
from lotsim.report.analysis.idle import idle_note
from lotsim.report.analysis.order_ends import job_ends, late_orders
from lotsim.report.choosing import (
    chosen_number,
    has_due_dates,
    least_late_beside,
    least_late_text,
)
from lotsim.report.drawing.pictures import load_matplotlib, start_helper
from lotsim.report.portion import portion_of
from lotsim.report.result_files import write_result_files
from lotsim.report.review_text import assumption_lines, changes_text, counted, record_lines
from lotsim.report.shortlist import shortlist
from lotsim.report.units import elapsed, moment, objectives_text, scale_of
from lotsim.report.words import label
from lotsim.report.workbook import change_rows
from lotsim.sim.compiled.threads import thread_count

_MOST_ROWS = 12
_MOST_CHANCES = 6


@contextmanager
def searching(shop: Shop, on_time: float | None) -> Iterator[Callable[[Progress], None]]:
    stage = "before holding back: " if on_time or shop.just_in_time is not None else ""
    with progress_bar("Searching") as update:
        loading = Thread(target=load_matplotlib)

        def show(progress: Progress) -> None:
            if loading.ident is None:  # by now, this thread has done its own importing
                loading.start()
            bests = zip(progress.objectives, progress.front.min(axis=0), strict=True)
            update(progress.fraction, stage + objectives_text(shop.clock, dict(bests)))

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
            print_front(result, chosen)
            print_chosen(result, chosen, out.path, out.path / "schedule.xlsx" in out.written)
    for title, text in assumption_lines(result.review):
        say_note(f"{title.lower()}: {text}.")
    say_note(idle_note(Rules(result.shop), result.pick(chosen)))
    tell_written(out)
    if left_out := portion_of(result, chosen).left_out:
        say_note(f"the shop is large, so lotsim left out {left_out}.")
        say(f"To get the rest: {_report_command(out.path, chosen)}")


def print_front(result: Result, chosen: int) -> None:
    run, listed = result.run, shortlist(result, chosen)
    if record := record_lines(result.shop.clock, result.review):
        print_text("".join(f"{title}: {text}.\n" for title, text in record))
    count = f"{len(result.front)} schedule{'s' * (len(result.front) > 1)}"
    print_text(f"{result.shop.name}: {count} from {run.algorithm} in {run.seconds:.1f} s")
    if run.proven is not None:
        doubt = f"Unproven: the best {label(result.objectives[0])} has a gap of {run.gap or 0:.1%}."
        print_text("This is the exact front." if run.proven else doubt)
    if run.statistic:
        print(
            f"Under the scenario: {run.statistic} of {run.fresh_replications} fresh replications."
        )
    print()
    _print_choice(result, listed)
    if more := len(result.front) - len(listed):
        print(f"... and {more} more in result.json and report.html")
    print()
    for name in result.bounds:
        which = f"undisturbed {label(name)}" if run.statistic else label(name)
        print_text(f"Best {which}: {gap_text(result, name)}.")


def _print_choice(result: Result, listed: dict[int, str]) -> None:
    clock, names, first = result.shop.clock, result.objectives, result.objectives[0]
    schedules = [result.front[number - 1] for number in listed]
    entries: list[Schedule | Baseline] = [*schedules, *filter(None, [result.baseline])]
    columns = [("#", list(map(str, listed))), ("", [*listed.values(), "made without it"])]
    for name in names:
        values = [entry.objectives[name] for entry in entries]
        columns.append((label(name), scale_of(clock, name).texts(values)))
    if result.run.statistic:
        values = [(entry.nominal or entry.objectives)[first] for entry in entries]
        columns.append((f"undisturbed {label(first)}", scale_of(clock, first).texts(values)))
    optional = [("ends", [moment(clock, schedule.end) for schedule in schedules])] * clock.dated
    optional.append(("sublots", [str(len(schedule.sublots)) for schedule in schedules]))
    header, cells = zip(*columns, *optional, strict=True)
    rows = list(zip_longest(*cells, fillvalue=""))[: len(entries)]
    print_table(header, rows, left=[1], optional=len(optional))


def print_chosen(result: Result, number: int, folder: Path, written: bool = True) -> None:
    schedule, shop = result.pick(number), result.shop
    if written:
        print(f"\nschedule.xlsx has schedule {number}.")
    else:
        print(f"\nSchedule {number} is chosen, but schedule.xlsx was not written.")
    for text in left_out_warning(shop):
        print_text(text)
    if has_due_dates(shop):
        _print_late_orders(result, number, folder)
    if schedule.changes is not None:
        print_text(f"\n{changes_text(result, schedule)}" + "\n" * bool(counted(schedule)))
        rows = change_rows(shop.clock, schedule, counted(schedule))
        header, *changes = (list(map(str, row)) for row in rows)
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
    chances = sorted((o.on_time, o.job) for o in schedule.orders if o.on_time is not None)
    if chances:
        lowest = ", ".join(f"{job} {chance:.0%}" for chance, job in chances[:_MOST_CHANCES])
        print_text("\n" * bool(late) + f"The lowest chances of being on time: {lowest}.")
    least = least_late_beside(result, number)
    if pointer := least_late_text(result, least, number):
        print_text("\n" * bool(late) + pointer)
    if least != number:
        print(f"To take it: {_report_command(folder, 'least-late')}")


def _report_command(folder: Path, choice: int | str) -> str:
    stored = str(folder / "result.json")
    stored = f'"{stored}"' if " " in stored else stored
    return f"lotsim report {stored} --choose {choice}"
