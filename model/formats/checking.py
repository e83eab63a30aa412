"""A shop together with all that reading it had to tell."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from lotsim.model.errors import InputError, Question
from lotsim.model.formats.doubts import calendar_doubts, shop_doubts
from lotsim.model.formats.files import File, read_with_all_notes
from lotsim.model.formats.notes import (
    Asked,
    Remark,
    Source,
    Understood,
    Unused,
    collected,
    questions_in,
    some,
)
from lotsim.model.formats.shop_tables.finding import Answers, Frames
from lotsim.model.formats.shop_tables.rules import RULES
from lotsim.model.progress import progress_of
from lotsim.model.shop import Shop


@dataclass(frozen=True)
class Check:
    """What was read and from where, what was left out, and what looks wrong."""

    shop: Shop
    read: tuple[str, ...]
    assumed: tuple[str, ...]
    unused: tuple[str, ...]
    remarks: tuple[str, ...]
    doubts: tuple[str, ...]
    questions: tuple[Question, ...] = ()
    """Those that `unused` and `doubts` ask in words."""

    def to_data(self) -> dict[str, Any]:
        """What `lotsim check --json` prints."""
        shop = self.shop
        return {
            "name": shop.name,
            "time_unit": shop.time_unit,
            "start": shop.start and shop.start.isoformat(),
            "jobs": len(shop.jobs),
            "operations": sum(len(job.operations) for job in shop.jobs),
            "machines": len(shop.machines),
            "workers": len(shop.workers),
            **{key: list(lines) for key, lines in vars(self).items() if key != "shop"},
            "questions": [question._asdict() for question in self.questions],
        }


def check(
    path: File | Frames, *, encoding: str | None = None, answers: Answers | None = None
) -> Check:
    """Read a shop and account for all its data. Raises `InputError` as `read` does."""
    notes: list[Warning] = []
    try:
        with collected() as notes:
            shop, is_tables = read_with_all_notes(path, encoding, answers)
    except InputError as error:
        error.questions = questions_in(notes)
        raise
    kinds = (Source, Understood, Unused, Remark)
    read, assumed, unused, remarks = (
        tuple(str(one) for one in notes if isinstance(one, kind)) for kind in kinds
    )
    doubts = [str(one) for one in notes if not isinstance(one, (*kinds, Asked))]
    if not is_tables:  # whose reader has named the cells
        doubts += calendar_doubts(shop)
    read += (*_rules(shop), *_state_of_the_floor(shop))
    doubts += [*shop_doubts(shop), *(doubt for rule in RULES for doubt in rule.doubts(shop))]
    return Check(shop, read, assumed, unused, remarks, tuple(doubts), questions_in(notes))


def _rules(shop: Shop) -> Iterator[str]:
    """A line for the rules on each set of machines, with the products that they hold for."""
    products: dict[str, dict[str, None]] = {}
    for job in shop.jobs:
        for step in job.operations:
            if told := "; ".join(text for rule in RULES for text in rule.about_step(shop, step)):
                line = f"{', '.join(step.unit_times)}: {told}"
                products.setdefault(line, {})[job.product or job.name] = None
    yield from (f"{line} (for {some(names, 4)})" for line, names in products.items())
    yield from (line for rule in RULES for line in rule.about_shop(shop))


def _state_of_the_floor(shop: Shop) -> Iterator[str]:
    """A line for each step with progress or a pin, including what follows from later steps."""
    progress, clock = progress_of(shop, (), 0.0), shop.clock
    for job in shop.jobs:
        for number, operation in enumerate(job.operations, 1):
            parts, own = [], progress.standings[job.name, number] if progress else None
            if own and (own.done or own.under_way or operation.done is not None):
                implied = ", going by later steps" * (operation.done is None)
                parts += [f"{own.done:,} done{implied}"] * bool(own.done)
                parts += [f"{s.quantity:,} running on {s.machine}" for s in own.under_way]
                parts.append(f"{own.left:,} left to plan")
            if operation.ready_at is not None:
                parts.append(f"ready at {clock.say(clock.time(operation.ready_at))}")
            if pin := operation.pin:
                start = pin.start is not None and f"the start {clock.say(clock.time(pin.start))}"
                pinned = [text for text in (pin.machine, pin.worker, start) if text]
                parts += [f"pinned to {' and '.join(pinned)}"] * bool(pinned)
            if parts:
                yield f"{job.name} operation {number}: {'; '.join(parts)}"
