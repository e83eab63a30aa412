"""A shop together with all that reading it had to tell."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from lotsim.model.errors import InputError, Question, figure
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
from lotsim.model.progress import progress_of
from lotsim.model.shop import Operation, Shop, attendance, capacities, pieces_in, setters_of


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
    read += (*_crews_and_loads(shop), *_state_of_the_floor(shop))
    doubts += shop_doubts(shop)
    return Check(shop, read, assumed, unused, remarks, tuple(doubts), questions_in(notes))


def _crews_and_loads(shop: Shop) -> Iterator[str]:
    """A line for each rule on each set of machines, with the products that it holds for."""
    for machine, setters in setters_of(shop).items():
        yield f"{machine}: set up only by {some(setters)}"
    rooms = capacities(shop)
    products: dict[str, dict[str, None]] = {}
    loads: dict[str, dict[str, None]] = {machine: {} for machine in rooms}
    for job in shop.jobs:
        for step in job.operations:
            product = job.product or job.name
            if rules := "; ".join(_rules_of(shop, step)):
                products.setdefault(f"{', '.join(step.unit_times)}: {rules}", {})[product] = None
            for machine in rooms.keys() & step.unit_times:
                loads[machine][f"{pieces_in(rooms[machine], step):,} of {product}"] = None
    yield from (f"{rules} (for {some(names, 4)})" for rules, names in products.items())
    for machine, room in rooms.items():
        filling = f", which is {some(loads[machine])}" if loads[machine] else ""
        yield f"{machine}: a load holds {figure(room)}{filling}"


def _rules_of(shop: Shop, step: Operation) -> Iterator[str]:
    if step.crew and (attend := attendance(shop, step)) != "none":
        yield f"the setup takes {_people(step.crew.setup)}"
        if attend == "all":
            yield f"the run takes {_people(step.crew.run)}"
    if isinstance(step.tools, dict):
        yield "holds " + ", ".join(f"{figure(n)} of {tool}" for tool, n in step.tools.items())
    if step.unbroken:
        yield "never pauses"


def _people(size: float) -> str:
    return f"{size:.0%} of a worker" if size < 1 else f"{size:g} worker{'s' * (size > 1)}"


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
