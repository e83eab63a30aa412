"""What the engine knows of a shop and a plan, and the state of a run.

A *row* is a sublot's number in `Engine.sublots`. The past has the first rows. An *option* is an
operation on one machine, and its *pairs* add a worker each.
"""

from lotsim.sim.compiled.engine.crew_tables import Crew, Hand, Tool, ToolNeed
from lotsim.sim.compiled.engine.store_tables import (
    Buffer,
    Material,
    MaterialClaim,
    Pile,
    Receipt,
    RoomClaim,
    Use,
)
from lotsim.sim.compiled.structs import Struct, Table
from lotsim.sim.compiled.time_off import TimeOff

NONE = -1
EARLIER = -2  # the sender of pieces that were made before the run
# A machine's stage.
IDLE, SETTING_UP, SHORT_OF_PIECES, SUPPLIED, IN_FIXED_TIME, RUNNING, BLOCKED = range(7)
STAYING, LEAVING, GONE = range(3)  # its worker; LEAVING means at the machine's `wake`
# What a start waited for.
FOR_RELEASE, FOR_PIECES, FOR_MACHINE, FOR_WORKER, FOR_TOOL, FOR_MATERIAL = range(6)


class Sublot(Struct):
    """What a plan says of a sublot. Whatever it leaves open, the engine dispatches.

    With an `option` it is *booked*: it queues on that machine, in the plan's order. With a `pair`
    as well, it queues for that worker too. Without either it *floats* to the first machine that
    wants it.
    """

    step: int
    size: int
    option: int
    pair: int
    favourite: int  # a pair to start with if its worker is free, or NONE
    not_before: float
    load: int  # booked neighbours on a machine with the same number, other than 0, share one
    first_takeover: int
    end_takeover: int
    keeps_takeovers: bool  # one of the past, even once that is over
    has_pieces: bool  # whatever the step before does
    # Sublots that compete are served by max(due, now) + bias, the lowest first.
    due: float
    bias: float
    turn: float  # about when it starts; a floating sublot may pass a booked one with a later turn
    room_lag: float  # added to that, it gives its place in a queue for room


class Record(Struct):
    """What became of a sublot in a run."""

    machine: int
    pair: int  # with which it started, or NONE until then
    start: float
    end: float
    ready: float  # when its first pieces were there
    cause: int  # the last thing that its start waited for, time off aside
    since: float  # when that was there
    behind: int  # the row that gave that up, or NONE
    was_held: bool  # by its `not_before`
    takeovers_needed: int  # the end of those of its takeovers that overrule the usual choice
    next_on_machine: int
    next_of_worker: int
    next_of_step: int
    claimed_before: int  # pieces
    leader: int  # the first row of its load
    next_in_load: int
    option_in_load: int  # for any but that first


class Takeover(Struct):
    row: int
    worker: int
    start: float
    end: float
    has_more: bool  # the next one is of the same crew


class Pair(Struct):
    """Within an option, the fastest comes first."""

    unit: float
    standard: float  # the same without a scenario's mean factor
    worker: int
    option: int
    roles: int
    skill: int  # its entry in `Engine.skills`
    named_as: int  # itself, unless a pin makes a plan name another
    room: int  # the largest sublot that a search may give that one


class Option(Struct):
    step: int
    machine: int
    first_pair: int
    end_pair: int
    crew: int  # equal where the same workers can run two options
    family: int
    changeover_row: int
    changeover_column: int
    setup: float
    within_family: float
    fixed: float
    unit: float  # of its fastest pair
    slower_by: float  # than the operation's fastest option, for each piece
    capacity: float  # of its machine, or 0
    room: int  # of its roomiest pair
    has_setters: bool
    is_set_up_ahead: bool
    resumes: bool  # it stands for a sublot that is under way, with the times that are left


class Step(Struct):
    job: int
    number: int  # in its route
    follows: bool  # another of its job
    is_last: bool
    attend: int
    transfer: int
    awaited: int
    wait: float
    release: float
    first_coming: int
    end_coming: int
    pinned_start: float  # or infinity
    first_option: int
    end_option: int
    first_need: int
    end_need: int
    first_tool: int
    end_tool: int
    first_use: int
    end_use: int
    makes: int  # a material, or NONE
    feeds: int  # the operation whose buffer its pieces go into, or NONE
    setup_crew: float
    run_crew: float
    piece_size: float
    is_unbroken: bool


class Flow(Struct):
    """How far an operation has got."""

    arrived: int  # pieces
    claimed: int
    needs_left: int
    mean_size: float  # of its sublots
    unstarted: int  # sublots
    unfinished: int
    without_worker: int
    first_row: int
    floating: int  # its next row that floats
    is_offered: bool  # to its machines
    seen: int
    end: float
    ended_by: int
    ready: float  # when pieces last came
    sent_by: int
    in_transit: int  # batches that it has sent, and that have yet to arrive
    to_give: int  # pieces, to the stock


class Job(Struct):
    first_step: int
    last_step: int
    first_dependent: int
    end_dependent: int
    due: float
    weight: float
    least_end: float
    limit: float  # an end that has been promised
    tardiness_to_beat: float
    end: float


class Machine(Struct):
    """A started sublot holds its machine, so how far it has got is kept here."""

    number: int
    calendar: int
    head: int  # of its queue
    first_offer: int  # its part of `Engine.offers`
    end_offer: int
    step: int  # these three say what it is set up for
    family: int
    changeover_row: int
    setups: float
    freed: float
    row: int  # what it holds, or held last
    pair: int
    unit: float  # of its slowest worker
    fixed: float  # the longest in its load
    holder: int  # its worker, or the last that it had
    stage: int
    attendance: int
    not_begun: int  # pieces
    missing: int
    unsent: int
    takeover: int  # its entry in the log of them
    wake: float  # when the work in hand is done, or its worker leaves
    left: float  # the work that is left then
    is_marked: bool  # it is on one of the engine's three lists
    is_restless: bool
    is_asking: bool
    wants_worker: bool
    gives_way: bool  # its queue waits for a floating sublot
    chosen_row: int
    chosen_pair: int
    called: int  # a row that is to go before its turn, or NONE; see `untangling.py`
    called_option: int
    trail: int


class Worker(Struct):
    calendar: int
    long_absences: int  # a calendar too
    first_skill: int
    end_skill: int
    head: int
    is_busy: bool
    claimed: int  # in its place, where the shop has crews
    station: int  # the machine at which they last worked
    freed: float
    freed_by: int
    worked: float
    reported_load: float
    price: float  # of using them, to a dispatcher


class NextOff(Struct):
    """A calendar's next time off. Time only goes forwards, so it holds until that is over."""

    begin: float
    end: float


class Offer(Struct):
    """An option with a floating sublot that is ready. It is small, as a machine reads many."""

    due: float
    bias: float  # with the charge for this machine's slowness
    option: int
    crew: int


class Entry(Struct):
    key: float
    number: int
    pieces: int
    row: int


class Heap(Struct):
    entries: Table[Entry]
    count: int


class Stack(Struct):
    numbers: Table[int]
    count: int


class Engine(Struct):
    # The shop.
    pairs: Table[Pair]
    options: Table[Option]
    steps: Table[Step]
    jobs: Table[Job]
    needs: Table[int]  # the last operations of the needed jobs
    dependents: Table[int]
    coming: Table[Entry]  # as `FlowRules.coming`
    tools_needed: Table[ToolNeed]
    skills: Table[int]  # machines
    changeovers: Table[float]
    time_off: TimeOff
    machine_count: int
    first_nobody: int
    resource_count: int
    step_count: int
    tool_count: int
    calendar_count: int
    most_tools: int  # of one operation
    hands_over: bool
    has_flow_rules: bool
    has_crews: bool
    has_loads: bool
    may_end_out_of_turn: bool
    has_buffers: bool
    has_materials: bool
    has_made_parts: bool
    has_time_off: bool
    takes_short_cut: bool  # see `steady.py`
    past_rows: int
    resumed_rows: int  # the first of those, which have their pieces and materials
    past_until: float
    last_date: float  # of all releases, and of time off that comes once
    stall: float  # two weeks, or infinity where no calendar repeats

    # The plan.
    sublots: Table[Sublot]
    order: Stack
    jobs_in_plan: Stack  # all, unless a search works on a window
    takeovers: Table[Takeover]
    luck: Table[float]  # factors on the options' times, draw after draw
    first_luck: int

    # Buffers and materials, each with its part of a run's state.
    buffer_count: int
    buffers: Table[Buffer]
    piles: Table[Pile]  # by operation
    room_claims: Table[RoomClaim]  # by row
    queues_for_room: bool  # if not, only the past does
    for_room: Stack
    has_more_room: bool
    cleared_count: int
    blocked: Stack  # machines
    swap: Stack
    swap_states: Table[int]
    material_count: int
    materials: Table[Material]
    receipts: Table[Receipt]
    uses: Table[Use]
    most_uses: int  # of one operation
    material_claims: Table[MaterialClaim]  # that many for each row

    # Untangling.
    has_floating: bool
    started_when_stuck: int
    tries: int
    was_untangled: bool  # a booked sublot went before its turn, and perhaps late
    is_given_up: bool

    # How to dispatch. Each price is in units of urgency, for a unit of time.
    dispatches: bool  # if not, handover goes by the shop's rule alone
    setup_price: float
    slowness_price: float
    started_bonus: float
    load_price: float
    blocking_price: float  # for a sublot whose pieces would find no room now
    skips_worker_queues: bool  # named sublots bid for their own worker, and only the past queues
    move_price: float  # for a worker who leaves their station

    # A search has a run given up once the orders that have ended are later than in the plan to beat
    # by `tolerance`, and by more than the others can be hoped to make up.
    tolerance: float
    hope: float
    tardiness_to_beat: float

    # The state of a run, and how each part of it begins.
    now: float
    scores: Table[float]  # infinite after a deadlock
    records: Table[Record]
    flows: Table[Flow]
    machines: Table[Machine]
    workers: Table[Worker]  # by resource, so the first rows are unused
    tools: Table[Tool]
    crews: Table[Crew]  # by machine
    hands: Table[Hand]
    trial: Table[Hand]
    trial_count: int
    tended: Table[float]  # the workers' loads beside `skills`, where the shop has crews
    first_flows: Table[Flow]
    first_machines: Table[Machine]
    first_workers: Table[Worker]
    first_tools: Table[Tool]
    next_offs: Table[NextOff]
    tool_ranks: Table[float]
    offers: Table[Offer]  # machine after machine
    timers: Table[Entry]  # a tournament tree, with a leaf for each machine
    first_leaf: int
    arrivals: Heap
    bids: Heap
    marked: Stack  # machines to look at now
    restless: Stack  # and after any change, since they wait for something that no event names
    asking: Stack  # machines that want a sublot or a worker dispatched to them
    upstream: Stack
    looks: int
    next_change: float  # when someone who was just asked for comes or goes
    has_changed: bool
    sublots_left: int  # above 0 after a run, it has deadlocked or been given up
    progress: float  # at the last check for a deadlock
    next_check: float
    lost: float  # tardiness, against the plan to beat
    to_gain: float
    started: Stack  # rows
    log: Table[Takeover]
    log_room: int
    log_count: int
