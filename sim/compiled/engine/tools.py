"""Tools, as in `rules/tools.py`. A sublot with a named worker queues for them in plan order."""

from lotsim.sim.compiled.engine.tables import FOR_TOOL, NONE, Engine
from lotsim.sim.compiled.jit import inlined, inner

QUEUE, ASK, TAKE, GIVE_BACK = range(4)


@inner
def amount_in_load(engine: Engine, leader: int, end: int, tool: int) -> float:
    """The largest among the sublots from `leader` up to `end`."""
    largest = 0.0
    while leader != end:
        step = engine.steps[engine.sublots[leader].step]
        for entry in range(step.first_tool, step.end_tool):
            if engine.tools_needed[entry].tool == tool:
                largest = max(largest, engine.tools_needed[entry].amount)
        leader = engine.records[leader].next_in_load
    return largest


@inlined
def has_any_tools(engine: Engine, row: int) -> bool:
    step = engine.steps[engine.sublots[row].step]
    return step.end_tool > step.first_tool or engine.records[row].next_in_load != NONE


@inner
def use_tools(engine: Engine, leader: int, action: int) -> bool:
    """Do that with each tool of a load. For ASK, it says whether all are there."""
    row, is_queued, record = leader, engine.sublots[leader].pair != NONE, engine.records[leader]
    while row != NONE:
        step = engine.steps[engine.sublots[row].step]
        for entry in range(step.first_tool, step.end_tool):
            number, amount = engine.tools_needed[entry].tool, engine.tools_needed[entry].amount
            tool, rank = engine.tools[number], row * engine.most_tools + entry - step.first_tool
            more = amount
            if row != leader:
                more -= amount_in_load(engine, leader, row, number)
            if more <= 0:
                continue
            if action == QUEUE:
                tool.requested = engine.tool_ranks[rank] = tool.requested + more
            elif action == ASK:
                if tool.free < amount or (is_queued and engine.tool_ranks[rank] > tool.granted):
                    return False
            elif action == TAKE:
                tool.free -= more
                if tool.freed > record.since:
                    record.since, record.cause, record.behind = tool.freed, FOR_TOOL, tool.freed_by
            else:
                tool.free += more
                tool.granted += more * is_queued
                tool.freed, tool.freed_by = engine.now, leader
        row = engine.records[row].next_in_load
    return True
