"""The tables that a shop has only if it has buffers or materials."""

from collections.abc import Callable, Sequence

from lotsim.model.formats.cells import Names
from lotsim.model.formats.shop_tables.layout import BILL
from lotsim.model.formats.shop_tables.materials.bill import usual_makes
from lotsim.model.formats.shop_tables.name_lists import as_entry, in_quotes
from lotsim.model.formats.shop_tables.rules.base import Rows
from lotsim.model.formats.shop_tables.writing.routings import Routings, usual_name
from lotsim.model.shop import Job, Shop


def material_tables(
    shop: Shop, routings: Routings, moment: Callable[[object], object]
) -> dict[str, Rows]:
    tables: dict[str, Rows] = {}
    if shop.buffers:
        tables["Buffers"] = [["Buffer", "Capacity"], *([b.name, b.capacity] for b in shop.buffers)]
    if shop.materials:
        tables[BILL] = _bill(shop, routings)
        tables["Stock"] = [["Part", "Stock"], *([m.name, m.stock] for m in shop.materials)]
        tables["Receipts"] = [
            ["Part", "Date", "Quantity"],
            *([m.name, moment(r.at), r.quantity] for m in shop.materials for r in m.receipts),
        ]
    return tables


def _bill(shop: Shop, routings: Routings) -> Rows:
    rows: Rows = [["Product", "Part", "Per piece", "Step"]]
    usual = set(map(usual_name, shop.jobs))
    for routing in routings.by_name.values():
        own: Rows = [
            [routing.name, part, amount, number]
            for number, step in enumerate(routing.operations, 1)
            for part, amount in step.uses.items()
        ]
        # With no row at all, a product's second routing would take the parts of its first.
        rows += own or [[routing.name, None, None, None]] * (routing.name not in usual)
    return rows


def makes_cells(shop: Shop, jobs: Sequence[Job]) -> list[str | None]:
    """Empty where the reader would find it by itself, and a dash for nothing."""
    used = Names(part for job in shop.jobs for step in job.operations for part in step.uses)
    materials = Names(material.name for material in shop.materials)

    def text(job: Job) -> str | None:
        if job.makes == usual_makes(usual_name(job), used):
            return None
        if job.makes is None:
            return "-"
        return in_quotes(job.makes) if materials.has_lookalike(job.makes) else as_entry(job.makes)

    return list(map(text, jobs))
