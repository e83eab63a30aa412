"""`lotsim generate`."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from lotsim.commands import options as o
from lotsim.commands.shop_output import write_shop
from lotsim.model.errors import InputError
from lotsim.model.formats.files import read
from lotsim.model.generate import generate as generate_shop


def generate(
    base: Annotated[
        Path | None, Argument(metavar="[FJSP]", help="Take the routes from this file.")
    ] = None,
    out: Annotated[
        Path | None, Option(metavar="FILE", help="Where to write. By default, standard output.")
    ] = None,
    jobs: Annotated[int | None, Option(help="How many jobs. By default, 10.")] = None,
    machines: Annotated[int | None, Option(help="How many machines. By default, 6.")] = None,
    operations: Annotated[int | None, Option(help="Operations per job. By default, 5.")] = None,
    flexibility: Annotated[
        int | None, Option(help="The most machines for an operation. By default, 3.")
    ] = None,
    workers: Annotated[
        int | None, Option(help="By default, 0.75, 1 or 1.25 times the machines.")
    ] = None,
    min_lot: Annotated[int, Option(help="The smallest lot.")] = 100,
    max_lot: Annotated[int, Option(help="The largest lot.")] = 500,
    seed: o.Seed = 0,
    encoding: o.Encoding = None,
    as_json: o.AsJson = False,
) -> None:
    """Make a random shop, or add random lots and workers to an FJSP file."""
    size = {
        "jobs": jobs,
        "machines": machines,
        "operations": operations,
        "flexibility": flexibility,
    }
    given = {name: value for name, value in size.items() if value is not None}
    if base and given:
        raise InputError(f"--{next(iter(given))}: the routes come from {base}; leave this out")
    routes = read(base, encoding=encoding) if base else None
    shop = generate_shop(
        routes, workers=workers, min_lot=min_lot, max_lot=max_lot, seed=seed, **given
    )
    write_shop(shop, out, base, as_json)
