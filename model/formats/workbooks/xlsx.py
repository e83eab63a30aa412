"""Writing workbooks, in which text stays text and numbers keep every digit."""

import io
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from textwrap import wrap
from typing import Any

import xlsxwriter

from lotsim.model.errors import InputError, quoted
from lotsim.model.formats.table import column_letters

Rows = Sequence[Sequence[object]]
LONGEST_TEXT = 32_767  # in a cell
_MOST_ROWS = 1_048_576
_MOST_COLUMNS = 16_384
_LINE_HEIGHT = 15  # points


@dataclass(frozen=True)
class Page:
    """One sheet. The first of `rows` is the header, unless `plain`."""

    name: str
    rows: Rows
    note: str = ""  # stands above the header
    plain: bool = False
    page_per_value: bool = False  # a new printed page whenever the first column changes
    for_print: bool = False  # shows times to the minute, and numbers to two places
    reminder: str = ""  # stands under the note, and on every printed page

    @property
    def top(self) -> int:
        """Where `rows` begin, from 0."""
        return 2 if self.note else 0


def xlsx_bytes(pages: Sequence[Page]) -> bytes:
    """Raises `InputError` for what a workbook cannot hold. The caller adds the file's name."""
    for page in pages:
        _require_fit(page)
    buffer = io.BytesIO()
    with xlsxwriter.Workbook(buffer, {"in_memory": True}) as book:
        book.set_properties({"created": datetime(2000, 1, 1)})  # the same input, the same bytes
        styles: dict[str, dict[str, object]] = {
            "header": {"bold": True, "bg_color": "#dbe7f5", "bottom": 1, "num_format": "@"},
            "note": {"italic": True, "font_color": "#52606d"},
            "text": {"num_format": "@"},
            "long text": {"text_wrap": True},
            "date": {"num_format": "ddd yyyy-mm-dd hh:mm:ss", "align": "left"},
            "short date": {"num_format": "ddd yyyy-mm-dd hh:mm", "align": "left"},
            "number": {"align": "left"},
        }
        formats = {
            name: book.add_format(style | {"valign": "top"}) for name, style in styles.items()
        }
        for page in pages:
            _write_page(book.add_worksheet(page.name), page, formats)
    return buffer.getvalue()


def _require_fit(page: Page) -> None:
    """XlsxWriter would drop or cut what is past a limit, and say so only by a return value."""
    place, fix = f"sheet {quoted(page.name)}", "use the CSV or JSON form instead"
    for what, count, most in (
        ("rows", page.top + len(page.rows), _MOST_ROWS),
        ("columns", max(map(len, page.rows), default=0), _MOST_COLUMNS),
    ):
        if count > most:
            raise InputError(f"{place}: {count:,} {what}, but a sheet holds {most:,}; {fix}")
    for row, values in enumerate(page.rows, page.top + 1):
        for column, value in enumerate(values):
            if isinstance(value, str) and len(value) > LONGEST_TEXT:
                raise InputError(
                    f"{place}, cell {column_letters(column)}{row}: {len(value):,} characters, "
                    f"but a cell holds {LONGEST_TEXT:,}; {fix}"
                )


def _write_page(sheet: Any, page: Page, formats: dict[str, Any]) -> None:
    top = page.top
    if page.note:
        sheet.write_string(0, 0, page.note, formats["note"])
    if page.reminder:
        sheet.write_string(1, 0, page.reminder, formats["note"])
    widths: dict[int, int] = {}
    widest = 90 if page.plain else 64
    seconds = not page.for_print and any(
        isinstance(value, datetime) and value.second for values in page.rows for value in values
    )
    for row, values in enumerate(page.rows, top):
        lines = 1
        for column, value in enumerate(values):
            if value is None:
                continue
            if isinstance(value, float) and page.for_print:
                value = round(value, 2)
            style = "header" if row == top and not page.plain else "text"
            if isinstance(value, str) and len(value) > widest:
                style, lines = "long text", max(lines, len(wrap(value, widest)))
            width = _write_cell(sheet, row, column, value, style, seconds, formats)
            widths[column] = max(widths.get(column, 6), min(width, widest))
        if lines > 1:  # not every spreadsheet program fits the row by itself
            sheet.set_row(row, _LINE_HEIGHT * lines)
    for column, width in widths.items():
        sheet.set_column(column, column, width + 2)
    sheet.set_landscape()
    sheet.set_paper(9)
    sheet.set_margins(left=0.4, right=0.4)
    sheet.fit_to_pages(1, 0)
    sheet.set_footer("&L&A&RPage &P of &N")
    if not page.plain:
        sheet.freeze_panes(top + 1, 0)
        sheet.repeat_rows(top - bool(page.reminder), top)
        sheet.hide_gridlines(0)
    if page.page_per_value:
        firsts = [values[0] for values in page.rows]
        sheet.set_h_pagebreaks(
            [top + k for k in range(2, len(firsts)) if firsts[k] != firsts[k - 1]]
        )


def _write_cell(
    sheet: Any,
    row: int,
    column: int,
    value: object,
    style: str,
    seconds: bool,
    formats: dict[str, Any],
) -> int:
    """Returns the width that it needs. What a cell cannot hold exactly is written as text."""
    if isinstance(value, datetime) and value.year > 1900 and not value.microsecond:
        sheet.write_datetime(row, column, value, formats["date" if seconds else "short date"])
        return 23 if seconds else 20
    if isinstance(value, int | float) and float(f"{value:.15g}") == value:
        sheet.write_number(row, column, value, formats["number"])
        return len(f"{value:.10g}")
    text = value.isoformat(" ") if isinstance(value, datetime) else str(value)
    if text.startswith("<r>") and text.endswith("</r>"):  # which would be taken for rich text
        sheet.write_rich_string(row, column, text[:1], text[1:2], text[2:], formats[style])
    else:
        sheet.write_string(row, column, text, formats[style])
    return len(text)
