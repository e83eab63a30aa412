"""Rows are one step, or one routing, only if no unused column tells them apart."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

from lotsim.model.errors import quoted
from lotsim.model.formats.notes import Unused, note, some
from lotsim.model.formats.shop_tables.exports.other_columns import is_among, is_whole, others
from lotsim.model.formats.shop_tables.questions import LEAVE_OUT, Unanswered, ask, insist, must_ask
from lotsim.model.formats.shop_tables.words import (
    OF_A_STEP,
    ORDER,
    QUESTIONS,
    REMARKS,
    VERSION,
    words,
)
from lotsim.model.formats.table import Cell, Table, heading, key

_OF_A_ROUTING = words(
    "routing, route, version, revision, rev, variant, plant, site, valid, order, job, wo, mo"
)
_OF_A_MACHINE = words(
    "machine, resource, center, centre, workcenter, workstation, cost, rate, price, priority, "
    "preference, preferred, primary, program, alternative, alternate, alt, option"
)
_OF_A_NOTE = (*REMARKS, *words("info, memo, hint, instruction, instructions"))
_DESCRIBES = words("description, desc, name, text, label")
_PEOPLE = words("labor, labour, person, people, human, operator, worker, employee, staff")


def without_people(table: Table, steps: list[list[int]]) -> Table:
    """A step may list its machine and its labour in a row each. Those are no alternatives."""
    for index, title, _ in others(table):
        if title.isdisjoint(("type", "kind", "category", "class")):
            continue
        people = {r for r in table.rows if heading(table.sheet.cell(r, index).value) in _PEOPLE}
        beside = [r for rows in steps if not people.issuperset(rows) for r in rows if r in people]
        if beside:
            names = dict.fromkeys(quoted(table.cell(r, "machine").text) for r in beside)
            text = f"the rows of {some(names)} are labour beside a machine, and are not used"
            fix = "list who can run each machine in Skills"
            note(Unused, table.sheet.cell(beside[0], index).place, f"{text}; {fix}")
            table = table.only(set(table.rows) - set(beside))
            return replace(table, explained=table.explained | {index})
    return table


class _Doubt(NamedTuple):
    signs: tuple[bool, ...]  # that the column is no remark, the strongest first
    column: int
    text: str
    choices: dict[str, str]


def with_clear_steps(table: Table) -> Table:
    steps = table.grouped("product", "step")
    if (rest := without_people(table, steps)) is not table:
        table, steps = rest, rest.grouped("product", "step")
    # In lotsim's own template, the help says what rows with one number mean.
    is_template = table.columns.keys() >= {"max_sublots", "min_sublot", "pack"}
    doubts = [*_within_steps(table, [rows for rows in steps if rows[1:]])]
    doubts += [] if is_template or doubts else _across_steps(table, steps)
    if doubts and any((first := max(doubts, key=lambda doubt: doubt.signs)).signs):
        insist(table, first.column, first.text, first.choices | LEAVE_OUT)
    if doubts and not is_template:
        raise Unanswered(*(must_ask(table, k, text, own | LEAVE_OUT) for _, k, text, own in doubts))
    for _, column, text, choices in doubts:
        ask(table, column, f"though it {text}", choices)
    is_unnumbered = len(steps) < len(table.rows) and _numbers_of_steps(table) == {"0"}
    if is_unnumbered and not table.title and "step" not in table.answered:
        choices = {"remark": "each row is the next step", "Step": "the rows are a choice"}
        insist(table, table.columns["step"], "is 0 in every row, so an order has one step", choices)
    return replace(table, explained=table.explained | {doubt.column for doubt in doubts})


def _numbers_of_steps(table: Table) -> set[str]:
    return set(map(key, table.cells("step"))) - {""}


def _unused(table: Table) -> list[tuple[int, set[str], list[Cell]]]:
    """Less those that have a warning or a question of their own."""
    return [
        own
        for own in others(table)
        if own[0] not in table.explained
        if ("Routings", heading(table.others[own[0]])) not in QUESTIONS
    ]


def _within_steps(table: Table, steps: list[list[int]]) -> Iterator[_Doubt]:
    candidates = _unused(table) if steps else []
    named = [*table.given("operation").values()]
    if named and all(map(is_whole, named)) and "operation" not in table.answered:
        candidates.append((table.columns["operation"], {"operation"}, named))
    for index, title, cells in candidates:
        is_of_routing = not title.isdisjoint(_OF_A_ROUTING)
        mixed = [own for rows in steps if (own := _by_value(table, rows, index, is_of_routing))]
        if not mixed:
            continue
        numbers, is_of_machine = all(map(is_whole, cells)), not title.isdisjoint(_OF_A_MACHINE)
        signs = (
            numbers and not title.isdisjoint(OF_A_STEP + words("seq, sequence, phase, stage")),
            is_of_routing,
            numbers and not is_of_machine and len(_numbers_of_steps(table)) == 1,
            any(_repeats_a_machine(table, parts) for parts in mixed),
        )
        is_remark = is_of_machine or not title.isdisjoint(_OF_A_NOTE)
        if any(signs) or not (is_remark or (not numbers and _names_machines(table, index, title))):
            yield _Doubt(signs, index, _apart(mixed[0], "step"), _choices(table, cells))


def _across_steps(table: Table, steps: list[list[int]]) -> Iterator[_Doubt]:
    """Most columns differ from step to step. One under which a routing begins anew does more."""
    candidates = _unused(table)
    firsts = {rows[0] for rows in steps}
    routes = [[r for r in rows if r in firsts] for rows in candidates and table.grouped("product")]
    for index, _, _ in candidates:
        title = table.others[index]
        is_version = is_among(title, VERSION)
        mixed = [own for rows in routes if (own := _by_value(table, rows, index, is_version))]
        has_runs = any(rows[1:] for parts in mixed for rows in parts)
        names_orders = "order" not in table.columns and is_among(title, ORDER)
        beginnings = ({_pair(table, rows[0]) for rows in parts} for parts in mixed)
        begins_anew = "step" not in table.columns and all(len(own) == 1 for own in beginnings)
        if mixed and (is_version or (has_runs and (names_orders or begins_anew))):
            what = "order" if "order" in table.columns else "routing"
            yield _Doubt((True,), index, _apart(mixed[0], what), _choices(table, []))


def _by_value(table: Table, rows: list[int], index: int, blank_counts: bool) -> list[list[int]]:
    """The rows with each value, if there are several. An empty cell goes on from the one above."""
    parts: dict[str, list[int]] = {}
    value = ""
    for row in rows:
        value = min(table.values_in([row], index), default=value)
        if value or blank_counts:
            parts.setdefault(value, []).append(row)
    return list(parts.values()) if len(parts) > 1 else []


def _apart(parts: list[list[int]], what: str) -> str:
    return f"tells apart rows {parts[0][0] + 1} and {parts[1][0] + 1}, which would be one {what}"


def _pair(table: Table, row: int) -> tuple[str, str]:
    return key(table.cell(row, "machine")), key(table.cell(row, "worker"))


def _repeats_a_machine(table: Table, parts: list[list[int]]) -> bool:
    pairs = [pair for rows in parts for pair in {_pair(table, row) for row in rows}]
    return len(set(pairs)) < len(pairs)


def _names_machines(table: Table, index: int, title: set[str]) -> bool:
    """Whether each machine has one value, but for slips. Its heading or repeats must agree."""
    found = Counter(
        (key(table.cell(row, "machine")), value)
        for row in table.rows
        for value in table.values_in([row], index)
    )
    usual = dict(pair for pair, _ in reversed(found.most_common()))
    is_own = len(set(usual.values())) == len(usual) and 2 * len(usual) <= found.total()
    is_described = not title.isdisjoint(_DESCRIBES) and title.isdisjoint(OF_A_STEP)
    return sum(found[pair] for pair in usual.items()) >= 0.9 * found.total() and (
        is_own or is_described
    )


def _choices(table: Table, cells: list[Cell]) -> dict[str, str]:
    choices = {"Step": "it numbers the steps"} if cells and all(map(is_whole, cells)) else {}
    if "order" in table.columns:
        return choices | {"Line": "it numbers the lines of an order"}
    return choices | {
        "Routing": "it names one of a product's routings",
        "Order": "it names the order that a row is for",
    }
