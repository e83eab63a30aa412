"""What the engine knows of buffers and materials."""

from lotsim.sim.compiled.structs import Struct


class Buffer(Struct):
    level: float  # the room that is taken, or kept for a sublot
    head: int  # of its queue


class Pile(Struct):
    """The pieces before one operation, counted as they come."""

    buffer: int
    piece_room: float
    lot: int
    lying: int  # at first
    claimed: int
    with_room: int
    taken: int


class RoomClaim(Struct):
    """One sublot's pieces."""

    is_queued: bool
    is_granted: bool
    has_left: bool  # its machine
    first: int  # of the pile's pieces
    next: int  # in the queue
    time: float  # at which it left
    place: int  # among all that have


class Material(Struct):
    first_receipt: int
    end_receipt: int
    claimed: float
    claimant: int  # the last
    made: int
    last_pieces: int  # these three are of the last batch that was made
    last_made: float
    made_by: int


class Receipt(Struct):
    time: float
    total: float  # that has come by then


class Use(Struct):
    material: int
    amount: float  # for each piece


class MaterialClaim(Struct):
    total: float  # that must have come, for this sublot and those before it
    behind: int
