"""Causes in a planner's words."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from lotsim.model.clock import Clock
from lotsim.model.objectives.late_orders import is_late
from lotsim.report.explanation.causes import Cause
from lotsim.report.units import elapsed, on_or_after, with_unit
from lotsim.report.words import shorten

_MOST_BEHIND, _MOST_WAITS = 3, 4
_LABELS = {
    "setup": "setting up {on}",
    "run": "running on {on}",
    "wait": "in the step's own wait",
    "time_off": "while {on} is off",
    "machine": "waiting for {on}",
    "worker": "waiting for {on}",
    "tool": "waiting for the tool {on}",
    "material": "waiting for {on}",
    "needs": "waiting for the order {on}",
    "buffer": "waiting for a machine that the full {on} blocks",
    "pin": "waiting for its pinned start",
    "just_in_time": "held back to be just in time",
    "plan": "waiting for its turn in the plan at {on}",
    "past": "before this plan begins",
}
KINDS = {
    "run": "running",
    "setup": "setting up",
    "wait": "the steps' own waits",
    "time_off": "time off",
    "machine": "waiting for machines",
    "worker": "waiting for workers",
    "tool": "waiting for tools",
    "material": "waiting for material",
    "needs": "waiting for other orders",
    "buffer": "waiting for room in buffers",
    "held": "held back",
}
_WAITS = ("machine", "worker", "tool", "material", "needs", "buffer", "held")


class Story(NamedTuple):
    """`feeds` is the order that waited for this one, or for the material that it `makes`."""

    job: str
    end: float
    due: float | None
    causes: Sequence[Cause]
    feeds: str | None = None
    makes: str | None = None
    alone: float | None = None
    earliest: float | None = None


def listed(texts: Sequence[str], most: int | None = None) -> str:
    if most and len(texts) > most + 1:
        texts = [*texts[:most], f"{len(texts) - most} more"]
    return f"{', '.join(texts[:-1])} and {texts[-1]}" if len(texts) > 1 else "".join(texts)


def is_wait(cause: Cause) -> bool:
    """For other work, for a supply, or by the plan."""
    return cause.kind in _WAITS and cause.held_by != "past"


def cause_label(cause: Cause) -> str:
    return _LABELS[cause.held_by or cause.kind].format(on=shorten(cause.on or ""))


def behind_text(cause: Cause) -> str:
    return listed([shorten(name) for name in cause.behind], _MOST_BEHIND)


def cause_text(clock: Clock, cause: Cause) -> str:
    behind = f", behind {behind_text(cause)}" if cause.behind else ""
    return f"{elapsed(clock).text(cause.time)} {cause_label(cause)}{behind}"


def story_lines(clock: Clock, stories: Sequence[Story]) -> Iterator[str]:
    for story in stories:
        sentences = [_standing(clock, story), _waits(clock, story), _rest(clock, story)]
        yield " ".join(filter(None, [*sentences, *_at_best(clock, story)]))


def _standing(clock: Clock, story: Story) -> str:
    name, ends = story.job, f"ends {on_or_after(clock, story.end)}"
    if story.feeds:
        why = f"makes the {story.makes} for {story.feeds}"
        name += f", which {why if story.makes else f'{story.feeds} needs'},"
    if story.due is None:
        return f"{name} {ends}."
    gap = with_unit(elapsed(clock), abs(story.end - story.due))
    if is_late(story.end, story.due):
        return f"{name} is {gap} late: it {ends}."
    spare = f", with {gap} to spare" * is_late(story.due, story.end)
    return f"{name} is on time: it {ends}{spare}."


def _waits(clock: Clock, story: Story) -> str:
    waits = list(filter(is_wait, story.causes))
    texts = [cause_text(clock, cause).replace(" waiting ", " ", 1) for cause in waits[:_MOST_WAITS]]
    if others := waits[_MOST_WAITS:]:
        texts.append(f"{elapsed(clock).text(sum(cause.time for cause in others))} for other things")
    if len(texts) > 1:
        return f"It waits {'; '.join(texts[:-1])}; and {texts[-1]}."
    return f"It waits {texts[0]}." if texts else "It waits for no other work."


def _rest(clock: Clock, story: Story) -> str:
    kinds = {
        "of work": ("setup", "run"),
        "of its steps' own waits": ("wait",),
        "of time off": ("time_off",),
        "before this plan begins": ("past",),
    }
    times = {
        text: sum(cause.time for cause in story.causes if (cause.held_by or cause.kind) in own)
        for text, own in kinds.items()
    }
    texts = [f"{elapsed(clock).text(time)} {text}" for text, time in times.items() if time]
    return f"The rest is {listed(texts)}." if texts else ""


def _at_best(clock: Clock, story: Story) -> Iterator[str]:
    if story.alone is not None and is_late(story.end, story.alone):
        yield f"Alone in the shop it would end {on_or_after(clock, story.alone)}."
    elif story.alone is not None:
        yield "Alone in the shop it would end no sooner."
    if story.earliest is not None and story.due is not None and is_late(story.earliest, story.due):
        gap = with_unit(elapsed(clock), story.earliest - story.due)
        yield f"Its date could never have been met: under any plan it is at least {gap} late."
