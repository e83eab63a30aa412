"""From a shop to its tables."""

from collections.abc import Container, Mapping, Sequence
from datetime import datetime, time
from functools import partial

from lotsim.model.formats.dates import compact_date, may_be_serial
from lotsim.model.formats.doubts import calendar_doubts
from lotsim.model.formats.shop_tables.changeovers import changeover_rows, family_texts
from lotsim.model.formats.shop_tables.days import write_days
from lotsim.model.formats.shop_tables.exports.statuses import FINISHED, NO_ROUTING
from lotsim.model.formats.shop_tables.factors import SUSPECT_FACTOR
from lotsim.model.formats.shop_tables.layout import MORE_RULES, PROGRESS
from lotsim.model.formats.shop_tables.needs import needs_text
from lotsim.model.formats.shop_tables.rules import RULES, uses_any
from lotsim.model.formats.shop_tables.rules.base import Rows
from lotsim.model.formats.shop_tables.writing.materials import makes_cells, material_tables
from lotsim.model.formats.shop_tables.writing.routings import Routings, routing_rows, usual_name
from lotsim.model.shop import Job, Pin, Product, Resource, Shop, flow_rule_names


def shop_tables(shop: Shop) -> dict[str, Rows]:
    """By the titles in the layouts. Each begins with its header."""
    jobs, products = shop.jobs, tuple(map(_as_job, shop.products))
    # What a product's routing uses needs its columns and tables too.
    whole = shop.model_copy(update={"jobs": (*jobs, *products)})
    has_more = uses_any(whole)
    has_flow_rules = any(
        (shop.tools, shop.materials, shop.buffers, flow_rule_names(whole), has_more)
    )
    rules = RULES if has_more else ()
    routings = Routings()
    product_rows = _products(whole, products, routings)
    orders = _orders(whole, jobs, routings, has_flow_rules)
    resources: list[tuple[list[str | None], Resource]] = [([w.name, None], w) for w in shop.workers]
    resources += [([None, machine.name], machine) for machine in shop.machines]
    machines = [machine.name for machine in shop.machines]
    factors = [factor for worker in shop.workers for factor in worker.skills.values()]
    tables: dict[str, Rows] = {
        "Settings": [
            ["Setting", "Value"],
            ["name", shop.name],
            ["time unit", shop.time_unit],
            ["start", shop.start],
            ["handover", shop.handover],
            *[["just in time", shop.just_in_time]] * (shop.just_in_time is not None),
            *[["progress", shop.progress]] * bool(shop.progress),
            *[["column Status in Orders", "Status"]] * bool(shop.finished or shop.left_out),
            *[["scrap", "make again"]] * any(o.scrap for job in jobs for o in job.operations),
            ["date alone", "end of day"],
            *[["flow rules", "yes"]] * has_flow_rules,
            *[[MORE_RULES.replace("_", " "), "yes"]] * has_more,
            # What is unusual in a shop is meant, and must be read back without a doubt.
            *[["skills", "time factors"]] * (max(factors, default=0) >= SUSPECT_FACTOR),
            *[["shifts", "as written"]] * any(calendar_doubts(shop)),
        ],
        "Orders": orders,
        "Routings": routing_rows(whole, routings, has_flow_rules, rules),
        "Skills": [
            ["Worker", *machines],
            *([worker.name, *map(worker.skills.get, machines)] for worker in shop.workers),
        ],
        "Shifts": _shifts(resources),
        "Absences": [
            ["Worker", "Machine", "From", "To"],
            *(
                [*who, *(_moment(shop, edge) for edge in period)]
                for who, resource in resources
                for period in resource.unavailable
            ),
        ],
        "Progress": _progress(shop),
        **(_flow_tables(whole) if has_flow_rules else {}),
        **material_tables(whole, routings, partial(_moment, shop)),
    }
    if products or any(routing.scrap for routing in routings.by_name.values()):
        tables["Products"] = product_rows
    for rule in rules:
        rule.write(shop, tables)
    return tables


def _flow_tables(shop: Shop) -> dict[str, Rows]:
    """Even an empty one is written, so that none from an earlier shop is left in a folder."""
    texts = family_texts(shop)
    return {
        "Changeovers": changeover_rows(shop, texts),
        "Machines": [
            ["Machine", "Set up for", "Setup ahead"],
            *(
                [m.name, texts.get(m.set_up_for), "yes" if m.setup_ahead else None]
                for m in shop.machines
                if m.set_up_for or m.setup_ahead
            ),
        ],
        "Tools": [["Tool", "Count"], *([tool.name, tool.count] for tool in shop.tools)],
    }


def _as_job(product: Product) -> Job:
    return Job.model_construct(**dict(product))


def _orders(shop: Shop, jobs: Sequence[Job], routings: Routings, has_flow_rules: bool) -> Rows:
    columns: dict[str, Sequence[object]] = {
        "Order": [job.name for job in jobs],
        "Product": [job.product for job in jobs],
        "Quantity": [job.quantity for job in jobs],
        "Release": [_moment(shop, job.release or None) for job in jobs],
        "Due": [_moment(shop, job.due) for job in jobs],
        "Weight": [None if job.weight == 1 else job.weight for job in jobs],
        "Routing": _own_routings(jobs, routings),
        "Needs": list(map(needs_text, jobs)),
        "Makes": makes_cells(shop, jobs),
    }
    absent: list[dict[str, object]] = [{"Order": n, "Status": FINISHED} for n in shop.finished]
    absent += [{"Order": n, "Product": p, "Status": NO_ROUTING} for n, p in shop.left_out.items()]
    columns["Status"] = [None] * len(jobs)
    columns = {title: [*own, *(row.get(title) for row in absent)] for title, own in columns.items()}
    return _table(columns, ["Routing", "Makes", "Status", *["Needs"] * (not has_flow_rules)])


def _products(shop: Shop, products: Sequence[Job], routings: Routings) -> Rows:
    columns: dict[str, Sequence[object]] = {
        "Product": [product.name for product in products],
        "Makes": makes_cells(shop, products),
        "Quantity": [product.quantity for product in products],
        "Routing": _own_routings(products, routings),
        "Needs": list(map(needs_text, products)),
    }
    return _table(columns, ["Quantity", "Routing", "Needs"])


def _own_routings(jobs: Sequence[Job], routings: Routings) -> list[str | None]:
    return [None if (name := routings.name_for(job)) == usual_name(job) else name for job in jobs]


def _shifts(resources: list[tuple[list[str | None], Resource]]) -> Rows:
    rows: Rows = [["Worker", "Machine", "Days", "From", "To", "Extra date"]]
    for who, resource in resources:
        for s in resource.shifts:
            rows.append([*who, write_days(s.days) or None, s.from_, s.to, s.date and str(s.date)])
    return rows if any(row[-1] for row in rows[1:]) else [row[:-1] for row in rows]


def _table(columns: Mapping[str, Sequence[object]], only_if_used: Container[str]) -> Rows:
    kept = {title: own for title, own in columns.items() if any(own) or title not in only_if_used}
    return [list(kept), *map(list, zip(*kept.values(), strict=True))]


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
                "scrap": operation.scrap or None,
                "deliver_short": "yes" if job.deliver_short and step == 1 else None,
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
    is_like_date = isinstance(moment, float) and compact_date(moment)
    return f"{moment}e0" if is_like_date or may_be_serial(moment, shop.start) else moment
