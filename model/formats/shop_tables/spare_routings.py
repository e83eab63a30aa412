"""Routings that no order follows. One of them may be a mistyped row of another."""

from difflib import get_close_matches

from lotsim.model.errors import quoted
from lotsim.model.formats.notes import Doubt, Remark, Unused, note, some
from lotsim.model.formats.shop_tables.draft import Draft
from lotsim.model.formats.shop_tables.step import Step

_MOST_COMPARED = 200


def tell_spare_routings(
    draft: Draft, place: str, routings: dict[str, list[Step]], followed: set[str]
) -> None:
    spare = [name for name in routings if name not in followed]
    owners = {row: name for name, steps in routings.items() for s in steps for row in s.rows}
    ordered = {name.casefold(): name for name in routings if name in followed}
    slips = set()
    for name in sorted(spare, key=lambda name: len(routings[name]))[:_MOST_COMPARED]:
        steps = routings[name]
        rows = sorted(row for step in steps for row in step.rows)
        above, below = owners.get(rows[0] - 1), owners.get(rows[-1] + 1)
        alike = [ordered[key] for key in get_close_matches(name.casefold(), ordered, 3, 0.6)]
        # A product of its own begins where its like begins. A stray row fills a gap.
        meant = [other for other in alike if _fills_a_gap(steps, routings[other])]
        if above and above == below and above in followed:
            meant.insert(0, above)
        if meant:
            slips.add(name)
            text = f"no order is for {quoted(name)}, so this row is not used"
            note(Doubt, f"{place}, row {rows[0] + 1}", f"{text}; did you mean {quoted(meant[0])}?")
    if rest := [quoted(name) for name in spare if name not in slips]:
        text = f"no order follows {some(rest, 20)}"
        if draft.choices.answers.get("spare_routings") == "yes":
            note(Remark, place, text)
        else:
            fix = "if that is usual, give the Settings the row 'spare routings' with yes"
            note(Unused, place, f"{text}, so those rows are not used; {fix}")


def _fills_a_gap(steps: list[Step], others: list[Step]) -> bool:
    return {step.number for step in steps}.isdisjoint(step.number for step in others)
