"""`lotsim fit`."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from lotsim import fitting
from lotsim.commands import options as o
from lotsim.commands.terminal import print_json, print_table, print_text, say, say_note
from lotsim.model.errors import InputError
from lotsim.model.formats.files import read
from lotsim.model.formats.json_data import json_text
from lotsim.model.formats.output import same_file, write_whole
from lotsim.report.fit_tables import fit_tables, note_lines, summary_lines


def fit(
    shop: o.ShopFile,
    reports: Annotated[
        Path, Argument(metavar="REPORTS", help="A workbook or a CSV file of work reports.")
    ],
    out: Annotated[
        Path | None, Option(metavar="SCENARIO", help="The scenario file to write.")
    ] = None,
    encoding: o.Encoding = None,
    as_json: o.AsJson = False,
) -> None:
    """Learn a scenario from work reports, and find wrong routing times."""
    if out and (same_file(out, shop) or same_file(out, reports)):
        raise InputError(f"{out}: this is an input; give --out another file")
    if out and (out.is_dir() or out.suffix.lower() != ".json"):
        raise InputError(f"{out}: a scenario is a JSON file; end the name in .json")
    loaded = read(shop, encoding=encoding)
    found = fitting.fit(loaded, reports, encoding=encoding)
    if out:
        write_whole(out, json_text(found.scenario.to_data()).encode())
    if as_json:
        print_json(found.to_data())
    else:
        print_text("\n".join([*summary_lines(found), "Figures in brackets are 95% intervals."]))
        for table in fit_tables(found, loaded.clock):
            print(f"\n{table.title}:\n")
            print_table(table.header, table.rows, left=[0])
    for line in note_lines(found):
        say_note(line)
    say(f"Wrote {out}" if out else "To keep the scenario, add --out scenario.json")
