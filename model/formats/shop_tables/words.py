"""Other words for tables and columns, as exports have them. The earlier in a list, the better."""

from lotsim.model.formats.table import Value, heading

REMARKS = ("note", "notes", "comment", "comments", "remark", "remarks")
_NUMBERS = ("", "_id", "_no", "_nr", "_number")


def words(text: str) -> tuple[str, ...]:
    return tuple(heading(word) for word in text.split(","))


def _numbered(
    text: str, endings: tuple[str, ...] = (*_NUMBERS, "_code", "_name")
) -> tuple[str, ...]:
    """Each word alone, and as in Part no or part_id."""
    return tuple(word + ending for ending in endings for word in words(text))


def is_marked(title: Value) -> bool:
    """Whether a heading or a table's name says that it is a remark."""
    text = str(title).casefold()
    return heading(title) in REMARKS or any(f"({word})" in text for word in REMARKS)


ORDER = _numbered(
    "order, job, work order, production order, manufacturing order, shop order, prod order, "
    "wo, mo, lot"
)
LINE = _numbered("line, order line, position, pos, item, order item, line item, suffix", _NUMBERS)
VERSION = _numbered("routing, route, version, revision, variant, routing version")
OF_A_STEP = words("op, oper, operation, step, act, activity, task")
DONE = words(
    "done, quantity done, qty done, done qty, pieces done, good pieces, good quantity, good qty, "
    "completed, completed qty, completed quantity, qty completed, quantity completed, "
    "qty complete, confirmed qty, confirmed quantity, confirmed yield, finished qty, "
    "finished quantity, produced qty, qty produced, quantity produced"
)
REMAINING = words(
    "remaining, remaining qty, remaining quantity, qty remaining, open qty, open quantity, "
    "qty open, outstanding qty, outstanding quantity"
)
SCRAPPED = words("scrapped, scrap qty, scrap quantity, scrapped qty, qty scrapped, confirmed scrap")
_PRODUCT = _numbered("product, part, item, article, sku, material")
_MACHINE = _numbered("machine, workstation, equipment")
_GROUP = _numbered(
    "group, machine group, machine type, work center, work centre, workcenter, resource group"
)
WORKER = _numbered("worker, operator, employee, person, staff")
MACHINE = (*_MACHINE, "machines", *_numbered("resource"), *_GROUP)
_STEP = (*_numbered("step, sequence, seq, operation, op", _NUMBERS), "op_seq")
_WHO = {"worker": WORKER, "machine": (*_MACHINE, *_GROUP), "name": _numbered("resource")}
_PERIOD = _WHO | {
    "from": words("start date, start time, from date, date from, first day, starts"),
    "to": words("end date, end time, to date, date to, last day, ends, finish"),
    "date": words("date, day"),
}

BASE_QUANTITY = words("base quantity, base qty, per, per qty, per quantity")
_PART = _numbered("component, child, child item, child part, component item, part, material, item")

_TICKS = ("finished", "cancelled", "active")

COLUMNS: dict[str, dict[str, tuple[str, ...]]] = {
    "Orders": {
        "order": (*ORDER, *_numbered("sales order"), "id"),
        "product": _PRODUCT,
        "routing": _numbered("routing, route"),
        "quantity": words(
            "quantity, qty, order quantity, order qty, qty ordered, quantity ordered, "
            "planned quantity, planned qty, lot size, batch size, pcs, units, "
            "qty to manufacture, quantity to produce, operation quantity, op qty"
        ),
        "release": words("release time, released, earliest start date, not before, ready date"),
        "due": words(
            "deadline, due at, due by, due time, delivery date, required date, need date, "
            "promised date, promise date, ship date, date due"
        ),
        "status": words("status, order status, job status, state"),
        **dict.fromkeys(("rank", "line", "done", "remaining", *_TICKS), ()),
        "deliver_short": ("deliver_short",),
    },
    "Routings": {
        "product": (*_PRODUCT, *_numbered("routing, route"), *ORDER),
        "step": (
            *_numbered("step, sequence, seq", _NUMBERS),
            *words("operation no, operation number, operation seq, operation sequence, op no"),
            *words("op seq, operation order, op, position, operation id"),
            *words("oper no, oper seq, oper act, activity"),
        ),
        "operation": words("operation name, operation description, op name, step name, process"),
        "machine": MACHINE,
        "time_per_piece": words(
            "time per piece, time, unit time, cycle time, piece time, run time, runtime, run, "
            "processing time, process time, machine time, operation time, standard time, std time, "
            "cycle, rate, output, "
            "pieces, pcs, parts, units, duration, expected duration, "
            "lot time, total time"
        ),
        "setup": words("setup, setup time, set up, set up time, changeover, changeover time"),
        "worker": WORKER,
        # These are found by their values too, or named in the Settings.
        **dict.fromkeys(("order", "line", "routing", "status", "done", "scrapped", *_TICKS), ()),
        **dict.fromkeys(("base_quantity", "pieces_per_load", "per_lot", "remaining"), ()),
        **dict.fromkeys(("time_unit", "run_unit", "setup_unit", "wait_unit"), ()),
    },
    "Machines": {
        "machine": (*_MACHINE, *_numbered("resource"), "name", "id", *_GROUP),
        "group": (*_GROUP, "type"),
        "count": words("count, quantity, qty, number of machines, machine count, units"),
    },
    "Progress": {
        "order": ORDER,
        "step": _STEP,
        "done": DONE,
        "scrap": SCRAPPED,
        **dict.fromkeys(("line", "status", "finished"), ()),
    },
    "Buffers": {
        "buffer": _numbered("buffer, location, storage"),
        "capacity": words("size, places, pallets, slots, max, max quantity, max qty"),
    },
    "Bill of material": {
        "part": _PART,
        "product": (*_numbered("parent, parent item, parent part, assembly"), *_PRODUCT),
        "per_piece": words(
            "quantity per, qty per, quantity per piece, qty per piece, per unit, qty per unit, "
            "quantity per unit, per assembly, qty per assembly, usage, quantity, qty, amount"
        ),
        "step": (*_STEP, *words("operation, needed at, at step, needed at step, used at")),
        "base_quantity": BASE_QUANTITY,
    },
    "Stock": {
        "part": (*_PART, *_PRODUCT, "name"),
        "stock": words(
            "qty, in stock, stock quantity, stock qty, qty on hand, quantity on hand, on hand qty, "
            "available, unrestricted, inventory, balance, amount, count"
        ),
    },
    "Receipts": {
        "part": (*_PART, *_PRODUCT, "name"),
        "date": words(
            "due, due date, delivery date, receipt date, expected, expected date, arrival, "
            "arrives, arrival date, eta, when, time"
        ),
        "quantity": words("open quantity, open qty, order quantity, order qty, amount, pieces"),
    },
    "Shifts": {
        **_PERIOD,
        "days": words("weekday, weekdays, day of week"),
        "date": ("date",),
        **dict.fromkeys(("break_from", "break_to", "break"), ()),
    },
    **dict.fromkeys(("Absences", "Holidays", "Closures", "Maintenance"), _PERIOD),
}

TABLES = {
    "Orders": words(
        "work orders, workorders, production orders, shop orders, open orders, order list, "
        "manufacturing orders, demand, work order, production order"
    ),
    "Routings": words(
        "operations, route, process plans, routing steps, steps, processes, routing lines, "
        "work order routing, work order routings, work order operations, order operations"
    ),
    "Skills": words("skill matrix, qualifications, worker skills, workers, operators, employees"),
    "Shifts": words("working hours, shift plan, shift calendar, roster, rota"),
    "Machines": words("machines, machine, work centers, work centres, workcenters, resources"),
    "Holidays": words("holidays, holiday, vacation, vacations, leave, time off"),
    "Closures": words("closures, closure, public holidays, bank holidays, shutdown, shutdowns"),
    "Maintenance": words("maintenance, planned maintenance, outages, downtimes, repairs"),
    "Tools": words("tools, tool"),
    "Changeovers": words("changeovers, changeover, changeover matrix"),
    "Progress": words("progress"),
    "Buffers": words("buffers, buffer"),
    "Bill of material": words(
        "bill of material, bill of materials, bills of material, bills of materials, bom, boms, "
        "bom lines, components, parts list"
    ),
    "Stock": words("stock, stocks, inventory, on hand, stock on hand, materials"),
    "Receipts": words("receipts, scheduled receipts, purchase orders, open purchase orders"),
    "Products": words("products"),
}

_URGENCY = {"Weight": "a larger number is more urgent", "Rank": "1 is the most urgent"}
_RELEASE = {"Release": "the order cannot start sooner"}
_DUE = {"Due": "the order should be done by then"}
QUESTIONS = {
    **{("Orders", word): _URGENCY for word in ("priority", "prio", "rank")},
    ("Orders", "start"): _RELEASE,
    ("Orders", "start_date"): _RELEASE,
    ("Orders", "end_date"): _DUE,
    ("Orders", "date"): _RELEASE | _DUE,
    ("Machines", "capacity"): {
        "Count": "it is a number of like machines",
        "Load capacity": "it is the room in one load",
    },
    **{
        ("Routings", word): {"Crew size": "it is a number of workers"}
        for word in words("crew, labor, labour")
    },
    **{
        ("Routings", word): {
            "Worker": "it names who alone may do the step",
            "Tools": "it is a kind of which only so many can work at once, as listed in Tools",
        }
        for word in words(
            "skill, required skill, qualification, trade, role, worker type, operator type, "
            "labor type, labour type, labor class, labour class, labor code, labor grade"
        )
    },
    ("Routings", "weight"): {"Weight per piece": "that is what fills a load"},
}
"""Headings that can mean two things, with the answers to choose from."""
