"""Questions about unclear columns. An answer is a row of Settings, wherever it is kept."""

import warnings
from collections.abc import Iterable, Mapping
from typing import NoReturn

from lotsim.model.errors import InputError, Question, quoted
from lotsim.model.formats.notes import Asked, Unused, note
from lotsim.model.formats.table import Table

REMARK = "remark"
LEAVE_OUT = {REMARK: "it does not matter for the plan"}


class Unanswered(InputError):
    """Nothing can be read until a question is answered, so leaving a part out is no way round."""


def record(question: Question) -> str:
    """Gives the words with which a message asks it."""
    warnings.warn(Asked(question), stacklevel=2)
    options = [f"{answer} if {meaning}" for answer, meaning in question.choices.items()]
    fix = f"give the Settings the row '{question.setting}' with {', or '.join(options)}"
    return f"{question.text}; {fix}"


def _about(table: Table, column: int, text: str, choices: Mapping[str, str]) -> Question:
    title = str(table.sheet.cell(table.header, column).value)
    setting = f"column {title}" + f" in {table.title}" * bool(table.title)
    return Question(table.sheet.name, title, text, dict(choices), setting)


def ask(table: Table, column: int, why: str, choices: Mapping[str, str]) -> None:
    """The column is left out until the answer comes."""
    title = table.sheet.cell(table.header, column)
    text = f"the column {quoted(title.value)} is not used, {why}"
    note(Unused, title.place, record(_about(table, column, text, {**choices, **LEAVE_OUT})))


def insist(table: Table, column: int, doubt: str, choices: Mapping[str, str]) -> NoReturn:
    """For a column with which or without which the plan could be far off."""
    raise Unanswered(must_ask(table, column, doubt, choices))


def must_ask(table: Table, column: int, doubt: str, choices: Mapping[str, str]) -> str:
    title = table.sheet.cell(table.header, column)
    question = _about(table, column, f"{quoted(title.value)} {doubt}", choices)
    return f"{title.place}: {record(question._replace(required=True))}"


def ask_which(sheet: str, setting: str, what: str, names: Iterable[object]) -> None:
    """For a table or a column that is missing. Its fault says how to mend it by hand."""
    choices = {str(name): f"that is the {what}" for name in names}
    if choices:
        record(Question(sheet, what, f"which is the {what}?", choices, setting, required=True))
