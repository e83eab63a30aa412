"""What a search returns."""

from typing import Any, Literal

from pydantic import Field, JsonValue

from lotsim.model.errors import InputError
from lotsim.model.fields import Number, Record, Whole
from lotsim.model.review import Review
from lotsim.model.schedule import Schedule
from lotsim.model.shop import Shop


class Run(Record):
    """How a result was made. `seconds` leaves out start-up, compiling and writing."""

    algorithm: str
    evaluator: str
    seed: Whole
    evaluations: Whole
    seconds: Number
    generations: Whole = 0
    stopped_by: str | None = None
    settings: dict[str, JsonValue] = Field(default_factory=dict)
    proven: bool | None = None
    """From `milp`: whether the front is known to be the exact one."""
    gap: Number | None = None
    """From `milp`: the share of the best first objective that might still be gained."""
    scenario: dict[str, JsonValue] | None = None
    statistic: str | None = None
    replications: Whole | None = None
    fresh_replications: Whole | None = None


class Baseline(Record):
    """How the plan that was made without the scenario fares, in the same fresh replications."""

    objectives: dict[str, Number]
    nominal: dict[str, Number]
    ci95: dict[str, tuple[Number, Number]] | None = None


class Result(Record):
    """A shop and its Pareto front of schedules, sorted by the first objective."""

    format: Literal["lotsim.result/1"] = "lotsim.result/1"
    shop: Shop
    run: Run
    bounds: dict[str, Number] = Field(default_factory=dict)
    baseline: Baseline | None = None
    frozen_until: Number | None = None
    review: Review | None = None
    """After a replan: how the last plan has fared."""
    front: tuple[Schedule, ...] = Field(min_length=1)

    @property
    def objectives(self) -> tuple[str, ...]:
        return tuple(self.front[0].objectives)

    def pick(self, number: int = 1) -> Schedule:
        """Schedule `number` of the front, counted from 1."""
        if not 1 <= number <= len(self.front):
            raise InputError(f"there is no schedule {number}; pick from 1 to {len(self.front)}")
        return self.front[number - 1].model_copy(update={"frozen_until": self.frozen_until})

    def best(self, objective: str) -> int:
        """The number of the schedule that is best in one objective."""
        values = [schedule.objectives[objective] for schedule in self.front]
        return values.index(min(values)) + 1

    @property
    def knee(self) -> int:
        """The number of the best compromise: nearest to the ideal, each range scaled to 1."""
        distances = [0.0] * len(self.front)
        for name in self.objectives:
            values = [schedule.objectives[name] for schedule in self.front]
            low, spread = min(values), max(values) - min(values) or 1.0
            for index, value in enumerate(values):
                distances[index] += ((value - low) / spread) ** 2
        return distances.index(min(distances)) + 1

    def to_data(self) -> dict[str, Any]:
        """The content of a result file."""
        rest = self.model_dump(mode="json", exclude={"shop", "format"}, exclude_none=True)
        return {"format": self.format, "shop": self.shop.to_data(), **rest}
