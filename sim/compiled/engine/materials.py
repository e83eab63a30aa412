"""Materials, as in `rules/materials.py`. Every sublot claims them in the plan's order."""

from math import inf

from lotsim.sim.compiled.engine.agenda import changes_at, mark
from lotsim.sim.compiled.engine.store_tables import Material
from lotsim.sim.compiled.engine.tables import FOR_MATERIAL, FOR_PIECES, NONE, Engine
from lotsim.sim.compiled.jit import inlined, inner


@inner
def claim_materials(engine: Engine) -> None:
    for number in range(engine.material_count):
        material = engine.materials[number]
        material.claimed, material.claimant = 0.0, NONE
        material.made = material.last_pieces = 0
    for place in range(engine.order.count):
        row = engine.order.numbers[place]
        sublot = engine.sublots[row]
        step, resumes = engine.steps[sublot.step], row < engine.resumed_rows
        for entry in range(step.first_use, step.end_use):
            use, claim = engine.uses[entry], engine.material_claims[_place(engine, row, entry)]
            material = engine.materials[use.material]
            claim.total, claim.behind = -inf, material.claimant
            if use.amount and not resumes:
                material.claimed += use.amount * sublot.size
                claim.total, material.claimant = material.claimed, row


@inlined
def _place(engine: Engine, row: int, entry: int) -> int:
    return row * engine.most_uses + entry - engine.steps[engine.sublots[row].step].first_use


@inner
def _received_at(engine: Engine, material: Material, amount: float) -> float:
    low, high = material.first_receipt, material.end_receipt
    while low < high:
        middle = (low + high) >> 1
        if engine.receipts[middle].total < amount:
            low = middle + 1
        else:
            high = middle
    return engine.receipts[low].time if low < material.end_receipt else inf


@inner
def material_time(engine: Engine, row: int) -> float:
    """When it will have all its materials: infinity while parts have yet to be made."""
    step, time = engine.steps[engine.sublots[row].step], 0.0
    for entry in range(step.first_use, step.end_use):
        material = engine.materials[engine.uses[entry].material]
        total = engine.material_claims[_place(engine, row, entry)].total
        time = max(time, _received_at(engine, material, total - material.made))
    return time


@inner
def has_material(engine: Engine, row: int) -> bool:
    time = material_time(engine, row)
    if time > engine.now:
        changes_at(engine, time)
    return time <= engine.now


@inner
def note_wait_for_material(engine: Engine, row: int) -> None:
    """In its record, if that was the last thing that its start waited for."""
    step, record = engine.steps[engine.sublots[row].step], engine.records[row]
    for entry in range(step.first_use, step.end_use):
        material = engine.materials[engine.uses[entry].material]
        claim = engine.material_claims[_place(engine, row, entry)]
        time = _received_at(engine, material, claim.total - material.made + material.last_pieces)
        cause, behind = FOR_MATERIAL, claim.behind
        if material.made and time > engine.now:
            time, cause, behind = material.last_made, FOR_PIECES, material.made_by
        if record.since < time <= engine.now:
            record.since, record.cause, record.behind = time, cause, behind


@inner
def give(engine: Engine, number: int, pieces: int, sender: int) -> None:
    """An operation's pieces join the stock."""
    material, flow = engine.materials[engine.steps[number].makes], engine.flows[number]
    pieces = min(pieces, flow.to_give)
    flow.to_give -= pieces
    material.made += pieces
    material.last_pieces, material.last_made, material.made_by = pieces, engine.now, sender
    for machine in range(engine.machine_count):
        mark(engine, engine.machines[machine])
