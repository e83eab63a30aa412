"""The state of one walk of the local search."""

import numpy as np

from lotsim.sim.compiled.engine.tables import Engine, Record, Stack, Sublot
from lotsim.sim.compiled.scores import OBJECTIVE_COUNT
from lotsim.sim.compiled.structs import Struct, Table

# The cost vector begins with the engine's scores. OVERRUN is the time by which pinned starts and
# promised ends are missed. GUIDE only leads a walk across plateaus, and never decides on a result.
VALUE_COUNT = OBJECTIVE_COUNT + 4
CHANGES, OVERRUN, SUBLOTS, GUIDE = range(OBJECTIVE_COUNT, VALUE_COUNT)

# How much of a run is written into the plan when a move is accepted.
FLOATING, BOOKED, NAMED = range(3)

# The plans in `Walk.kept`. Those from FOUND on are the non-dominated ones that it came across.
CURRENT, BEST, FOUND = range(3)


class Lot(Struct):
    """An operation's pieces that are still to plan, and the rows that its sublots may take."""

    first_row: int
    end_row: int
    quantity: int
    fewest: int  # sublots
    least: int  # pieces in one
    largest: int
    pack: int
    work: float  # of the whole lot, at its fastest


class OldSublot(Struct):
    """A sublot of the plan against which changes are counted."""

    pair: int  # NONE where the shop no longer allows it
    machine: int
    size: int
    place: int
    is_matched: bool
    is_placed: bool


class Listed(Struct):
    pair: int
    size: int
    step: int
    machine: int
    place: int
    start: float


class OldPlan(Struct):
    first: Table[int]  # by operation, and one longer
    sublots: Table[OldSublot]
    listed: Table[Listed]  # the plan to compare with it, after the sublots that a freeze keeps
    frozen: int
    until: float  # only operations count that the new plan starts before this
    is_soon: Table[bool]  # by operation
    is_changed: Table[bool]
    lowest_places: Table[int]  # by machine
    step_count: int
    machine_count: int


class Kept(Struct):
    """Plans, each with `Walk.row_count` entries in `sublots` and `orders`."""

    sublots: Table[Sublot]
    orders: Table[int]
    counts: Table[int]  # 0 where there is none
    settings: Table[int]
    values: Table[float]
    room: int


class Walk(Struct):
    engine: Engine
    run: np.uint64  # the address of its `run`
    lots: Table[Lot]
    row_count: int
    old: OldPlan
    counts_changes: bool
    step_to_restore: int  # or NONE, for any that has changed
    seed: Table[np.uint64]
    chances: Table[float]  # of the kinds of move
    moves_per_run: int
    breaks_limits: bool  # a move has left a plan that must not run

    weights: Table[float]
    values: Table[float]  # of the last run
    commitment: int
    settings: int  # a number by which Python knows the prices and takeovers of the engine's plan
    allowed_sublots: int
    time_scale: float  # the length of a typical operation

    # Under a scenario, plans are judged on draws of `engine.luck`.
    draws: int
    option_count: int
    caution: float  # standard deviations that are added to the mean
    spread: float  # the standard deviation of the current plan's cost
    last_spread: float
    draw_costs: Table[float]  # of the current plan, and then of the last trial

    kept: Kept
    records: Table[Record]  # of the current plan
    ends: Table[float]  # by job
    is_changed: Table[bool]  # by operation
    places: Table[int]  # by row, in the current order
    costly: Stack  # the rows at which its cost arises
    busiest: int  # worker
    cost: float
    record: float  # the best plan's cost, without the guide
    steps: Stack  # room for a list
    runs: int
