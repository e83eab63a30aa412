"""The Buffers, Stock and Receipts tables."""

from typing import Any

from lotsim.model.errors import Path, quoted
from lotsim.model.formats.notes import Doubt, note
from lotsim.model.formats.shop_tables.draft import Draft
from lotsim.model.formats.table import Cell, Table


def read_buffers(draft: Draft, table: Table) -> None:
    for row in table.rows:
        if draft.reader.name(cell := table.cell(row, "buffer")):
            path = draft.add("buffers", cell)
            draft.put((*path, "capacity"), table.cell(row, "capacity"), draft.reader.number)


class Materials:
    """A material is there once any table names it."""

    def __init__(self, draft: Draft) -> None:
        self._draft, self._paths = draft, dict[str, Path]()

    def add(self, name: str, cell: Cell) -> Path:
        if name not in self._paths:
            self._paths[name] = self._draft.add("materials", cell, name)
        return self._paths[name]


def read_stock(draft: Draft, table: Table, materials: Materials) -> None:
    """A part may have several rows, such as one for each bin."""
    for row in table.rows:
        named, cell = table.cell(row, "part"), table.cell(row, "stock")
        if name := draft.reader.name(named):
            path = materials.add(name, named)
            own: dict[str, Any] = draft.at(path)
            own["stock"] = own.get("stock", 0) + (0 if cell.empty else draft.reader.number(cell, 0))
            draft.cells[*path, "stock"] = cell


def read_receipts(draft: Draft, table: Table, materials: Materials) -> None:
    """After the Stock and the bill of material, so that a stranger stands out."""
    for row in table.rows:
        named, cell = table.cell(row, "part"), table.cell(row, "quantity")
        typed, quantity = draft.reader.name(named), draft.reader.number(cell)
        if not typed or not quantity:
            continue
        name = draft.materials.find(typed)
        if name not in draft.materials.known and (meant := draft.materials.meant_by(name)):
            text = f"nothing uses {quoted(name)}; did you mean {quoted(meant)}?"
            note(Doubt, named.place, text)
        owner = materials.add(name, named)
        receipts = draft.at(owner).setdefault("receipts", [])
        path = (*owner, "receipts", len(receipts))
        receipts.append({"quantity": quantity})
        draft.cells[path] = cell
        day = table.cell(row, "date")
        draft.put((*path, "at"), day, draft.reader.date if day.empty else draft.moment)
