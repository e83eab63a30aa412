"""Whether a replay slips because every machine and worker keeps to the planned order."""

from collections.abc import Callable
from statistics import fmean

from lotsim.model.rules import noise
from lotsim.report.units import scale_of, with_unit
from lotsim.report.words import label
from lotsim.scenarios.replay.result import Replay

_MOST_RUNS = 8
_LEAST_SLIP = 0.02  # of the planned value


def kept_order_note(replay: Replay, followed: Callable[[int], Replay]) -> str | None:
    """If `follow` saves half of the slip. `followed` makes so many of the same runs under it."""
    name = "total_tardiness" if "total_tardiness" in replay.summary else "makespan"
    if replay.policy != "keep-order" or name not in replay.summary:
        return None
    planned, runs = replay.planned.objectives[name], replay.runs[:_MOST_RUNS]
    kept = fmean(run.objectives[name] for run in runs)
    if kept - planned <= _LEAST_SLIP * planned + noise(kept):
        return None
    other = followed(len(runs)).summary[name].mean
    if other > (planned + kept) / 2:
        return None
    scale = scale_of(replay.shop.clock, name)
    where = f"In the first {len(runs)} runs" if len(runs) > 1 else "In this run"
    return (
        f"Much of the slip comes from keeping the planned order. {where}, {label(name)} is "
        f"{with_unit(scale, kept)}, but {with_unit(scale, other)} if work may go ahead and "
        "colleagues step in. To replay it that way, add --policy follow."
    )
