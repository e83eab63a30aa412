"""`lotsim example`."""

from contextlib import suppress
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from lotsim.commands import options as o
from lotsim.commands.shop_output import write_shop
from lotsim.commands.terminal import print_json, print_table, say
from lotsim.model.errors import InputError, unknown
from lotsim.model.formats.files import read
from lotsim.model.formats.output import move_aside, write_whole
from lotsim.model.formats.shop_tables.writing import shop_tables
from lotsim.scenarios import examples


def example(
    name: Annotated[str | None, Argument(help="Leave it out to see the list.")] = None,
    out: Annotated[
        Path | None, Option(metavar="FILE", help="Where to write. By default, standard output.")
    ] = None,
    as_json: o.AsJson = False,
) -> None:
    """Write out a bundled shop, scenario or study."""
    everything = examples.SHOPS | examples.SCENARIOS | examples.STUDIES
    if name is None and out is None:
        if as_json:
            print_json(everything)
        else:
            print_table(["example", "what it is"], everything.items(), left=[0, 1])
        return
    name = name or examples.TEMPLATE
    if name not in everything:
        raise InputError(unknown("example", name, everything))
    if out is not None:
        _keep_edits(out, name)
    if name in examples.SHOPS:
        write_shop(examples.example(name), out, None, as_json)
    elif out is None:
        print(examples.file_of(name).read_text("utf-8"), end="")
    elif out.suffix.lower() != (suffix := examples.file_of(name).suffix):
        raise InputError(f"{out}: this example is a {suffix} file; end the name in that")
    else:
        write_whole(out, examples.file_of(name).read_bytes())
        print_json({"file": str(out)}) if as_json else print(f"Wrote {out}")


def _keep_edits(out: Path, name: str) -> None:
    """People fill a template in where it stands, and may well ask for it again."""
    with suppress(InputError, OSError):
        if name in examples.SHOPS and read(out) == examples.example(name):
            return
        if name not in examples.SHOPS and out.read_bytes() == examples.file_of(name).read_bytes():
            return
    suffixes = (
        (".json", ".xlsx", ".csv") if name in examples.SHOPS else (examples.file_of(name).suffix,)
    )
    titles = shop_tables(examples.example(name)) if name in examples.SHOPS else {}
    written = [title for title, rows in titles.items() if rows[1:] or title != "Progress"]
    tables = [out / f"{title.lower()}.csv" for title in written]
    for file in tables if out.is_dir() else [out]:
        if file.is_file() and file.stat().st_size and file.suffix.lower() in suffixes:
            say(f"{file} was there already. It is now {move_aside(file)}")
