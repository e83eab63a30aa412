"""Which sheet is which table."""

from difflib import get_close_matches
from pathlib import Path

from lotsim.model.errors import InputError
from lotsim.model.formats.csv_file import parse_csv
from lotsim.model.formats.shop_tables.layout import LAYOUTS, NEEDED
from lotsim.model.formats.table import Sheet, heading
from lotsim.model.formats.text import read_text
from lotsim.model.formats.workbook import read_sheets

_TITLES = {
    name: title for title in LAYOUTS for name in (title.lower(), *LAYOUTS[title].other_names)
}


def find_sheets(path: Path, encoding: str | None) -> dict[str, Sheet]:
    """The sheets of a workbook, or the files of a folder, by the titles in `LAYOUTS`."""
    if path.is_dir():
        files = sorted(
            f for f in path.glob("[!.~]*") if f.suffix.lower() in (".csv", ".tsv", ".txt")
        )
        titles = _titles(path, [(file.stem, str(file)) for file in files], "file {}.csv")
        return {t: parse_csv(files[k], read_text(files[k], encoding)) for t, k in titles.items()}
    sheets = read_sheets(path)
    titles = _titles(path, [(sheet.name, sheet.place) for sheet in sheets], "sheet {}")
    return {title: sheets[index] for title, index in titles.items()}


def _titles(path: Path, named: list[tuple[str, str]], pattern: str) -> dict[str, int]:
    found: dict[str, int] = {}
    faults = []
    for index, (name, place) in enumerate(named):
        if title := _TITLES.get(heading(name)):
            if title in found:
                faults.append(
                    f"{place}: {named[found[title]][0]!r} already holds the {title}; keep one"
                )
            found.setdefault(title, index)
    for title in LAYOUTS.keys() - found.keys():
        # A misspelt Shifts must not quietly become a shop that works around the clock.
        near = [p for name, p in named if get_close_matches(heading(name), [title.lower()], 1, 0.8)]
        if near:
            faults.append(f"{near[0]}: this name is not known; did you mean {title!r}?")
        elif title in NEEDED:
            missing = pattern.format(title.lower() if "csv" in pattern else title)
            faults.append(f"{path}: there is no {missing}; `lotsim example` writes a template")
    if faults:
        raise InputError(*sorted(faults))
    return found
