"""Writing workbooks, in which text stays text and numbers keep every digit."""

import io
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from itertools import zip_longest
from textwrap import wrap
from typing import Any

import xlsxwriter

from lotsim.model.errors import InputError, quoted
from lotsim.model.formats.table import column_letters
from lotsim.model.formats.workbooks import paper

Rows = Sequence[Sequence[object]]
LONGEST_TEXT = 32_767  # in a cell
_MOST_ROWS = 1_048_576
_MOST_COLUMNS = 16_384
_LINE_HEIGHT, _HIGHEST_ROW = 15, 409  # points
_PRINTED_DATES = {
    "printed date": ("ddd d mmm hh:mm", "Wed 28 Mar 00:00"),
    "weekday": ("ddd hh:mm", "Wed 00:00"),
}


@dataclass(frozen=True)
class Page:
    """One sheet. The first of `rows` is the header, unless `plain`."""

    name: str
    rows: Rows
    note: str = ""  # stands above the header
    plain: bool = False
    page_per_value: bool = False  # a new printed page whenever the first column changes
    for_print: bool = False  # fits A4, and shows times to the minute and numbers to two places
    reminder: str = ""  # stands under the note, and on every printed page
    caption: str = ""  # at the head of every printed page
    may_fold: Sequence[str] = ()  # the columns to hide, in turn, if the page is too narrow
    to_write_in: Mapping[str, float] = field(default_factory=dict)  # columns, with their widths
    printed_columns: int = 0  # of a sheet for the screen, how many are worth paper
    weekday_only: str = ""  # a column of dates that are each soon after the one beside them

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
        header = {"bold": True, "bg_color": "#dbe7f5", "bottom": 1, "num_format": "@"}
        note = {"italic": True, "font_color": "#52606d"}
        styles: dict[str, dict[str, Any]] = {
            "header": header,
            "note": note,
            "text": {"num_format": "@"},
            "long text": {"text_wrap": True},
            "date": {"num_format": "ddd yyyy-mm-dd hh:mm:ss", "align": "left"},
            "short date": {"num_format": "ddd yyyy-mm-dd hh:mm", "align": "left"},
            "number": {"align": "left"},
            "printed header": header | {"text_wrap": True},
            "printed text": {"num_format": "@", "text_wrap": True},
            "reminder": note | {"text_wrap": True},
            **{
                name: {"num_format": own, "align": "left"}
                for name, (own, _) in _PRINTED_DATES.items()
            },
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
    if page.note:
        sheet.write_string(0, 0, page.note, formats["note"])
    (_write_for_paper if page.for_print else _write_for_screen)(sheet, page, formats)
    _set_up_printing(sheet, page)


def _write_for_screen(sheet: Any, page: Page, formats: dict[str, Any]) -> None:
    widths: dict[int, int] = {}
    widest = 90 if page.plain else 64
    seconds = any(isinstance(v, datetime) and v.second for values in page.rows for v in values)
    date, date_width = ("date", 23) if seconds else ("short date", 20)
    for row, values in enumerate(page.rows, page.top):
        lines = 1
        for column, value in enumerate(map(_held, values)):
            if isinstance(value, datetime):
                style, width = date, date_width
            elif isinstance(value, str):
                style, width = (
                    "header" if row == page.top and not page.plain else "text",
                    len(value),
                )
                if width > widest:
                    style, lines = "long text", max(lines, len(wrap(value, widest)))
            elif value is not None:
                style, width = "number", len(f"{value:.10g}")
            else:
                continue
            _write_cell(sheet, row, column, value, formats[style])
            widths[column] = max(widths.get(column, 6), min(width, widest))
        if lines > 1:  # not every spreadsheet program fits the row by itself
            sheet.set_row(row, _LINE_HEIGHT * lines)
    for column, width in widths.items():
        sheet.set_column(column, column, width + 2)
    if page.printed_columns:
        sheet.print_area(page.top, 0, page.top + len(page.rows) - 1, page.printed_columns - 1)


def _write_for_paper(sheet: Any, page: Page, formats: dict[str, Any]) -> None:
    rows = [[_held(round(v, 2) if isinstance(v, float) else v) for v in row] for row in page.rows]
    titles = [None if page.plain else title for title in rows[0]]
    dates = ["weekday" if title == page.weekday_only else "printed date" for title in titles]
    columns = [
        _paper_column(cells, dates[k], page.to_write_in.get(str(titles[k]), 0.0), page.plain)
        for k, cells in enumerate(zip_longest(*rows))
    ]
    widths = paper.fitted(columns, [titles.index(t) for t in page.may_fold if t in titles])
    for column, width in enumerate(widths):
        folded = {} if width else {"hidden": True, "level": 1}
        sheet.set_column_pixels(column, column, round(7 * (width or 12)), None, folded)
    for row, values in enumerate(rows, page.top):
        is_header, lines = row == page.top and not page.plain, 2 if page.to_write_in else 1
        for column, value in enumerate(values):
            style = dates[column] if isinstance(value, datetime) else "number"
            if isinstance(value, str):
                style = "printed header" if is_header else "printed text"
                if width := widths[column]:
                    lines = max(lines, paper.line_count(value, width, is_bold=is_header))
            if value is not None:
                _write_cell(sheet, row, column, value, formats[style])
        sheet.set_row(row, min(_HIGHEST_ROW, _LINE_HEIGHT * lines))
    if page.reminder:
        sheet.merge_range(1, 0, 1, len(widths) - 1, page.reminder, formats["reminder"])
        sheet.set_row(1, _LINE_HEIGHT * paper.line_count(page.reminder, sum(widths)))
    # The note is for the screen. On paper, its length would shrink the table.
    sheet.print_area(page.top - bool(page.reminder), 0, page.top + len(rows) - 1, len(widths) - 1)


def _paper_column(cells: Sequence[object], date: str, least: float, plain: bool) -> paper.Column:
    rigid = [least]
    for value in set(cells[not plain :]):
        if isinstance(value, datetime):
            rigid.append(paper.width_of(_PRINTED_DATES[date][1]))
        elif isinstance(value, int | float):
            rigid.append(len(f"{value:.10g}"))
    if not plain:
        rigid += [paper.BOLD * paper.width_of(word) for word in str(cells[0]).split()]
    return paper.column_for(
        {cell for cell in cells[not plain :] if isinstance(cell, str)}, max(rigid)
    )


def _set_up_printing(sheet: Any, page: Page) -> None:
    top = page.top
    sheet.set_landscape()
    sheet.set_paper(9)
    sheet.set_margins(left=0.3, right=0.3)
    sheet.fit_to_pages(1, 0)
    unscaled = {"scale_with_doc": False}
    sheet.set_header("&L&11 " + page.caption.replace("&", "&&"), unscaled)
    sheet.set_footer("&L&11&A&C&11Printed &D &T&R&11Page &P of &N", unscaled)
    if not page.plain:
        sheet.freeze_panes(top + 1, 0)
        sheet.repeat_rows(top - bool(page.reminder), top)
        sheet.hide_gridlines(0)
    if page.page_per_value:
        firsts = [values[0] for values in page.rows]
        sheet.set_h_pagebreaks(
            [top + k for k in range(2, len(firsts)) if firsts[k] != firsts[k - 1]]
        )


def _held(value: object) -> datetime | float | str | None:
    """What a cell cannot hold exactly is written as text."""
    if isinstance(value, datetime):
        return value if value.year > 1900 and not value.microsecond else value.isoformat(" ")
    if value is None or (isinstance(value, int | float) and float(f"{value:.15g}") == value):
        return value
    return str(value)


def _write_cell(sheet: Any, row: int, column: int, value: object, style: Any) -> None:
    if isinstance(value, datetime):
        sheet.write_datetime(row, column, value, style)
    elif not isinstance(value, str):
        sheet.write_number(row, column, value, style)
    elif value.startswith("<r>") and value.endswith("</r>"):  # which would be taken for rich text
        sheet.write_rich_string(row, column, value[:1], value[1:2], value[2:], style)
    else:
        sheet.write_string(row, column, value, style)
