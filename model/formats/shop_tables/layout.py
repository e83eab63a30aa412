"""The tables' names and columns, each with the other names that it is known by."""

from collections.abc import Callable, Mapping
from typing import Literal, NamedTuple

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
_OF_AN_EXPORT = ("base_quantity", "release", "due")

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
        ("time_per_piece", "setup", "max_sublots", "min_sublot", "pack", *_OF_AN_EXPORT),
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


class Column(NamedTuple):
    """Of a floor rule. A heading may give the unit of a `time`, or of the `room` in a load."""

    holds: Literal["text", "number", "time", "room"]
    others: str = ""
    """Its other headings."""

    def headings(self, name: str) -> tuple[str, ...]:
        return (name, *filter(None, words(self.others)))


LOSSES = {
    "scrap": Column(
        "number", "scrap rate, scrap percent, scrap percentage, scrap pct, scrap factor"
    ),
    "scrap_share": Column("number"),
    "yield": Column("number", "yield rate, yield percent, yield pct"),
    "yield_share": Column("number"),
}
_CREW = (
    "run crew, operators needed, operators required, workers needed, workers required, "
    "number of operators, no of operators, number of workers, operators per machine"
)
_OF_A_STEP = {
    "crew_size": Column("number", _CREW),
    "machines_per_operator": Column(
        "number", "machines per worker, machines per person, machines operator, machines tended"
    ),
    "setup_crew": Column("number", "set up crew, setup crew size, set up crew size"),
    "interruptible": Column(
        "text", "interruptable, can be interrupted, can pause, may pause, pausable, preemptive"
    ),
    "unbroken": Column(
        "text",
        "uninterruptible, uninterrupted, non interruptible, non stop, no pause, no interruption, "
        "no overnight, must not pause",
    ),
}
_OF_A_PIECE = {
    "piece_size": Column(
        "room",
        "weight per piece, weight per part, weight per unit, weight per pc, weight each, "
        "piece weight, part weight, unit weight, weight piece, weight pc, volume per piece, "
        "area per piece, room per piece, kg per piece, g per piece, lb per piece",
    ),
    "pieces_per_pallet": Column(
        "number", "pcs per pallet, parts per pallet, qty per pallet, per pallet"
    ),
}
_HEADS = "operators, workers, persons, people, headcount, manning, no of workers"
FLOW_RULES, MORE_RULES = "flow_rules", "crews_and_loads"
RULE_COLUMNS: dict[str, dict[str, dict[str, Column]]] = {
    FLOW_RULES: {
        "Orders": {"needs": Column("text", "needs orders"), "makes": Column("text")},
        "Routings": {
            "family": Column("text", "setup family"),
            "transfer_batch": Column("number", "transfer"),
            "wait": Column("time", "wait time"),
            "fixed_time": Column("time"),
            "load_size": Column("number"),
            "tools": Column("text", "tool"),
            "lead_time": Column("time"),
            "buffer": Column("text", "buffer before, input buffer"),
            "step_quantity": Column("number"),
            **LOSSES,
        },
        "Machines": {
            "set_up_for": Column("text", "setup for"),
            "setup_ahead": Column("text", "set up ahead"),
        },
    },
    MORE_RULES: {
        "Orders": _OF_A_PIECE,
        "Routings": _OF_A_STEP
        | _OF_A_PIECE
        | {"crew_size": Column("number", f"{_CREW}, {_HEADS}")},
        "Machines": {
            **_OF_A_STEP,
            "load_capacity": Column(
                "room", "capacity per load, batch capacity, oven capacity, charge weight"
            ),
            "setter": Column("text", "setters, set up by, set by"),
        },
    },
}
"""By the row of Settings that confirms them or turns them off, and by table."""


def rule_columns(title: str) -> list[tuple[str, str, Column]]:
    """Each with its row of Settings and its name."""
    return [(row, *own) for row, by in RULE_COLUMNS.items() for own in by.get(title, {}).items()]


FLOW_TIMES = tuple(name for _, name, column in rule_columns("Routings") if column.holds == "time")
TIMES = ("time_per_piece", "setup", *FLOW_TIMES)
UNIT_COLUMNS = {time: f"{time}_unit" for time in TIMES} | {"time_per_piece": "run_unit"}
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
        {"product": ("parent",), "part": ("component",), "per_piece": (), "step": ()}
        | {name: column.headings(name)[1:] for name, column in LOSSES.items()},
        ("product", "part", "per_piece"),
        ("per_piece", "base_quantity", *LOSSES),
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
GRIDS = ("Skills", "Changeovers")


def all_columns(title: str) -> list[str]:
    if title == "Skills":  # as a list
        return ["worker", "machine", "factor", "speed", "sets_up"]
    of_rules = (name for _, name, _ in rule_columns(title))
    return list(dict.fromkeys([*ALL_LAYOUTS[title].columns, *of_rules, *COLUMNS.get(title, {})]))


def figure_columns(title: str) -> list[str]:
    of_rules = (name for _, name, column in rule_columns(title) if column.holds != "text")
    return [*ALL_LAYOUTS[title].figures, *of_rules]
