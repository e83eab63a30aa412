"""The tables' names and columns, each with the other names that it is known by."""

from collections.abc import Callable, Mapping
from itertools import chain
from typing import NamedTuple

from lotsim.model.formats.shop_tables.attend import looks_like_attend
from lotsim.model.formats.shop_tables.words import COLUMNS, words
from lotsim.model.formats.table import Cell


class Layout(NamedTuple):
    other_names: tuple[str, ...]
    columns: dict[str, tuple[str, ...]]
    required: tuple[str, ...]
    figures: tuple[str, ...]  # the columns with numbers or dates
    later: Mapping[str, Callable[[Cell], bool]] = {}
    """Columns whose heading an older file may use for something else, and how to tell ours."""


_WHO = {"worker": ("operator",), "machine": (), "name": ("who", "resource", "machine_or_worker")}
_FROM_TO = {"from": ("start", "begin"), "to": ("end", "until")}
_TIME_OFF = Layout((), _WHO | _FROM_TO, (), ("from", "to", "date"))

LAYOUTS = {
    "Settings": Layout(
        ("shop", "setting"), {"setting": ("key",), "value": ()}, ("setting", "value"), ()
    ),
    "Orders": Layout(
        ("order", "jobs"),
        {
            "order": ("job", "order_no", "order_number"),
            "product": ("part", "item"),
            "routing": (),
            "quantity": ("qty", "pieces"),
            "release": ("release_date", "earliest_start"),
            "due": ("due_date",),
            "weight": (),
        },
        ("order", "quantity"),
        ("quantity", "release", "due", "weight", "rank", "done"),
    ),
    "Routings": Layout(
        ("routing", "routes"),
        {
            "product": ("part", "item", "routing"),
            "step": ("sequence", "seq"),
            "operation": (),
            "machine": (),
            "time_per_piece": ("unit_time", "cycle_time", "time"),
            "setup": ("setup_time", "set_up"),
            "max_sublots": (),
            "min_sublot": (),
            "pack": ("pack_size",),
            "worker": ("operator",),
            "attend": (),
        },
        ("product", "step", "machine", "time_per_piece"),
        ("time_per_piece", "setup", "max_sublots", "min_sublot", "pack"),
        later={"attend": looks_like_attend},
    ),
    "Skills": Layout(("skill", "skills_grid", "skills_matrix"), {}, (), ()),
    "Shifts": Layout(
        ("shift",),
        {**_WHO, "days": ("day",), **_FROM_TO, "extra_date": ("extra_on", "extra_day")},
        ("from", "to"),
        ("date", "extra_date"),
    ),
    "Absences": _TIME_OFF._replace(other_names=("absence", "unavailable", "downtime")),
}
NEEDED = ("Orders", "Routings")

FLOW_TIMES = ("fixed_time", "wait", "lead_time")
TIMES = ("time_per_piece", "setup", *FLOW_TIMES)
_LOSSES = {
    "scrap": words("scrap rate, scrap percent, scrap percentage, scrap pct, scrap factor"),
    "scrap_share": (),
    "yield": words("yield rate, yield percent, yield pct"),
    "yield_share": (),
}
UNIT_COLUMNS = {time: f"{time}_unit" for time in TIMES} | {"time_per_piece": "run_unit"}
FLOW_COLUMNS: dict[str, dict[str, tuple[str, ...]]] = {
    "Orders": {"needs": ("needs_orders",), "makes": ()},
    "Machines": {"set_up_for": ("setup_for",), "setup_ahead": ("set_up_ahead",)},
    "Routings": {
        "family": ("setup_family",),
        "transfer_batch": ("transfer",),
        "wait": ("wait_time",),
        "fixed_time": (),
        "load_size": (),
        "tools": ("tool",),
        "lead_time": (),
        "buffer": ("buffer_before", "input_buffer"),
        "step_quantity": (),
        **_LOSSES,
    },
}
_OF_A_STEP = {
    "crew_size": words(
        "run crew, operators needed, operators required, workers needed, workers required, "
        "number of operators, no of operators, number of workers, operators per machine"
    ),
    "machines_per_operator": words(
        "machines per worker, machines per person, machines operator, machines tended"
    ),
    "setup_crew": words("set up crew, setup crew size, set up crew size"),
    "interruptible": words(
        "interruptable, can be interrupted, can pause, may pause, pausable, preemptive"
    ),
    "unbroken": words(
        "uninterruptible, uninterrupted, non interruptible, non stop, no pause, no interruption, "
        "no overnight, must not pause"
    ),
}
_OF_A_PIECE = {
    "piece_size": words(
        "weight per piece, weight per part, weight per unit, weight per pc, weight each, "
        "piece weight, part weight, unit weight, weight piece, weight pc, volume per piece, "
        "area per piece, room per piece, kg per piece, g per piece, lb per piece"
    ),
    "pieces_per_pallet": words("pcs per pallet, parts per pallet, qty per pallet, per pallet"),
}
_HEADS = words("operators, workers, persons, people, headcount, manning, no of workers")
SETS_UP = words("sets up, setter, setter for, can set up, is setter")
CREW_COLUMNS: dict[str, dict[str, tuple[str, ...]]] = {
    "Orders": _OF_A_PIECE,
    "Routings": _OF_A_STEP | _OF_A_PIECE | {"crew_size": _OF_A_STEP["crew_size"] + _HEADS},
    "Machines": _OF_A_STEP
    | {
        "load_capacity": words("capacity per load, batch capacity, oven capacity, charge weight"),
        "setter": words("setters, set up by, set by"),
    },
}
"""For crews and loads, which a row of Settings confirms apart from the flow rules."""
CREW_FIGURES: tuple[str, ...] = (
    "crew_size",
    "machines_per_operator",
    "setup_crew",
    "piece_size",
    "load_capacity",
)
CREW_FIGURES += ("pieces_per_pallet",)
FLOW_SHEETS = {
    "Changeovers": Layout((), {}, (), ()),
    "Tools": Layout(
        (),
        {"tool": ("name", "tools"), "count": ("quantity", "qty", "number")},
        ("tool",),
        ("count",),
    ),
}
PROGRESS = Layout(
    (),
    {
        "order": ("job",),
        "step": (),
        "done": ("pieces_done",),
        "running": ("pieces_running",),
        "machine": (),
        "worker": ("operator",),
        "setup_left": (),
        "fixed_left": ("fixed_time_left",),
        "ready_at": (),
        "pinned_machine": (),
        "pinned_worker": (),
        "pinned_start": (),
        "scrap": (),
        "deliver_short": (),
    },
    ("order", "step"),
    ("done", "scrap", "running", "setup_left", "fixed_left", "ready_at", "pinned_start"),
)
BILL = "Bill of material"
MATERIAL_SHEETS = {
    "Buffers": Layout(
        (), {"buffer": ("name",), "capacity": ("room",)}, ("buffer", "capacity"), ("capacity",)
    ),
    BILL: Layout(
        (),
        {"product": ("parent",), "part": ("component",), "per_piece": (), "step": (), **_LOSSES},
        ("product", "part", "per_piece"),
        ("per_piece", "base_quantity", *_LOSSES),
    ),
    "Stock": Layout(
        (),
        {"part": ("material", "item"), "stock": ("quantity", "on_hand")},
        ("part", "stock"),
        ("stock",),
    ),
    "Receipts": Layout(
        (),
        {"part": ("material", "item"), "date": ("at",), "quantity": ("qty",)},
        ("part", "date", "quantity"),
        ("date", "quantity"),
    ),
    "Products": Layout(
        (),
        {"product": (), "routing": (), "makes": (), "quantity": (), "needs": ()},
        ("product",),
        ("quantity",),
    ),
}
OWN_HEADINGS = {
    "Progress": [
        {"order", "step", column}
        for column in words("setup left, fixed left, pinned machine, pinned worker, pinned start")
    ],
    "Buffers": [{"buffer", "capacity"}],
    BILL: [{"product", "part", "per_piece"}],
    "Products": [{"product", "makes"}],
}
"""With these, a table of that name is surely lotsim's, and not one of the planner's own."""
TIME_OFF = ("Absences", "Holidays", "Closures", "Maintenance")
ALL_LAYOUTS = {
    **dict.fromkeys(TIME_OFF, _TIME_OFF),
    **LAYOUTS,
    **FLOW_SHEETS,
    **MATERIAL_SHEETS,
    "Machines": Layout((), {"machine": ()}, ("machine",), ()),
    "Progress": PROGRESS,
}
FLOW_FIGURES = (
    *FLOW_TIMES,
    "transfer_batch",
    "load_size",
    "step_quantity",
    "base_quantity",
    *_LOSSES,
)
GRIDS = ("Skills", "Changeovers")


def all_columns(title: str) -> list[str]:
    if title == "Skills":  # as a list
        return ["worker", "machine", "factor", "speed", "sets_up"]
    further = (kind.get(title, {}) for kind in (FLOW_COLUMNS, CREW_COLUMNS, COLUMNS))
    return list(dict.fromkeys(chain(ALL_LAYOUTS[title].columns, *further)))
