"""A search's progress and its front, in the terminal."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager

from lotsim.commands.terminal import print_json, print_table, progress_bar, say, tell_written
from lotsim.model.formats.output import OutFolder
from lotsim.model.result import Result
from lotsim.optimizer.progress import Progress
from lotsim.report.result_files import write_result_files
from lotsim.report.words import amount, gap_text, highlights, label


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
    run, marks = result.run, highlights(result)
    count = f"{len(result.front)} schedule{'s' * (len(result.front) > 1)}"
    print(f"{result.shop.name}: {count} from {run.algorithm} in {run.seconds:.1f} s\n")
    rows = [
        [
            str(number),
            *(amount(schedule.objectives[name]) for name in result.objectives),
            str(len(schedule.sublots)),
            ", ".join(mark for mark, picked in marks.items() if picked == number),
        ]
        for number, schedule in enumerate(result.front, 1)
    ]
    header = ["#", *map(label, result.objectives), "sublots", ""]
    print_table(header, rows, left=[len(header) - 1])
    print()
    for name, bound in result.bounds.items():
        print(f"Best {label(name)}: {gap_text(result, name)} (lower bound {amount(bound)}).")
