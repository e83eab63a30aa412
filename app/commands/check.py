"""`lotsim check`."""

from lotsim.commands import options as o
from lotsim.commands.terminal import print_json
from lotsim.model.bills import proposal_lines
from lotsim.model.formats import checking

_COUNTS = ("jobs", "operations", "machines", "workers")


def check(shop: o.ShopFile, encoding: o.Encoding = None, as_json: o.AsJson = False) -> None:
    """Say what is read from a shop, what is left unused, and what looks wrong."""
    found = checking.check(shop, encoding=encoding)
    short = proposal_lines(found.shop)
    data = found.to_data() | ({"short": short} if short else {})
    if as_json:
        print_json(data)
        return
    print(f"{found.shop.name}: " + ", ".join(f"{what} {data[what]:,}" for what in _COUNTS))
    unit, start = found.shop.time_unit, found.shop.start
    times = f"Times are in {unit}s" if unit else "Times have no unit"
    print(f"{times}, from {start:%a %Y-%m-%d %H:%M}." if start else f"{times}.")
    sections = {
        "Read": found.read,
        "Assumed": found.assumed,
        "Left out as remarks": found.remarks,
        "Not used": found.unused,
        "Looks wrong": found.doubts,
        "Short": short,
    }
    for title, lines in sections.items():
        if lines:
            print(f"\n{title}", *lines, sep="\n  ")
    if not found.unused and not found.doubts and not short:
        print("\nNothing is unused, and nothing looks wrong.")
