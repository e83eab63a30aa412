"""Cells that list names. A name in double quotes is taken exactly as it stands."""

import re
from collections.abc import Iterable
from typing import NamedTuple

from lotsim.model.errors import quoted, unknown
from lotsim.model.formats.cells import CellReader, Names
from lotsim.model.formats.table import Cell

_IN_QUOTES = re.compile(r'"((?:[^"]|"")+)"')
_ENTRY = re.compile(r'\s*(?:"((?:[^"]|"")+)"([^,;]*)|([^,;]*))[,;]?')


class Entry(NamedTuple):
    name: str
    is_exact: bool = False
    rest: str = ""  # what follows the closing quote

    def among(self, names: Names) -> str:
        return self.name if self.is_exact else names.find(self.name)


def one_entry(text: str) -> Entry:
    match = _IN_QUOTES.fullmatch(text)
    return Entry(match[1].replace('""', '"'), is_exact=True) if match else Entry(text)


def entries_of(text: str, names: Names) -> list[Entry]:
    """Between commas or semicolons, unless these can only be part of one name."""
    entries = [
        Entry(exact.replace('""', '"'), True, rest.strip()) if exact else Entry(plain.strip())
        for exact, rest, plain in _ENTRY.findall(text)
        if exact or plain.strip()
    ]
    all_known = all(entry.among(names) in names.known for entry in entries)
    return [Entry(text)] if not all_known and text in names else entries


def parts_of(cell: Cell) -> list[Cell]:
    """Of a cell that may list a choice of machines."""
    parts = [part for part in re.split(r"\s*(?:[,;|/]|\sor\s)\s*", cell.text) if part]
    return [cell._replace(value=part) for part in parts] if parts[1:] else [cell]


def read_names(reader: CellReader, cell: Cell, what: str, names: Names) -> list[str] | None:
    text = reader.name(cell)
    if text is None:
        return None
    entries = entries_of(text, names)
    for entry in entries:
        if entry.among(names) not in names.known:
            reader.fault(cell, unknown(what, entry.name, names.known))
            return None
        if entry.rest:
            reader.fault(cell, f"{quoted(entry.rest)} follows a name; put a comma between them")
            return None
    return [entry.among(names) for entry in entries]


def in_quotes(name: str) -> str:
    return '"' + name.replace('"', '""') + '"'


def as_entry(name: str) -> str:
    """In quotes, if it could be misread without."""
    is_odd = Cell(name, "").empty or re.search(r'[,;"]|^#|^Err:', name)
    return in_quotes(name) if is_odd else name


def listed(names: Iterable[str]) -> str | None:
    return ", ".join(map(as_entry, names)) or None
