"""The tables that a shop has only if it uses flow rules."""

from typing import Any

from lotsim.model.faults.flow import ANY_FAMILY
from lotsim.model.formats.shop_tables.changeovers import ALL_MACHINES
from lotsim.model.formats.shop_tables.families import CORNERS, family_texts
from lotsim.model.formats.shop_tables.name_lists import as_entry, in_quotes
from lotsim.model.formats.shop_tables.outside import subcontractors
from lotsim.model.formats.table import heading
from lotsim.model.shop import Machine, Shop

Rows = list[list[Any]]


def flow_tables(shop: Shop) -> dict[str, Rows]:
    """Even an empty one is written, so that none from an earlier shop is left in a folder."""
    texts = family_texts(shop)
    return {
        "Changeovers": _changeovers(shop, texts),
        "Machines": [
            ["Machine", "Set up for", "Setup ahead"],
            *(
                [m.name, texts.get(m.set_up_for), "yes" if m.setup_ahead else None]
                for m in shop.machines
                if m.set_up_for or m.setup_ahead
            ),
        ],
        "Tools": [["Tool", "Count"], *([tool.name, tool.count] for tool in shop.tools)],
    }


def _changeovers(shop: Shop, texts: dict[str | None, str]) -> Rows:
    """A matrix for each group of machines that have the same."""
    groups: dict[object, list[Machine]] = {}
    for machine in shop.machines:
        if machine.changeovers:
            key = frozenset(
                (old, frozenset(row.items())) for old, row in machine.changeovers.items()
            )
            groups.setdefault(key, []).append(machine)
    own = {machine.name for machine in shop.machines} - subcontractors(shop)
    rows: Rows = []
    for group in groups.values():
        names, table = [machine.name for machine in group], group[0].changeovers
        targets = dict.fromkeys(to for row in table.values() for to in row)
        across = [family for family in table | targets if family in targets]
        across.sort(key=lambda family: family == ANY_FAMILY)
        rows += [[]] * bool(rows)
        rows.append(["Machines", "From \\ To", *(texts[family] for family in across)])
        served: str | None = "all" if set(names) == own else ", ".join(map(_machine_text, names))
        for old, times in table.items():
            rows.append([served, texts[old], *map(times.get, across)])
            served = served if len(served or "") < 40 else None  # a long list is given once
    width = max(map(len, rows), default=0)
    return [row + [None] * (width - len(row)) for row in rows] or [["Machines", "From \\ To"]]


def _machine_text(name: str) -> str:
    is_taken = name.casefold() in ALL_MACHINES or heading(name) in CORNERS
    return in_quotes(name) if is_taken else as_entry(name)
