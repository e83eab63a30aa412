"""What `fit` returns."""

from typing import Any, Literal

import numpy as np

from lotsim.model.fields import Number, Record, Whole
from lotsim.model.flat import Floats
from lotsim.scenarios.scenario import Scenario

DRAWS = 4000  # behind each interval


class Estimate(Record):
    """A figure with its 95% interval. With no names, it is that of the whole shop.

    `count` is the number of runs, setups or breakdowns that it rests on.
    """

    of: Literal["time", "spread", "setup", "mtbf", "mttr"]
    machines: tuple[str, ...] = ()
    worker: str | None = None
    product: str | None = None
    value: Number
    ci95: tuple[Number, Number]
    count: Whole


class WrongTime(Record):
    """A routing's time for a piece, or its fixed time if it has no other, and what it takes."""

    product: str
    step: Whole
    name: str | None = None
    machine: str
    planned: Number
    actual: Number
    ci95: tuple[Number, Number]
    count: Whole


class LeftOut(Record):
    reason: str
    rows: tuple[Whole, ...]


class Fit(Record):
    """A scenario that was learnt from work reports, and the evidence for it."""

    scenario: Scenario
    reports: Whole
    runs: Whole
    estimates: tuple[Estimate, ...]
    wrong_times: tuple[WrongTime, ...]
    """The most wrong comes first."""
    later_share: Number | None = None
    """Of the latest runs, the share between the p10 and p90 that the earlier ones predict."""
    notes: tuple[str, ...]
    """What was pooled or assumed, and what could not be estimated."""
    left_out: tuple[LeftOut, ...]

    def to_data(self) -> dict[str, Any]:
        """What `lotsim fit --json` prints."""
        rest = self.model_dump(mode="json", exclude={"scenario"}, exclude_none=True)
        return {"scenario": self.scenario.to_data(), **rest}


def interval(draws: Floats) -> tuple[float, float]:
    low, high = np.quantile(draws, [0.025, 0.975]).tolist()
    return low, high


def rounded(value: float) -> float:
    """For a scenario file, which people read."""
    return float(f"{value:.4g}")
