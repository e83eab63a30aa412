"""The bundled examples."""

from pathlib import Path

from lotsim.model.errors import InputError, unknown
from lotsim.model.formats.files import read
from lotsim.model.shop import Shop

SHOPS = {
    "tiny": "two orders, two machines and two workers, to follow by hand",
    "machine-shop": "15 orders in a machine shop, under the base rules",
}


def example(name: str) -> Shop:
    """A bundled shop."""
    if name not in SHOPS:
        raise InputError(unknown("example", name, SHOPS))
    return read(Path(__file__).with_name(f"{name}.json"))
