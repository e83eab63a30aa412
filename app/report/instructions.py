"""What the floor must know about a sublot: its changeover, tools, needed orders and batches."""

from collections.abc import Iterator

from lotsim.model.clock import Clock
from lotsim.model.shop import Shop, tool_amounts
from lotsim.report.analysis.timeline import Timeline
from lotsim.report.units import elapsed, moment, with_unit, working
from lotsim.report.words import amount, listed, some

IF_THINGS_SLIP = (
    "If things slip: wait for the next row only if it is nearly there. Otherwise take the first "
    "that is ready, best one with no new setup. Anyone free who can run it may step in."
)


def how_to_go_on(shop: Shop) -> str:
    """The policy `follow`, for people."""
    told = [
        "Keep to the lists while work is on time or nearly so.",
        "Wait for a lot that is behind only if it is nearly there.",
        "Otherwise take the first that is ready, best one that needs no new setup.",
        "A lot that is behind may go to another free machine, if it then ends sooner.",
    ]
    if shop.workers:
        told.append("Anyone free who can run it may step in.")
    if shop.workers and shop.handover is not None:
        told.append("Finish started lots before beginning new ones.")
    return " ".join([*told, "Keep the lot sizes, and start nothing before its pin or hold."])


def before_the_run(timeline: Timeline) -> Iterator[str]:
    operation = timeline.operation
    if timeline.setups and (change := _changeover(timeline.family_before, operation.family)):
        yield change
    if (load := timeline.load) is not None:
        others = [sublot.job for sublot in load.sublots if sublot.job != timeline.sublot.job]
        shared = f", with {some(list(dict.fromkeys(others)))}" if others else ""
        yield f"Load {load.number}{shared}: {load.fullness:.0%} full."
    tools = tool_amounts(operation)
    if fetched := [name for name in tools if tools[name] == 1]:
        yield f"Fetch {', '.join(fetched)}."
    taken = [f"{amount(tools[name])} {name}" for name in tools if tools[name] != 1]
    for name, each in operation.uses.items():
        taken.append(f"{amount(each * timeline.sublot.quantity)} of {name}")
    if taken:
        yield f"Takes {listed(taken)}."
    if operation.needs:
        yield f"Needs {', '.join(operation.needs)}."


def during_the_run(clock: Clock, timeline: Timeline) -> Iterator[str]:
    operation, sublot = timeline.operation, timeline.sublot
    is_load = operation.fixed_times.get(sublot.machine) or sublot.end == sublot.start
    if operation.transfer and operation.transfer < sublot.quantity and not is_load:
        yield f"Send on in batches of {operation.transfer}."
    if starved := sum(end - begin for begin, end in timeline.starved):
        yield f"Waits {with_unit(working(clock), starved)} for pieces."
    if operation.unbroken:
        yield "Must not pause."


def after_the_run(clock: Clock, timeline: Timeline) -> Iterator[str]:
    if timeline.blocked:
        until = moment(clock, timeline.blocked[1])
        yield f"No room for the pieces: they block the machine until {until}."
    if wait := timeline.operation.wait:
        yield f"The pieces then wait {with_unit(elapsed(clock), wait)}."


def _changeover(old: str | None, new: str | None) -> str | None:
    if new and old in (None, new):
        return f"Set up for {new}{' again' * (old == new)}."
    return f"Change over from {old}{f' to {new}' if new else ''}." if old else None
