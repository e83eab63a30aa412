"""The columns that a shop has only if it uses crews, setters, shared loads or unbroken work."""

from collections.abc import Container

from lotsim.model.formats.shop_tables.name_lists import listed
from lotsim.model.formats.shop_tables.writing.flow import Rows
from lotsim.model.shop import Operation, Shop, capacities, setters_of


def has_crews(shop: Shop) -> bool:
    steps = (operation for job in shop.jobs for operation in job.operations)
    in_steps = any(o.crew or o.unbroken or o.piece_size != 1 for o in steps)
    return in_steps or bool(setters_of(shop) or capacities(shop))


def counts_pallets(shop: Shop) -> bool:
    """Whether its sizes of pieces read better as so many to a pallet."""
    sizes = {operation.piece_size for job in shop.jobs for operation in job.operations}
    is_whole = all(size <= 1 and 1 / round(1 / size) == size for size in sizes)
    return is_whole and bool(shop.buffers) and not capacities(shop)


def crew_cells(
    operation: Operation, with_setters: Container[str], in_pallets: bool
) -> dict[str, object]:
    size = tended = setup = None
    if crew := operation.crew:
        machines = round(1 / crew.run)
        if machines > 1 and 1 / machines == crew.run:
            tended = machines
        else:
            size = crew.run
        implied = 1 if any(m in with_setters for m in operation.unit_times) else crew.run
        setup = None if crew.setup == implied else crew.setup
    room = None if operation.piece_size == 1 else operation.piece_size
    return {
        "Machines per operator": tended,
        "Crew size": size,
        "Setup crew": setup,
        **({"Pieces per pallet": room and round(1 / room)} if in_pallets else {"Piece size": room}),
        "Interruptible": "no" if operation.unbroken else None,
    }


def with_setters(shop: Shop, skills: Rows) -> Rows:
    lists = [listed(worker.sets_up) for worker in shop.workers]
    column = ["Sets up", *lists]
    return [[*row, text] for row, text in zip(skills, column, strict=True)] if lists else skills


def with_capacities(shop: Shop, machines: Rows) -> Rows:
    header, rooms = machines[0], capacities(shop)
    rows = {name: [name, *[None] * (len(header) - 1)] for name in rooms}
    rows |= {row[0]: row for row in machines[1:]}
    return [[*header, "Load capacity"], *([*row, rooms.get(name)] for name, row in rows.items())]
