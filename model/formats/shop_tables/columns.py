"""Which column of a sheet is which: by the planner's word, by lotsim's, or by a usual one."""

from collections.abc import Collection
from dataclasses import replace

from lotsim.model.errors import InputError
from lotsim.model.formats.numbers import is_number
from lotsim.model.formats.shop_tables.choices import REMARK, Choices, column_meant
from lotsim.model.formats.shop_tables.layout import ALL_LAYOUTS, Layout, all_columns, rule_columns
from lotsim.model.formats.shop_tables.questions import ask_which
from lotsim.model.formats.shop_tables.units import spellings, unit_of, without_measure
from lotsim.model.formats.shop_tables.words import COLUMNS
from lotsim.model.formats.table import Sheet, Table, Value, find_table, heading


def find_columns(
    sheet: Sheet,
    title: str,
    choices: Choices,
    dropped: Collection[int],
    required: tuple[str, ...] | None,
    is_shared: bool,
) -> Table:
    """`dropped` are columns whose values did not fit. A shared sheet holds two tables."""
    layout = ALL_LAYOUTS[title]
    required = layout.required if required is None else required
    found = [_meanings(row, title, choices, dropped) for row in sheet.rows[:50]] or [({}, set())]
    # Where no column is required, the header is the row with the most known headings.
    fits = [len(set(names.values()) & set(required or all_columns(title))) for names, _ in found]
    header = fits.index(max(fits))
    names, guessed = found[header]
    if title == "Routings" and "step" in required and "step" not in names.values():
        _take_numbers_for_steps(sheet, header, names)
    if _has_only_fixed_times(sheet.rows[header] if sheet.rows else [], names):
        required = tuple(column for column in required if column != "time_per_piece")
        guessed -= {k for k, column in names.items() if column == "fixed_time"}
    if not required and not {"from", "date"} & set(names.values()):
        required = ("from", "to")
    titles = sheet.rows[header] if sheet.rows else []
    is_whole = set(required) <= set(names.values())
    # A heading that may be a misspelt one stays, so that the fault can point to it.
    renamed: list[Value] = [
        names.get(k, "" if is_whole or choices.column(title, old) else old)
        for k, old in enumerate(titles)
    ]
    rows = [[] if r < header else renamed if x == titles else x for r, x in enumerate(sheet.rows)]
    try:
        table = find_table(
            replace(sheet, rows=rows),
            dict.fromkeys(names.values(), ()) | dict.fromkeys(required, ()),
            required or list(names.values()),
        )
    except InputError as error:
        free = [old for k, old in enumerate(titles) if old != "" and k not in names]
        for column in (
            c.replace("_", " ").capitalize() for c in required if c not in names.values()
        ):
            setting = f"heading for {column}" + f" in {title}" * (not is_shared)
            ask_which(sheet.name, setting, column, free)
        hint = "; add it, or give the Settings a row like: column YOUR HEADING | its meaning"
        raise InputError(*(fault.replace("; add it", hint) for fault in error.faults)) from None
    stated = {
        column: f"{choices.column(title, titles[k]) or ''} {titles[k]}"
        for column, k in table.columns.items()
    }
    answered = {k for k, old in enumerate(titles) if choices.column(title, old)}
    taken = {*names, *answered, *dropped}
    return replace(
        table,
        sheet=sheet,
        title="" if is_shared else title,
        others={
            k: old
            for k, old in enumerate(titles)
            if isinstance(old, str) and old and k not in taken
        },
        answered=frozenset(names[k] for k in answered & names.keys()),
        explained=frozenset(dropped),
        guessed=frozenset(names[k] for k in guessed),
        titles=stated,
    )


def _take_numbers_for_steps(sheet: Sheet, header: int, names: dict[int, str]) -> None:
    """Operation may hold the step's number in place of its name."""
    for index in [k for k, column in names.items() if column == "operation"]:
        cells = (sheet.cell(row, index) for row in range(header + 1, len(sheet.rows)))
        if all(is_number(cell) or cell.empty for cell in cells):
            names[index] = "step"


def _has_only_fixed_times(row: list[Value], names: dict[int, str]) -> bool:
    """Unless another heading may be the time per piece, in words that are not known."""
    rest = [str(title).casefold() for k, title in enumerate(row) if k not in names]
    is_doubtful = any("tim" in title or unit_of(title).time for title in rest)
    found = names.values()
    return "fixed_time" in found and "time_per_piece" not in found and not is_doubtful


def _meanings(
    row: list[Value], title: str, choices: Choices, dropped: Collection[int]
) -> tuple[dict[int, str], set[int]]:
    """The columns that a row would head, and those of them that are only likely."""
    names: dict[int, str] = {}
    free: dict[int, Value] = {}
    for index, value in enumerate(row):
        if isinstance(value, str) and value and index not in dropped:
            chosen = choices.column(title, value)
            if chosen and column_meant(chosen) in all_columns(title):
                names[index] = column_meant(chosen)
            elif chosen != REMARK:
                free[index] = value

    def take(column: str, spelt: dict[int, set[str | None]], known: tuple[str, ...]) -> list[int]:
        if column in names.values():
            return []
        every = set().union(*(spelt[k] for k in free))
        # In capitals, ORDERQTY has lost the gap between its words.
        for word in (w for own in known for w in (own, own.replace("_", "")) if w in every):
            if hits := [k for k in free if word in spelt[k]]:
                names.update(dict.fromkeys(hits, column))
                for k in hits:
                    del free[k]
                return hits
        return []

    layout = ALL_LAYOUTS[title]
    plain: dict[int, set[str | None]] = {k: {heading(value)} for k, value in free.items()}
    for column, others in layout.columns.items():
        if not take(column, plain, (column,)) and column not in names.values():
            hits = [k for k in free if heading(free[k]) in others]
            names.update(dict.fromkeys(hits, column))
            free = {k: value for k, value in free.items() if k not in hits}
    spelt = {k: spellings(value) for k, value in free.items()}
    whole = {k: plain[k] | {spelt[k][0]} for k in free}
    stems = {k: whole[k] | {spelt[k][1]} for k in free}
    stems_of_times = {k: set() if _lacks_its_unit(free[k]) else stems[k] for k in free}
    spelt_for = {"room": {k: whole[k] | {without_measure(value)} for k, value in free.items()}}
    spelt_for["time"] = stems
    wanted = [
        (name, {"time_per_piece": stems_of_times, "setup": stems}.get(name, whole), known, False)
        for name, usual in COLUMNS.get(title, {}).items()
        for known in [(*_own_words(layout, name), *usual)]
    ]
    wanted += [
        (name, spelt_for.get(column.holds, whole), column.headings(name), choices.confirms(rules))
        for rules, name, column in rule_columns(title)
        if choices.allows(rules)
    ]
    guessed: set[int] = set()
    for name, spelling, known, is_confirmed in wanted:
        if (hits := take(name, spelling, known)) and not is_confirmed:
            guessed.add(hits[0])
            for k in hits[1:]:  # an export may repeat a heading, which is no reason to refuse it
                del names[k]
    return names, guessed


def _own_words(layout: Layout, column: str) -> tuple[str, ...]:
    return (column, *layout.columns[column]) if column in layout.columns else ()


def _lacks_its_unit(title: Value) -> bool:
    """Pieces and Rate are a pace only if they say per what."""
    is_amount = spellings(title)[1] in ("rate", "output", "pieces", "pcs", "parts", "units")
    return is_amount and not unit_of(title).is_rate
