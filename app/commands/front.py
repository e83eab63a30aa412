"""A search's progress and its front, in the terminal."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager

from lotsim.commands.terminal import print_json, print_table, progress_bar, say, tell_written
from lotsim.model.formats.output import OutFolder
from lotsim.model.result import Baseline, Result
from lotsim.model.schedule import Schedule
from lotsim.optimizer.progress import Progress
from lotsim.report.result_files import write_result_files
from lotsim.report.words import amount, gap_text, highlights, label, moment


@contextmanager
def searching() -> Iterator[Callable[[Progress], None]]:
    with progress_bar("Searching") as update:

        def show(progress: Progress) -> None:
            bests = zip(progress.objectives, progress.front.min(axis=0), strict=True)
            update(progress.fraction, ", ".join(f"{label(n)} {amount(v)}" for n, v in bests))

        yield show


def show_result(result: Result, out: OutFolder, as_json: bool) -> None:
    if result.run.stopped_by == "interrupt":
        say("Interrupted. Writing the best front so far.")
    try:
        write_result_files(result, out)
    finally:  # if the files cannot be written, the answer is still seen
        if as_json:
            print_json(result.to_data())
        else:
            print_front(result)
    tell_written(out)


def print_front(result: Result) -> None:
    run, marks, clock = result.run, highlights(result), result.shop.clock
    count = f"{len(result.front)} schedule{'s' * (len(result.front) > 1)}"
    print(f"{result.shop.name}: {count} from {run.algorithm} in {run.seconds:.1f} s")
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
            *clock.dated * [moment(clock, max(sublot.end for sublot in schedule.sublots))],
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
