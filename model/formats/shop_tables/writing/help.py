"""The first sheet of a workbook that lotsim writes."""

HELP = [
    ("Sheet", "How to fill it in"),
    (
        "Settings",
        "The time unit is second, minute or hour. The start is when the plan begins. Handover is a "
        "time, such as 45 or 0:45: when a worker is away for longer, a colleague takes their work "
        "over. Make it longer than your breaks. Left empty, work waits for whoever began it. "
        "Date alone says whether a due date or the end of an absence, if it has no time, means the "
        "end of day or the start of day. Just in time is a margin, such as 1 day: work is held "
        "back so that each order ends about that long before it is due.",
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
        "a break, use two rows. A shift may end on the next day. No row means always there. "
        "For one more shift, such as a Saturday, add a column Extra date and leave Days empty.",
    ),
    ("Absences", "Holidays, repairs and the like: a worker, a machine or all, from when to when."),
    (
        "Progress",
        "How the floor stands at the start, or at the time of a replan. It may stay empty. A row "
        "names an order, and a step as in Routings. Done: its good pieces so far. Running: the "
        "pieces that a sublot under way has left, with its Machine and Worker, and any Setup left "
        "and Fixed left (of an oven's time, say). Add a row for each further sublot. Ready at: "
        "when the pieces that are done have cooled or are back. Pinned machine, Pinned worker and "
        "Pinned start: what every plan must keep. Scrap: pieces spoilt at the step. They are made "
        "again, unless Deliver short says yes. Bring it up to date before each replan.",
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
        "Buffers",
        "Buffer, Capacity: room in which pieces lie between steps. In Routings, Buffer names the "
        "one before a step, and Pieces per pallet lets the capacity count pallets. Pieces that "
        "find no room block their machine.",
    ),
    (
        "Bill of material",
        "Product, Part, Per piece, Step: what a step takes for each piece. Without a step, it is "
        "the first. An order for a part adds to its stock. In Routings, Scrap % makes a step and "
        "those before it start more pieces.",
    ),
    ("Stock", "Part, Stock: what is there at the start."),
    ("Receipts", "Part, Date, Quantity: what is still to come from suppliers."),
    (
        "Products",
        "Product, Makes: routings for promises and new orders. One that no order follows needs no "
        "row. Makes is only for a part with another name than the product, or - for none.",
    ),
    (
        "Then",
        "Save, and run: lotsim check THIS-FILE.xlsx, and lotsim solve THIS-FILE.xlsx --out plan",
    ),
    ("", "You may add title rows, and columns and sheets with (remark) after their names."),
]
