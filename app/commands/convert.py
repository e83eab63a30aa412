"""`lotsim convert`."""

from pathlib import Path
from typing import Annotated

from typer import Argument

from lotsim.commands import options as o
from lotsim.commands.shop_output import write_shop
from lotsim.model.formats.files import read


def convert(
    source: Annotated[Path, Argument(metavar="IN", help="A shop in any format.")],
    target: Annotated[
        Path, Argument(metavar="OUT", help="A .json or .xlsx file, or a folder for CSV files.")
    ],
    encoding: o.Encoding = None,
    as_json: o.AsJson = False,
) -> None:
    """Write a shop in another format."""
    write_shop(read(source, encoding=encoding), target, source, as_json)
