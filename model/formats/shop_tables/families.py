"""Families' names in cells. Like all names, they are found in any letter case."""

from lotsim.model.formats.cells import Names
from lotsim.model.formats.shop_tables.draft import Draft
from lotsim.model.formats.shop_tables.name_lists import as_entry, in_quotes, one_entry
from lotsim.model.formats.shop_tables.words import is_marked
from lotsim.model.formats.table import Cell, heading
from lotsim.model.shop import Shop

CORNERS = ("from", "from_to", "from_family", "from_family_to_family")
MACHINE_HEADINGS = ("machine", "machines")


def read_family(draft: Draft, cell: Cell) -> str | None:
    if (text := draft.reader.name(cell)) is None:
        return None
    draft.families.add(name := one_entry(text).among(draft.families))
    return name


def family_texts(shop: Shop) -> dict[str | None, str]:
    """What to write for each family, so that it is taken neither for another nor for a heading."""
    named = [operation.family for job in shop.jobs for operation in job.operations]
    for machine in shop.machines:
        named += [machine.set_up_for, *machine.changeovers]
        named += [to for row in machine.changeovers.values() for to in row]
    families = Names(filter(None, named))
    return {
        name: in_quotes(name)
        if families.has_lookalike(name)
        or is_marked(name)
        or heading(name) in (*CORNERS, *MACHINE_HEADINGS)
        else as_entry(name)
        for name in families.known
    }
