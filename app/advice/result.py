"""What `advise` returns."""

from dataclasses import dataclass, field
from typing import Any

from lotsim.advice.measures import Measure
from lotsim.model.result import Result
from lotsim.report.explanation.result import Explanation

_WORTH_MORE = 1.05  # what a set must make of the best single gain


@dataclass(frozen=True, eq=False)
class Remedy:
    """One measure, or several together, with what it gained in its trials."""

    kind: str
    on: str
    text: str
    size: str
    gain: float
    ci95: tuple[float, float]
    orders_saved: float
    orders_ci95: tuple[float, float]
    cost: float | None
    on_time: float | None
    """Under a scenario: the mean chance that an order is on time."""
    folder: str
    parts: tuple[Measure, ...]
    result: Result = field(repr=False)
    """The shop with the measure, and the best schedule found for it."""

    @property
    def is_clear(self) -> bool:
        """Whether the whole interval of its gain is above 0."""
        return self.ci95[0] > 0


@dataclass(frozen=True)
class Advice:
    """Measures against lateness, the best first. Gains are in the `objective`."""

    objective: str
    given: float
    """The objective of the given schedule. Under a scenario, its mean."""
    explanation: Explanation = field(repr=False)
    measures: tuple[Remedy, ...] = ()
    sets: tuple[Remedy, ...] = ()
    """Several measures together, the best first."""
    unchanged: Remedy | None = None
    """The same effort without any measure. Its gain is over the given schedule."""
    screened: int = 0
    replications: int | None = None
    seconds: float = 0.0
    stopped_by: str | None = None

    @property
    def together(self) -> Remedy | None:
        """The best set, if it clearly gains more than any one measure that moves no date."""
        alone = max((own.gain for own in self.measures if own.kind != "due"), default=0.0)
        return next((own for own in self.sets if own.ci95[0] > _WORTH_MORE * max(0.0, alone)), None)

    @property
    def front(self) -> list[Remedy]:
        """Of those with a cost and a clear gain, each that gains more than any cheaper one."""
        priced = [own for own in (*self.measures, *self.sets) if own.cost is not None]
        front: list[Remedy] = []
        for own in sorted(priced, key=lambda own: (own.cost, -own.gain)):
            if own.is_clear and (not front or own.gain > front[-1].gain):
                front.append(own)
        return front

    def rows(self) -> list[dict[str, Any]]:
        """A plain row for each measure and each set, as for a spreadsheet or a data frame."""
        return [
            {"measure": own.text, "kind": own.kind, "on": own.on, "size": own.size}
            | {"gain": own.gain, "gain_low": own.ci95[0], "gain_high": own.ci95[1]}
            | {"clear": own.is_clear, "orders_saved": own.orders_saved, "on_time": own.on_time}
            | {"cost": own.cost, "folder": own.folder}
            for own in (*self.measures, *self.sets)
        ]

    def to_data(self) -> dict[str, Any]:
        """What `--json` prints, and `advice.json` holds."""
        return {
            "format": "lotsim.advice/1",
            "objective": self.objective,
            "given": self.given,
            "unchanged": self.unchanged and _data(self.unchanged),
            "measures": list(map(_data, self.measures)),
            "sets": list(map(_data, self.sets)),
            "together": self.together and _data(self.together),
            "front": [own.folder for own in self.front],
            "screened": self.screened,
            "replications": self.replications,
            "seconds": self.seconds,
            "stopped_by": self.stopped_by,
        }


def _data(remedy: Remedy) -> dict[str, Any]:
    plain = {key: value for key, value in vars(remedy).items() if key != "result"}
    parts = [p.model_dump(mode="json", by_alias=True, exclude_defaults=True) for p in remedy.parts]
    intervals = {"ci95": list(remedy.ci95), "orders_ci95": list(remedy.orders_ci95)}
    return plain | intervals | {"clear": remedy.is_clear, "parts": parts}
