"""What a sheet holds that its reader may not see on the screen."""

from collections.abc import Iterator

from lotsim.model.formats.places import listed
from lotsim.model.formats.table import Sheet, column_letters
from lotsim.model.formats.workbooks.workbook_scan import Findings


def doubts(sheet: Sheet, found: Findings, hidden: bool) -> Iterator[str]:
    if hidden and any(value != "" for row in sheet.rows for value in row):
        yield (
            f"{sheet.place}: the sheet is hidden, but is read like any other; "
            "unhide it, or delete it if it should not count"
        )
    rows = [row + 1 for row in sorted(found.hidden_rows)]
    columns = [column_letters(column) for column in sorted(found.hidden_columns)]
    if sheet.name in ("By worker", "By machine"):  # lotsim folds columns there, to fit the page
        columns = []
    for kind, places in (("row", rows), ("column", columns)):
        if places:
            yield (
                f"{sheet.place}, {listed(kind, places)}: hidden, but read like any other; "
                "unhide what should count, and delete the rest"
            )
    if cells := [f"{column_letters(column)}{row + 1}" for row, column in found.doubtful_zeros]:
        yield (
            f"{sheet.place}, {listed('cell', cells)}: read as 0, but the formula may never have "
            "been calculated; recalculate the workbook (Ctrl+Shift+F9, or in Excel Ctrl+Alt+F9) "
            "and save it"
        )
