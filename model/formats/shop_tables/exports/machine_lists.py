"""A cell of Routings that lists machines, such as `Mill 1, Mill 2`, is a choice among them."""

import re

from lotsim.model.errors import Question, quoted
from lotsim.model.formats.cells import Names
from lotsim.model.formats.shop_tables.choices import Choices
from lotsim.model.formats.shop_tables.name_lists import parts_of
from lotsim.model.formats.shop_tables.questions import Unanswered, record
from lotsim.model.formats.table import Cell, Table

_CHOICES = {"list": "any of these machines can do the step", "one name": "it is one machine"}


def machines_in(table: Table, cell: Cell, named: Names, choices: Choices) -> list[Cell]:
    """For a shop with no list of its machines. `named` are all cells that name any."""
    parts, typed = parts_of(cell), cell.text
    names = [part.text for part in parts]
    if (answer := choices.of("machine", typed)) == "one name":
        return [cell]
    together = re.split(r"\s*[+&]\s*|\s+and\s+", typed)
    if together[1:] and any(name in named.known for name in together):
        fix = f"name one, and the other under Tools, or give the Settings the row 'machine {typed}'"
        raise Unanswered(f"{cell.place}: a step runs on one machine; {fix} with one name")
    if not parts[1:]:
        return [cell]
    are_alike = len({re.sub(r"[0-9]+|\s\w$", "", name) for name in names}) == 1
    is_likely = (are_alike and not names[0].isdigit()) or re.search("[;|]", typed)
    if answer or is_likely or all(name in named for name in names):
        return parts
    if not re.search(r"[,;|]|\sor\s", typed) and not any(n in named.known for n in names):
        return [cell]  # such as Wash/dry
    text = f"{quoted(typed)} may be a list of machines"
    title = str(table.head("machine").value)
    question = Question(table.sheet.name, title, text, _CHOICES, f"machine {typed}", required=True)
    raise Unanswered(f"{cell.place}: {record(question)}")
