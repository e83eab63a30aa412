"""Rows with one step number are a choice of machines, unless another column tells them apart."""

from dataclasses import replace

from lotsim.model.errors import quoted
from lotsim.model.formats.cells import as_name
from lotsim.model.formats.notes import Unused, note, some
from lotsim.model.formats.shop_tables.exports.other_columns import (
    grouped,
    is_whole,
    key,
    others,
    values_in,
)
from lotsim.model.formats.shop_tables.questions import LEAVE_OUT, ask, insist
from lotsim.model.formats.shop_tables.words import OF_A_STEP, words
from lotsim.model.formats.table import Cell, Table, heading

_OF_A_ROUTING = words("routing, route, version, revision, rev, variant, plant, site, valid")
_OF_AN_ORDER = words("order, job, wo, mo")
_OF_A_MACHINE = words(
    "machine, resource, center, centre, workcenter, workstation, cost, rate, price, priority, "
    "preference, preferred, primary, program"
)
_OF_A_CHOICE = words("alternative, alternate, alt, option")
_PEOPLE = words("labor, labour, person, people, human, operator, worker, employee, staff")


def without_people(table: Table, steps: list[list[int]]) -> Table:
    """A step may list its machine and its labour in a row each. Those are no alternatives."""
    for index, title, _ in others(table):
        if title.isdisjoint(("type", "kind", "category", "class")):
            continue
        people = {r for r in table.rows if heading(table.sheet.cell(r, index).value) in _PEOPLE}
        beside = [r for rows in steps if not people.issuperset(rows) for r in rows if r in people]
        if beside:
            names = dict.fromkeys(quoted(as_name(table.cell(r, "machine").value)) for r in beside)
            text = f"the rows of {some(names)} are labour beside a machine, and are not used"
            fix = "list who can run each machine in Skills"
            note(Unused, table.sheet.cell(beside[0], index).place, f"{text}; {fix}")
            table = table.only(set(table.rows) - set(beside))
            return replace(table, explained=table.explained | {index})
    return table


def with_clear_steps(table: Table) -> Table:
    table = without_people(table, grouped(table, "product", "step"))
    steps = [rows for rows in grouped(table, "product", "step") if rows[1:]]
    if not steps:
        return table
    numbers_of_steps = {key(cell) for cell in table.cells("step")} - {""}
    has_one_number = len(numbers_of_steps) == 1
    candidates = [own for own in others(table) if own[0] not in table.explained]
    named = [cell for cell in table.cells("operation") if not cell.empty]
    if named and all(map(is_whole, named)) and "operation" not in table.answered:
        candidates.append((table.columns["operation"], {"operation"}, named))
    doubts = []
    for index, title, cells in candidates:
        mixed = [rows for rows in steps if len(values_in(table, rows, index)) > 1]
        if not mixed:
            continue
        numbers = all(map(is_whole, cells))
        is_of_machine = not title.isdisjoint(_OF_A_MACHINE)
        signs = (
            numbers and not title.isdisjoint(OF_A_STEP + words("seq, sequence, phase, stage")),
            not title.isdisjoint(_OF_A_ROUTING + _OF_AN_ORDER),
            numbers and has_one_number and title.isdisjoint(_OF_A_MACHINE + _OF_A_CHOICE),
            any(_repeats_a_machine(table, rows, index) for rows in mixed),
        )
        if any(signs) or not is_of_machine:
            doubts.append((signs, -index, mixed[0], cells))
    for signs, position, rows, cells in sorted(doubts, reverse=True):
        other = _other(table, rows, -position)
        doubt = f"tells apart rows {rows[0] + 1} and {other + 1}, which would be one step"
        if any(signs):
            insist(table, -position, doubt, _choices(table, cells) | LEAVE_OUT)
        ask(table, -position, f"though it {doubt}", _choices(table, cells))
        table = replace(table, explained=table.explained | {-position})
    if numbers_of_steps == {"0"} and not table.title and "step" not in table.answered:
        choices = {"remark": "each row is the next step", "Step": "the rows are a choice"}
        insist(table, table.columns["step"], "is 0 in every row, so an order has one step", choices)
    return table


def _other(table: Table, rows: list[int], index: int) -> int:
    return next(
        r for r in rows if values_in(table, [r], index) != values_in(table, rows[:1], index)
    )


def _repeats_a_machine(table: Table, rows: list[int], index: int) -> bool:
    same: dict[tuple[str, str], list[int]] = {}
    for row in rows:
        pair = key(table.cell(row, "machine")), key(table.cell(row, "worker"))
        same.setdefault(pair, []).append(row)
    return any(len(values_in(table, own, index)) > 1 for own in same.values())


def _choices(table: Table, cells: list[Cell]) -> dict[str, str]:
    choices = {"Step": "it numbers the steps"} if all(map(is_whole, cells)) else {}
    if "order" in table.columns:
        return choices | {"Line": "it numbers the lines of an order"}
    return choices | {
        "Routing": "it names one of a product's routings",
        "Order": "it names the order that a row is for",
    }
