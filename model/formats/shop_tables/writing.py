"""From a shop to its tables."""

from datetime import datetime, time

from lotsim.model.formats.dates import may_be_serial
from lotsim.model.formats.doubts import calendar_doubts
from lotsim.model.formats.shop_tables.crew_writing import (
    crew_cells,
    has_crews,
    with_capacities,
    with_setters,
)
from lotsim.model.formats.shop_tables.days import write_days
from lotsim.model.formats.shop_tables.factors import SUSPECT_FACTOR
from lotsim.model.formats.shop_tables.families import family_texts
from lotsim.model.formats.shop_tables.flow_writing import Rows, flow_tables
from lotsim.model.formats.shop_tables.layout import PROGRESS
from lotsim.model.formats.shop_tables.needs import needs_text
from lotsim.model.formats.shop_tables.outside import subcontractors
from lotsim.model.formats.shop_tables.tool_lists import tools_text
from lotsim.model.shop import Operation, Pin, Shop, flow_rule_names, setters_of

_OF_ONE_ORDER = {"needs": (), "done": None, "running": (), "ready_at": None, "pin": None}


def shop_tables(shop: Shop) -> dict[str, Rows]:
    """By the titles in the layouts. Each begins with its header."""
    with_crews = has_crews(shop)
    has_flow_rules = bool(shop.tools or flow_rule_names(shop) or with_crews)
    orders, routings = _orders_and_routings(shop, has_flow_rules, with_crews)
    named = [([w.name, None], w) for w in shop.workers]
    resources = [*named, *(([None, m.name], m) for m in shop.machines)]
    machines = [machine.name for machine in shop.machines]
    factors = [factor for worker in shop.workers for factor in worker.skills.values()]
    tables: dict[str, Rows] = {
        "Settings": [
            ["Setting", "Value"],
            ["name", shop.name],
            ["time unit", shop.time_unit],
            ["start", shop.start],
            ["handover", shop.handover],
            ["date alone", "end of day"],
            *[["flow rules", "yes"]] * has_flow_rules,
            *[["crews and loads", "yes"]] * with_crews,
            # What is unusual in a shop is meant, and must be read back without a doubt.
            *[["skills", "time factors"]] * (max(factors, default=0) >= SUSPECT_FACTOR),
            *[["shifts", "as written"]] * any(calendar_doubts(shop)),
        ],
        "Orders": orders,
        "Routings": routings,
        "Skills": [
            ["Worker", *machines],
            *([worker.name, *map(worker.skills.get, machines)] for worker in shop.workers),
        ],
        "Shifts": [
            ["Worker", "Machine", "Days", "From", "To"],
            *([*who, write_days(s.days), s.from_, s.to] for who, r in resources for s in r.shifts),
        ],
        "Absences": [
            ["Worker", "Machine", "From", "To"],
            *(
                [*who, *(_moment(shop, edge) for edge in period)]
                for who, resource in resources
                for period in resource.unavailable
            ),
        ],
        "Progress": _progress(shop),
        **(flow_tables(shop) if has_flow_rules else {}),
    }
    if with_crews:
        tables["Skills"] = with_setters(shop, tables["Skills"])
        tables["Machines"] = with_capacities(shop, tables["Machines"])
    return tables


def _orders_and_routings(shop: Shop, has_flow_rules: bool, with_crews: bool) -> tuple[Rows, Rows]:
    routes: dict[str, tuple[str, tuple[Operation, ...]]] = {}
    orders: Rows = [["Order", "Product", "Quantity", "Release", "Due", "Weight", "Routing"]]
    for job in shop.jobs:
        # Orders of one product may differ in their route, and then each names its own.
        usual = routing = job.product or job.name
        number = 1
        route = tuple(o.model_copy(update=_OF_ONE_ORDER) for o in job.operations)
        while routes.setdefault(_key(routing), (routing, route)) != (routing, route):
            number += 1
            routing = f"{usual} ({number})"
        weight = None if job.weight == 1 else job.weight
        own = None if routing == usual else routing
        orders.append(
            [
                job.name,
                job.product,
                job.quantity,
                _moment(shop, job.release or None),
                _moment(shop, job.due),
                weight,
                own,
            ]
        )
    if not any(row[-1] for row in orders[1:]):
        orders = [row[:-1] for row in orders]
    if has_flow_rules:
        needs = ["Needs", *map(needs_text, shop.jobs)]
        orders = [[*row, text] for row, text in zip(orders, needs, strict=True)]
    families, outside = family_texts(shop), subcontractors(shop)
    steps, setters = [], setters_of(shop)
    for routing, operations in routes.values():
        for step, operation in enumerate(operations, 1):
            for row in _step_rows(operation):
                if has_flow_rules:
                    machine = str(row["Machine"])
                    row["Family"] = families.get(operation.family)
                    row.update(_flow_cells(shop, operation, machine, machine in outside))
                if with_crews:
                    row.update(crew_cells(operation, setters))
                steps.append({"Product": routing, "Step": step, **row})
    return orders, [list(steps[0]), *(list(row.values()) for row in steps)]


def _progress(shop: Shop) -> Rows:
    """A row for each step that states anything, and one for each further sublot under way."""
    rows: list[dict[str, object]] = []
    for job in shop.jobs:
        for step, operation in enumerate(job.operations, 1):
            pin = operation.pin or Pin()
            own: list[dict[str, object]] = [
                dict(sublot) | {"running": sublot.quantity, "setup_left": sublot.setup_left or None}
                for sublot in operation.running
            ] or [{}]
            own[0] |= {
                "done": operation.done,
                "ready_at": _moment(shop, operation.ready_at),
                "pinned_machine": pin.machine,
                "pinned_worker": pin.worker,
                "pinned_start": _moment(shop, pin.start),
            }
            if any(value is not None for value in own[0].values()):
                rows += [{"order": job.name, "step": step, **row} for row in own]
    header = [column.replace("_", " ").capitalize() for column in PROGRESS.columns]
    return [header, *([row.get(column) for column in PROGRESS.columns] for row in rows)]


def _moment(shop: Shop, moment: object) -> object:
    if isinstance(moment, datetime) and moment.time() == time():
        return moment.isoformat(" ", "minutes")  # as a date cell, it would mean the whole day
    return f"{moment}e0" if may_be_serial(moment, shop.start) else moment


def _key(name: str) -> str:
    """Names that the reader would take for the same."""
    return " ".join(name.casefold().split()).lstrip("0")


def _step_rows(operation: Operation) -> list[dict[str, object]]:
    """By heading. A cell is left empty where its default holds."""
    return [
        {
            "Operation": operation.name,
            "Machine": machine,
            "Time per piece": unit_time,
            "Setup": operation.setup_times.get(machine),
            "Max sublots": operation.max_sublots,
            "Min sublot": _unless(1, operation.min_sublot),
            "Pack": _unless(1, operation.pack),
            "Worker": worker,
            "Attend": _unless("all", operation.attend),
        }
        for machine, stated in operation.unit_times.items()
        for worker, unit_time in (stated.items() if isinstance(stated, dict) else [(None, stated)])
    ]


def _flow_cells(
    shop: Shop, operation: Operation, machine: str, is_outside: bool
) -> dict[str, object]:
    cells: dict[str, object] = {
        "Transfer batch": operation.transfer,
        "Wait": _unless(0, operation.wait),
        "Fixed time": operation.fixed_times.get(machine),
        "Load size": operation.load_size,
        "Tools": tools_text(shop, operation),
        "Lead time": None,
    }
    if is_outside:
        cells |= {"Time per piece": None, "Attend": None, "Wait": None, "Lead time": operation.wait}
    return cells


def _unless(default: object, value: object) -> object:
    return None if value == default else value
