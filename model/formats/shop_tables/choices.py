"""The rows of Settings that say how to read the other tables."""

import re
from dataclasses import dataclass, field

from lotsim.model.errors import InputError, quoted, unknown
from lotsim.model.formats.shop_tables.layout import (
    ALL_LAYOUTS,
    FLOW_RULES,
    LAYOUTS,
    MORE_RULES,
    RULE_COLUMNS,
    all_columns,
    rule_columns,
)
from lotsim.model.formats.shop_tables.questions import REMARK as REMARK
from lotsim.model.formats.shop_tables.units import without_measure
from lotsim.model.formats.shop_tables.words import REMARKS, is_marked
from lotsim.model.formats.table import Cell, Sheet, Value, as_name, find_table, heading

YES = ("yes", "y", "true", "x", "1", "1_0", "on")
NO = ("no", "n", "false", "0", "0_0", "off")
ANSWERS = {
    **dict.fromkeys(RULE_COLUMNS, ("yes", "no")),
    "date_alone": ("end of day", "start of day"),
    "skills": ("time factors", "speeds"),
    "shifts": ("as written",),
    "spare_routings": ("yes", "no"),
    "scrap": ("make again", "deliver short"),
}
_OF_A_VALUE = {
    "status": ("open", "closed", "finished", "cancelled"),
    "product": ("no routing",),
    "machine": ("list", "one name"),
}
NAMING = re.compile(
    r"(column|table|sheet|status|product|machine|heading for|name for)\b[\s:]*(.+)", re.IGNORECASE
)
_LOT_TIMES = ("time_per_lot", "pieces_per_hour", "pieces_per_minute")
_RULE_WORDS = {
    word: name
    for title in ALL_LAYOUTS
    for row, name, column in rule_columns(title)
    for word in column.headings(name)
    if row != FLOW_RULES  # some of whose words, such as Tool, head other things too
}


def _key(text: Value) -> str:
    return "_".join(re.findall(r"[^\W_]+|[#%]", as_name(text).casefold()))


@dataclass
class Choices:
    answers: dict[str, str] = field(default_factory=dict)
    columns: dict[str, str] = field(default_factory=dict)
    tables: dict[str, str] = field(default_factory=dict)
    values: dict[str, dict[str, str]] = field(default_factory=dict)
    """What a status, a product or a machine is, by that kind and its name."""

    def confirms(self, rules: str = MORE_RULES) -> bool:
        return self.answers.get(rules) == "yes"

    def allows(self, rules: str = MORE_RULES) -> bool:
        """Turning the flow rules off turns the later ones off too."""
        return self.answers.get(rules, self.answers.get(FLOW_RULES)) != "no"

    def column(self, table: str, title: Value) -> str | None:
        """The heading that the planner has given for one of theirs, or REMARK."""
        for name in (_key(title), heading(title)):
            for key in (f"{name}_in_{_key(table)}", name):
                if key in self.columns:
                    return self.columns[key]
        return REMARK if is_marked(title) else None

    def table(self, name: str) -> str | None:
        return self.tables.get(_key(name)) or (REMARK if is_marked(name) else None)

    def of(self, kind: str, value: Value) -> str | None:
        return self.values.get(kind, {}).get(_key(value))


def column_meant(title: str) -> str:
    if heading(title) in _LOT_TIMES:
        return "time_per_piece"
    return _RULE_WORDS.get(without_measure(title), heading(title))


def setting_rows(sheet: Sheet) -> list[tuple[Cell, Cell]]:
    table = find_table(sheet, LAYOUTS["Settings"].columns, LAYOUTS["Settings"].required)
    return list(zip(table.cells("setting"), table.cells("value"), strict=True))


def with_fallbacks(*sources: list[tuple[Cell, Cell]]) -> list[tuple[Cell, Cell]]:
    """Rows of Settings. Those of a later source hold where the earlier ones say nothing."""
    rows: list[tuple[Cell, Cell]] = []
    for source in sources:
        given = {_key(key.value) for key, value in rows if not value.empty}
        rows += [(key, value) for key, value in source if _key(key.value) not in given]
    return rows


def read_choices(settings: list[tuple[Cell, Cell]]) -> Choices:
    choices, faults = Choices(), []
    for key, value in settings:
        try:
            if not value.empty:
                _choose(choices, key, value)
        except ValueError as error:
            faults.append(f"{value.place}: {error}")
    if faults:
        raise InputError(*faults)
    return choices


def _choose(choices: Choices, key: Cell, value: Cell) -> None:
    setting, answer = heading(key.value), str(value.value)
    naming = NAMING.fullmatch(str(key.value))
    if setting in ANSWERS:
        if "yes" in ANSWERS[setting]:
            answer = "yes" if yes_or_no(value) else "no"
        choices.answers[setting] = one_of(answer, ANSWERS[setting])
        return
    if not naming:
        return
    kind, name = naming[1].lower(), _key(naming[2])
    if kind.endswith(" for"):  # the same, said the other way round
        meaning, _, table = naming[2].partition(" in ")
        name = _key(value.value) + f"_in_{_key(table)}" * bool(table)
        kind, answer = "column" if kind == "heading for" else "table", meaning
    given = choices.columns if kind == "column" else choices.tables
    if kind in _OF_A_VALUE:
        given, answer = choices.values.setdefault(kind, {}), one_of(answer, _OF_A_VALUE[kind])
    elif heading(answer) in REMARKS:
        answer = REMARK
    elif kind != "column":
        answer = one_of(answer, tuple(title for title in ALL_LAYOUTS if title != "Settings"))
    elif column_meant(answer) not in (known := {c for t in ALL_LAYOUTS for c in all_columns(t)}):
        names = [REMARK, *sorted(column.replace("_", " ") for column in known)]
        raise ValueError(unknown("column", answer, names))
    if given.setdefault(name, answer) != answer:
        raise ValueError(f"an earlier row says otherwise about {quoted(naming[2])}; keep one")


def one_of(answer: str, allowed: tuple[str, ...]) -> str:
    for option in allowed:
        if heading(option) == heading(answer):
            return option
    raise ValueError(unknown("value", answer, allowed))


def yes_or_no(cell: Cell) -> bool:
    if heading(cell.value) not in (*YES, *NO):
        raise ValueError(f"{quoted(cell.value)} is neither yes nor no; write one of them")
    return heading(cell.value) in YES
