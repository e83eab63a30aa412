"""Accounts for every column and row of the tables: as read, as a remark, or as unused."""

from collections.abc import Mapping
from difflib import get_close_matches

from lotsim.model.errors import quoted
from lotsim.model.formats.notes import Remark, Source, Understood, Unused, note, some
from lotsim.model.formats.shop_tables.choices import REMARK, column_meant
from lotsim.model.formats.shop_tables.finding import Book
from lotsim.model.formats.shop_tables.layout import TIMES, UNIT_COLUMNS, all_columns, rule_columns
from lotsim.model.formats.shop_tables.questions import ask
from lotsim.model.formats.shop_tables.units import clock_form, measure_of, unit_of
from lotsim.model.formats.shop_tables.words import QUESTIONS
from lotsim.model.formats.table import Cell, Table, column_letters, heading, is_banner


def account_for(book: Book, tables: Mapping[str, Table], unit: str | None) -> None:
    for title, table in tables.items():
        _tell_read(book, title, table, unit)
        # One sheet may hold both the orders and their routings.
        sharing = [other for other in tables.values() if other.sheet is table.sheet]
        if table is sharing[0]:
            told = {k for other in sharing for k in (*other.columns.values(), *other.explained)}
            _tell_other_columns(
                book, [t for t in tables if tables[t].sheet is table.sheet], table, told
            )
            _tell_titles(table)


def _label(column: str) -> str:
    return column.replace("_", " ").capitalize()


def _tell_read(book: Book, title: str, table: Table, shop_unit: str | None) -> None:
    sheet, news = table.sheet, []
    note(Source, sheet.place, f"{title}, {len(table.rows):,} row{'s' * (len(table.rows) != 1)}")
    for column, index in sorted(table.columns.items(), key=lambda pair: pair[1]):
        if column not in table.titles or not any(table.filled(r, column) for r in table.rows):
            continue
        typed, meaning = sheet.cell(table.header, index).value, _label(column)
        is_new = column in table.guessed
        if column in TIMES:
            unit = unit_of(table.titles[column])
            unit = unit._replace(time=unit.time or shop_unit)
            meaning = "Time" if unit.per_lot else meaning
            meaning += f", in {unit}" if unit.time or unit.per_lot or (unit.pieces or 1) > 1 else ""
            is_new |= (unit.pieces or 1) > 1 or unit.per_lot or unit.is_rate
            if table.columns.keys() & {"time_unit", UNIT_COLUMNS[column]}:
                meaning = _label(column)
            elif form := clock_form(table.titles[column]):
                meaning, is_new = f"{_label(column)}, in {form}", True
            is_new &= not book.choices.column(title, typed)
        elif any(name == column and own.holds == "room" for _, name, own in rule_columns(title)):
            measure = measure_of(table.titles[column])
            meaning += f", in {measure}" if measure else ""
        text = f"{quoted(typed)} as {meaning}"
        note(Source, f"{sheet.place}, column {column_letters(index)}", text)
        news += [text] * is_new
    if title in book.guessed and table.rows:
        news.insert(0, f"the table as {title}")
    if news:
        fix = "a row in the Settings confirms or changes that, like: column HEADING | remark"
        note(Understood, sheet.place, f"read {'; '.join(news)} ({fix})")


def _tell_other_columns(book: Book, titles: list[str], table: Table, told: set[int]) -> None:
    sheet, unused, remarks = table.sheet, {}, set()
    header = sheet.rows[table.header]
    below = [row for row in sheet.rows[table.header + 1 :] if row != header]
    filled = {k for row in below for k, value in enumerate(row) if value not in ("", "-")}
    absent = [c for title in titles for c in all_columns(title) if c not in table.columns]
    absent = [column for column in absent if column not in map(heading, header)]
    turned_off = {
        word
        for title in titles
        for rules, name, column in rule_columns(title)
        for word in column.headings(name)
        if book.choices.answers.get(rules) == "no"
    }
    for index in sorted(filled - told):
        cell = sheet.cell(table.header, index)
        name = heading(cell.value)
        if name and any(_is_copy(table, index, k) for k in table.columns.values()):
            continue
        is_off = not turned_off.isdisjoint((name, column_meant(str(cell.value))))
        opening = f"the column {quoted(cell.value)} is not used"
        if is_off or any(book.choices.column(title, cell.value) == REMARK for title in titles):
            unused[index] = cell
            remarks.add(index)
        elif answers := [QUESTIONS[t, name] for t in titles if (t, name) in QUESTIONS]:
            ask(table, index, "since it can mean two things", answers[0])
        elif near := get_close_matches(name[:100], absent, 1, 0.8):
            note(Unused, cell.place, f"{opening}; did you mean {near[0].replace('_', ' ')!r}?")
        else:
            unused[index] = cell
    name_unused_columns(sheet.place, unused, remarks)


def name_unused_columns(place: str, titles: Mapping[int, Cell], remarks: set[int]) -> None:
    names = []
    for index, title in titles.items():
        if index in remarks:
            note(Remark, title.place, f"the column {quoted(title.value)}")
        else:
            is_headed = heading(title.value)
            names.append(
                quoted(title.value) if is_headed else f"{column_letters(index)} (no heading)"
            )
    if names:
        listed = some(names, 50)
        text = f"the columns {listed} are" if names[1:] else f"the column {listed} is"
        fix = "give the Settings a row 'column HEADING' with its meaning, or with remark"
        note(Unused, place, f"{text} not used; {fix}")


def _is_copy(table: Table, one: int, other: int) -> bool:
    """As under a heading that is merged over both."""
    rows, sheet = (table.header, *table.rows), table.sheet
    return all(sheet.cell(r, one).value == sheet.cell(r, other).value for r in rows)


def _tell_titles(table: Table) -> None:
    """Lines of text above the header or across the table. One with many cells may be data."""
    sheet = table.sheet
    for index, row in enumerate(sheet.rows):
        values = list(dict.fromkeys(value for value in row if value != ""))
        place = f"{sheet.place}, row {index + 1}"
        if index < table.header and len(values) >= max(3, len(table.columns)):
            note(Unused, place, "it is not used, since it stands above the header")
        elif values and (index < table.header or is_banner(row)):
            note(Remark, place, f"the title {quoted(values[0])}")
