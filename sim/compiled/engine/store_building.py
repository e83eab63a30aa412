"""From a shop's buffers and materials to the engine's tables."""

from typing import Any

import numpy as np

from lotsim.model.flat import FlatShop
from lotsim.sim.compiled.engine import store_tables as t
from lotsim.sim.compiled.engine.tables import Stack
from lotsim.sim.compiled.structs import Table


def stores_of(flat: FlatShop, rows: int) -> dict[str, Any]:
    """Those fields of an `Engine` with that many rows."""
    space, stock, machines = flat.space, flat.stock, flat.machine_count
    most_uses, materials = int(np.diff(stock.first_use).max()), len(stock.first_receipt) - 1
    return {
        "has_buffers": flat.has_buffers,
        "has_materials": flat.has_materials,
        "has_made_parts": flat.has_made_parts,
        "resumed_rows": len(flat.under_way),
        "buffer_count": space.buffer_count,
        "buffers": Table(t.Buffer, space.buffer_count),
        "piles": Table(
            t.Pile,
            len(space.buffer),
            buffer=space.buffer,
            piece_room=space.piece_room,
            lot=space.to_take,
            lying=space.lying,
        ),
        "room_claims": Table(t.RoomClaim, rows * flat.has_buffers),
        "queues_for_room": True,
        "for_room": stack_for(rows * flat.has_buffers),
        "blocked": stack_for(machines),
        "swap": stack_for(machines),
        "swap_states": Table(int, machines),
        "material_count": materials,
        "materials": Table(
            t.Material,
            materials,
            first_receipt=stock.first_receipt[:-1],
            end_receipt=stock.first_receipt[1:],
        ),
        "receipts": Table(
            t.Receipt, len(stock.received), time=stock.receipt_times, total=stock.received
        ),
        "uses": Table(t.Use, len(stock.amounts), material=stock.materials, amount=stock.amounts),
        "most_uses": most_uses,
        "material_claims": Table(t.MaterialClaim, rows * most_uses),
    }


def stack_for(room: int) -> Stack:
    return Stack(numbers=Table(int, room))
