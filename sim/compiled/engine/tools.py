"""Tools, as in `rules/tools.py`. A sublot with a named worker queues for them in plan order."""

from lotsim.sim.compiled.engine.tables import FOR_TOOL, NONE, Engine
from lotsim.sim.compiled.jit import inner


@inner
def queue_for_tools(engine: Engine, row: int) -> None:
    step = engine.steps[engine.sublots[row].step]
    for entry in range(step.first_tool, step.end_tool):
        tool = engine.tools[engine.tools_needed[entry]]
        engine.tool_ranks[row * engine.most_tools + entry - step.first_tool] = tool.requested
        tool.requested += 1


@inner
def has_tools(engine: Engine, row: int) -> bool:
    step, is_queued = engine.steps[engine.sublots[row].step], engine.sublots[row].pair != NONE
    for entry in range(step.first_tool, step.end_tool):
        tool = engine.tools[engine.tools_needed[entry]]
        rank = engine.tool_ranks[row * engine.most_tools + entry - step.first_tool]
        if not tool.free or (is_queued and rank >= tool.granted):
            return False
    return True


@inner
def take_tools(engine: Engine, row: int, since: float) -> None:
    """`since` is when all else was there."""
    step, record = engine.steps[engine.sublots[row].step], engine.records[row]
    for entry in range(step.first_tool, step.end_tool):
        tool = engine.tools[engine.tools_needed[entry]]
        tool.free -= 1
        if tool.freed > since:
            since, record.cause, record.behind = tool.freed, FOR_TOOL, tool.freed_by


@inner
def give_back_tools(engine: Engine, row: int) -> None:
    step = engine.steps[engine.sublots[row].step]
    for entry in range(step.first_tool, step.end_tool):
        tool = engine.tools[engine.tools_needed[entry]]
        tool.free += 1
        tool.granted += engine.sublots[row].pair != NONE
        tool.freed, tool.freed_by = engine.now, row
