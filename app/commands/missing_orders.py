"""`--make-missing`, which `solve` and `replan` share."""

from typing import Annotated

from typer import Option

from lotsim.commands.terminal import say_note
from lotsim.model.formats.json_data import json_text
from lotsim.model.formats.output import OutFolder
from lotsim.model.shop import Shop
from lotsim.report.words import some

MakeMissing = Annotated[
    bool, Option("--make-missing", help="Add orders for the parts that are short, and plan them.")
]


def with_missing_orders(shop: Shop, larger: Shop, folder: OutFolder) -> Shop:
    if added := [job.name for job in larger.jobs[len(shop.jobs) :]]:
        folder.require_free("shop.json")
        say_note(
            f"orders added for parts that are short: {some(added)}. "
            f"Go on from {folder.path / 'shop.json'}, or add them to your own shop."
        )
    return larger


def write_if_larger(planned: Shop, stated: Shop, folder: OutFolder) -> None:
    if len(planned.jobs) > len(stated.jobs):
        folder.write("shop.json", json_text(planned.to_data()).encode())
