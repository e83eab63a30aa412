"""The bundled examples."""

from pathlib import Path

from lotsim.model.errors import InputError, unknown
from lotsim.model.formats.files import read
from lotsim.model.shop import Shop

TEMPLATE = "week"
SHOPS = {
    "tiny": "a shop with two orders, two machines and two workers, to follow by hand",
    "machine-shop": "a shop with 15 orders, under the base rules",
    "week": "a week in that shop, with shifts, handover, setups and due dates; the template",
    "tuesday": "that week as it looks on Tuesday at 10:00, with a rush order and a mill down",
    "overbooked": "a small shop that has promised too much, for explain and advise",
    "plant": "a moulding and assembly plant, with changeovers, moulds, an oven and outside work",
    "cnc": "a CNC shop, with setters, operators who tend several machines, and mixed oven loads",
    "assembly": "carts from two levels of parts, with stock, receipts, scrap, buffers and a margin",
}
SCENARIOS = {
    "mill-down": "a scenario for week: a mill fails, and a turner is away",
    "rough-week": "a scenario for week: random breakdowns, absence, noise and fatigue",
}
STUDIES = {
    "comparison": "a study: TSMOEA against its variants, its rivals and the default search",
    "parameters": "a study: the orthogonal design over TSMOEA's F0, T and L",
    "exact": "a study: the MILP's front beside those of the searches",
}


def file_of(name: str) -> Path:
    return Path(__file__).with_name(f"{name}.{'toml' if name in STUDIES else 'json'}")


def example(name: str) -> Shop:
    """A bundled shop."""
    if name not in SHOPS:
        raise InputError(unknown("example shop", name, SHOPS))
    return read(file_of(name))
