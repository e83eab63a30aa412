"""The bill of material: a row for each part that a step of a product takes."""

from collections.abc import Mapping
from functools import partial
from typing import NamedTuple

from lotsim.model.errors import Path, quoted
from lotsim.model.formats.cells import Names
from lotsim.model.formats.notes import Doubt, Unused, note, some
from lotsim.model.formats.shop_tables.draft import Draft, Step
from lotsim.model.formats.shop_tables.layout import BILL
from lotsim.model.formats.shop_tables.materials.scrap import scrap_in, with_clear_rates
from lotsim.model.formats.shop_tables.materials.stock import Materials, read_receipts, read_stock
from lotsim.model.formats.shop_tables.name_lists import one_entry
from lotsim.model.formats.shop_tables.needs import step_position
from lotsim.model.formats.table import Cell, Table


class _Line(NamedTuple):
    part: str
    amount: float
    cell: Cell
    step: Cell


def read_materials(draft: Draft, tables: Mapping[str, Table]) -> None:
    """After the orders and the products."""
    materials, bill = Materials(draft), with_clear_rates(tables[BILL])
    if "Stock" in tables:
        read_stock(draft, tables["Stock"], materials)
    routes = {path: _names_of(draft, path) for path in draft.routes}
    products = Names(name for names in routes.values() for name in names)
    lines = _lines(draft, bill, products)
    if not tables.keys() & {"Stock", "Receipts"}:
        lines = _only_made(lines, products, bill)
    used, stocked = Names(()), Names([*draft.materials.known, *products.known])
    for path, names in routes.items():
        for line in next((lines[name] for name in names if name in lines), []):
            used.add(part := draft.materials.find(line.part))
            if part not in draft.materials.known and part not in products:
                _tell_if_misspelt(line, stocked)
            materials.add(part, line.cell)
            _use(draft, path, line._replace(part=part))
    for path in routes:
        _read_makes(draft, path, used, materials)
    if "Receipts" in tables:
        read_receipts(draft, tables["Receipts"], materials)


def _names_of(draft: Draft, path: Path) -> list[str]:
    """Under which the bill may list an order. The narrowest counts."""
    own = draft.at(path)
    return [draft.routes[path].name, own.get("product") or own.get("name", "")]


def _lines(draft: Draft, table: Table, products: Names) -> dict[str, list[_Line]]:
    """By product. An empty product is that of the row above, and one with no part takes none."""
    reader, product = draft.reader, None
    lines: dict[str, list[_Line]] = {}
    strangers: dict[str, Cell] = {}
    for row in table.rows:
        named, part, each = (table.cell(row, c) for c in ("product", "part", "per_piece"))
        if named.value != "" or product is None:
            product = products.find(reader.name(named) or "")
        if product not in products.known:
            strangers.setdefault(product, named)
            continue
        own = lines.setdefault(product, [])
        if part.value == each.value == "":
            continue
        name, amount = reader.name(part), reader.number(each)
        if base := table.filled(row, "base_quantity"):
            amount = amount and amount / (reader.number(base) or 1)
        if scrap := scrap_in(reader, table, row):
            amount = amount and amount / float(1 - scrap[0])
        if name and amount is not None and amount < 0:
            reader.fault(each, "a step cannot give parts back; give an amount from 0")
        elif name and amount:
            own.append(_Line(name, amount, part, table.cell(row, "step")))
    _tell_strangers(table, strangers, products)
    return lines


def _tell_strangers(table: Table, strangers: dict[str, Cell], products: Names) -> None:
    for name, cell in list(strangers.items())[:200]:
        if meant := products.meant_by(name):
            text = f"{quoted(name)} has no routing, so this row is not used"
            note(Doubt, cell.place, f"{text}; did you mean {quoted(meant)}?")
            del strangers[name]
    if strangers:
        text = f"there is no routing for {some(map(quoted, strangers))}, so those rows are not used"
        note(Unused, table.sheet.place, text)


def _only_made(
    lines: dict[str, list[_Line]], products: Names, table: Table
) -> dict[str, list[_Line]]:
    """With no word on stock, every part that is bought would be short."""
    parts = dict.fromkeys(line.part for own in lines.values() for line in own)
    bought = [part for part in parts if part not in products]
    if bought:
        text = f"there is no Stock table, so {some(map(quoted, bought))} cannot run out"
        note(Unused, table.sheet.place, f"{text}; add one with Part and Stock to plan with them")
    left_out = set(bought)
    return {name: [x for x in own if x.part not in left_out] for name, own in lines.items()}


def _tell_if_misspelt(line: _Line, known: Names) -> None:
    if meant := known.meant_by(line.part):
        text = f"{quoted(line.part)} has no stock and no routing"
        note(Doubt, line.cell.place, f"{text}; did you mean {quoted(meant)}?")


def _position(steps: list[Step], cell: Cell) -> int:
    return 0 if cell.empty else step_position(cell.text, steps)


def _use(draft: Draft, path: Path, line: _Line) -> None:
    steps = draft.routes[path].steps
    if steps and (index := draft.reader.read(line.step, partial(_position, steps))) is not None:
        step = draft.own_step(path, index)
        uses = step.get("uses", {})
        step["uses"] = uses | {line.part: uses.get(line.part, 0) + line.amount}
        draft.cells[*path, "operations", index, "uses", line.part] = line.cell


def usual_makes(product: str, used: Names) -> str | None:
    """An order for a part that the bill of material lists makes that part."""
    return part if (part := used.find(product)) in used.known else None


def _read_makes(draft: Draft, path: Path, used: Names, materials: Materials) -> None:
    cell = draft.routes[path].makes
    made = usual_makes(_names_of(draft, path)[-1], used) if cell.value == "" else None
    if not cell.empty and (typed := draft.reader.name(cell)):
        made = one_entry(typed).among(draft.materials)
    if made:
        materials.add(made, cell)
        draft.put((*path, "makes"), cell, lambda _: made)
