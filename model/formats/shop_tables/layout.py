"""The tables' names and columns, each with the other names that it is known by."""

from collections.abc import Callable, Mapping
from typing import NamedTuple

from lotsim.model.formats.shop_tables.attend import looks_like_attend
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

LAYOUTS = {
    "Settings": Layout(
        ("shop", "setting"), {"setting": ("key",), "value": ()}, ("setting", "value"), ("value",)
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
        ("quantity", "release", "due", "weight"),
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
        ("shift",), {**_WHO, "days": ("day",), **_FROM_TO}, ("days", "from", "to"), ()
    ),
    "Absences": Layout(
        ("absence", "unavailable", "downtime"), _WHO | _FROM_TO, ("from", "to"), ("from", "to")
    ),
}
NEEDED = ("Orders", "Routings")

HELP = [
    ("Sheet", "How to fill it in"),
    (
        "Settings",
        "The time unit is second, minute or hour. The start is when the plan begins. Handover is a "
        "time, such as 45 or 0:45: when a worker is away for longer, a colleague takes their work "
        "over. Make it longer than your breaks. Left empty, work waits for whoever began it.",
    ),
    (
        "Orders",
        "A row for each order. Its product says which routing it follows. Release is the earliest "
        "start, and due is when it should be done: a date alone means 00:00 of that day. Weight "
        "says how much its lateness counts. These three may be left empty.",
    ),
    (
        "Routings",
        "A row for each machine that can do a step of a product. Times are in the time unit. Setup "
        "is paid once for each sublot. Max sublots, min sublot and pack limit how a lot is split, "
        "and may be left empty. Name a worker only if the time holds for that worker alone. "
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
    ("Absences", "Holidays, repairs and the like: a worker or a machine, from when to when."),
    ("Then", "Save, and run: lotsim solve THIS-FILE.xlsx --out plan"),
    ("", "You may add title rows, columns and sheets of your own."),
]
