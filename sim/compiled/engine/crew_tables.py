"""What the engine knows of crews and tools."""

from lotsim.sim.compiled.structs import Struct


class Crew(Struct):
    """What a machine's sublot needs and holds, in a shop with crews."""

    role: int  # of the present phase
    size: float
    run_size: float
    setup: float
    changes: bool  # after its setup
    is_unbroken: bool
    is_set_up: bool  # and waits for the people of its run
    operator: int  # the pair that it then waits for, or NONE
    home: int  # where its part of `Engine.hands` begins
    first: int
    end_of_leg: int  # those up to here work on it now, and the others are booked
    end: int
    head_before: int  # of its worker's queue, while a swap is tried


class Hand(Struct):
    pair: int
    units: int
    leads: bool  # a leg


class Tool(Struct):
    free: float
    requested: float  # by all in its queue
    granted: float
    freed: float
    freed_by: int


class ToolNeed(Struct):
    tool: int
    amount: float
