"""Handing a shop to the user."""

from pathlib import Path

from lotsim.commands.terminal import print_json
from lotsim.model.errors import InputError
from lotsim.model.formats.files import write
from lotsim.model.formats.output import same_file
from lotsim.model.shop import Shop


def write_shop(shop: Shop, target: Path | None, source: Path | None, as_json: bool) -> None:
    """Write it to `target`, or without one to standard output."""
    if target is None:
        print_json(shop.to_data())
        return
    if source and same_file(source, target):
        raise InputError(f"{target}: this is the input; write to another file")
    write(shop, target)
    counts = {
        "jobs": len(shop.jobs),
        "operations": sum(len(job.operations) for job in shop.jobs),
        "machines": len(shop.machines),
        "workers": len(shop.workers),
    }
    if as_json:
        print_json({"file": str(target), **counts})
    else:
        print(f"Wrote {target}: " + ", ".join(f"{what} {n}" for what, n in counts.items()))
