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
        ("quantity", "release", "due", "weight", "rank"),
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
        {**_WHO, "days": ("day",), **_FROM_TO},
        ("from", "to"),
        ("date",),
    ),
    "Absences": _TIME_OFF._replace(other_names=("absence", "unavailable", "downtime")),
}
NEEDED = ("Orders", "Routings")

FLOW_TIMES = ("fixed_time", "wait", "lead_time")
TIMES = ("time_per_piece", "setup", *FLOW_TIMES)
FLOW_COLUMNS: dict[str, dict[str, tuple[str, ...]]] = {
    "Orders": {"needs": ("needs_orders",)},
    "Machines": {"set_up_for": ("setup_for",), "setup_ahead": ("set_up_ahead",)},
    "Routings": {
        "family": ("setup_family",),
        "transfer_batch": ("transfer",),
        "wait": ("wait_time",),
        "fixed_time": (),
        "load_size": (),
        "tools": ("tool",),
        "lead_time": (),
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
    "interruptible": words("interruptable, can be interrupted, can pause, may pause, preemptive"),
    "unbroken": words("uninterruptible, uninterrupted, non interruptible, non stop, no pause"),
}
_OF_A_PIECE = {
    "piece_size": words(
        "weight per piece, weight per part, weight per unit, weight per pc, weight each, "
        "piece weight, part weight, unit weight, weight piece, weight pc, volume per piece, "
        "area per piece, room per piece, kg per piece, g per piece, lb per piece"
    )
}
SETS_UP = words("sets up, setter, setter for, can set up, is setter")
CREW_COLUMNS: dict[str, dict[str, tuple[str, ...]]] = {
    "Orders": _OF_A_PIECE,
    "Routings": _OF_A_STEP | _OF_A_PIECE,
    "Machines": _OF_A_STEP
    | {
        "load_capacity": words("capacity per load, batch capacity, oven capacity, charge weight"),
        "setter": words("setters, set up by, set by"),
    },
}
"""For crews and loads, which a row of Settings confirms apart from the flow rules."""
CREW_FIGURES = ("crew_size", "machines_per_operator", "setup_crew", "piece_size", "load_capacity")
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
    },
    ("order", "step"),
    ("done", "running", "setup_left", "fixed_left", "ready_at", "pinned_start"),
)
TIME_OFF = ("Absences", "Holidays", "Closures", "Maintenance")
ALL_LAYOUTS = {
    **dict.fromkeys(TIME_OFF, _TIME_OFF),
    **LAYOUTS,
    **FLOW_SHEETS,
    "Machines": Layout((), {"machine": ()}, ("machine",), ()),
    "Progress": PROGRESS,
}
FLOW_FIGURES = (*FLOW_TIMES, "transfer_batch", "load_size")
GRIDS = ("Skills", "Changeovers")


def all_columns(title: str) -> list[str]:
    if title == "Skills":  # as a list
        return ["worker", "machine", "factor", "speed", "sets_up"]
    further = (kind.get(title, {}) for kind in (FLOW_COLUMNS, CREW_COLUMNS, COLUMNS))
    return list(dict.fromkeys(chain(ALL_LAYOUTS[title].columns, *further)))


HELP = [
    ("Sheet", "How to fill it in"),
    (
        "Settings",
        "The time unit is second, minute or hour. The start is when the plan begins. Handover is a "
        "time, such as 45 or 0:45: when a worker is away for longer, a colleague takes their work "
        "over. Make it longer than your breaks. Left empty, work waits for whoever began it. "
        "Date alone says whether a due date or the end of an absence, if it has no time, means the "
        "end of day or the start of day.",
    ),
    (
        "Orders",
        "A row for each order. Its product says which routing it follows. Release is the earliest "
        "start, and due is when it should be done. Weight "
        "says how much its lateness counts. These three may be left empty.",
    ),
    (
        "Routings",
        "A row for each machine that can do a step of a product. Times are in the time unit. Setup "
        "is paid when a machine goes over to this step of an order, and not between its sublots. "
        "Max sublots, min sublot and pack limit how a lot is split, and may be left empty. "
        "Name a worker only if the time holds for that worker alone. "
        "Attend says what a worker is needed for: all of the step (or leave it empty), only the "
        "setup, after which the machine runs alone, or none of it.",
    ),
    (
        "Skills",
        "A row for each worker, and a column for each machine. 1 is the normal pace, and 1.2 takes "
        "20% longer. Leave it empty, or write -, if the worker cannot run the machine. To plan "
        "machines only, keep the row of machines and list no worker.",
    ),
    (
        "Shifts",
        "When a worker or a machine is there, every week. Write days like Mon-Fri or Mon, Wed. For "
        "a break, use two rows. A shift may end on the next day. No row means always there.",
    ),
    ("Absences", "Holidays, repairs and the like: a worker, a machine or all, from when to when."),
    (
        "Progress",
        "How the floor stands at the start, or at the time of a replan. It may stay empty. A row "
        "names an order, and a step as in Routings. Done: its good pieces so far. Running: the "
        "pieces that a sublot under way has left, with its Machine and Worker, and any Setup left "
        "and Fixed left (of an oven's time, say). Add a row for each further sublot. Ready at: "
        "when the pieces that are done have cooled or are back. Pinned machine, Pinned worker and "
        "Pinned start: what every plan must keep. Bring it up to date before each replan.",
    ),
    (
        "Flow rules",
        "The columns and sheets below are all optional. lotsim says that it has read them, until "
        "Settings has a row with the setting flow rules and the value yes.",
    ),
    (
        "Orders",
        "Needs lists the orders that must have ended first, and at which step of this one: "
        "Body at step 20, Lid at step 30. Without a step, the first step waits.",
    ),
    (
        "Routings",
        "Family: no setup is needed after a step of the same family. Transfer batch: pieces go on "
        "to the next step this many at a time. Wait: time for cooling or transport after the step, "
        "which holds nothing. Fixed time: what a sublot takes whatever its size, as in an oven. "
        "Load size: the most pieces in a sublot. Tools: what each sublot holds, with commas "
        "between. For a step at a subcontractor, put their name under Machine, and give a Lead "
        "time, such as 3 days, and no other time. Any number of orders can be out at once.",
    ),
    (
        "Changeovers",
        "A matrix, headed Machines, From, and then the new families. Each row has the machines "
        "that it holds for (or all), the old family, and the times. A time replaces the step's "
        "setup, and an empty cell leaves it. * is any family. For other machines, add another "
        "matrix below.",
    ),
    (
        "Machines",
        "Machine, Group, Count, Set up for, Setup ahead: a group that other sheets may name, how "
        "many like machines there are, the family that a machine begins with, and yes if it "
        "may be set up before the pieces are there.",
    ),
    ("Tools", "Tool, Count: moulds, fixtures and the like, and how many there are of each."),
    (
        "Then",
        "Save, and run: lotsim check THIS-FILE.xlsx, and lotsim solve THIS-FILE.xlsx --out plan",
    ),
    ("", "You may add title rows, and columns and sheets with (remark) after their names."),
]
