"""`lotsim example`."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from lotsim.commands import options as o
from lotsim.commands.shop_output import write_shop
from lotsim.commands.terminal import print_json, print_table
from lotsim.scenarios import examples


def example(
    name: Annotated[str | None, Argument(help="Leave it out to see the list.")] = None,
    out: Annotated[
        Path | None, Option(metavar="FILE", help="Where to write. By default, standard output.")
    ] = None,
    as_json: o.AsJson = False,
) -> None:
    """Write out a bundled example."""
    if name or out:
        write_shop(examples.example(name or "machine-shop"), out, None, as_json)
    elif as_json:
        print_json(examples.SHOPS)
    else:
        print_table(["example", "what it is"], examples.SHOPS.items(), left=[0, 1])
