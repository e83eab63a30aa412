"""Rules on how a lot is split."""

from collections.abc import Iterator

from lotsim.model.errors import figure
from lotsim.model.rules.rulebook import Rulebook, Violation
from lotsim.model.schedule import Plan, Schedule, rows_of
from lotsim.model.shop import lot_of, split_limits


def splits(book: Rulebook, source: Plan | Schedule) -> Iterator[Violation]:
    row_of = rows_of(source)
    groups = book.planned(source)
    for (name, number), (job, operation, _, most, _) in book.steps.items():
        group = groups.get((name, number), [])
        sizes = [source.sublots[index].quantity for index in group]
        whole = lot_of(job, operation)
        left = book.progress.standings[name, number].left if book.progress else whole
        if sizes == [left] and not operation.load_size:  # a whole lot keeps every other rule
            continue
        rows = tuple(row_of[index] for index in group)
        title = f"{name} operation {number}"
        least, _, needed = split_limits(job, operation, (), left, book.capacities)
        most = max(most, needed)
        if sum(sizes) != left:
            lot = f"the lot is {left}" if left == whole else f"{left} are left to plan"
            text = f"{title} has {figure(sum(sizes))} pieces, but {lot}"
            yield Violation("lot", text, rows)
        if len(sizes) > most:
            text = f"{title} has {len(sizes)} sublots, but may have at most {most}"
            yield Violation("max_sublots", text, rows)
        for row, size in zip(rows, sizes, strict=True):
            if size < least and least > 1:
                text = f"{title} has a sublot of {size}, but the least size is {least}"
                yield Violation("min_sublot", text, (row,))
            if operation.load_size and size > operation.load_size:
                text = (
                    f"{title} has a sublot of {size}, but a load is at most {operation.load_size}"
                )
                yield Violation("load_size", text, (row,))
        odd = tuple(r for r, size in zip(rows, sizes, strict=True) if size % operation.pack)
        if len(odd) > 1 and operation.pack > 1:
            text = f"only one sublot of {title} may break its pack of {operation.pack}"
            yield Violation("pack", text, odd)
