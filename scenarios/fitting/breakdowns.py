"""How often machines fail, and how long repairs take."""

from collections.abc import Sequence
from math import sqrt

import numpy as np

from lotsim.model.flat import Floats
from lotsim.scenarios.disturbances.distribution import Distribution
from lotsim.scenarios.disturbances.random_breakdowns import RandomBreakdowns
from lotsim.scenarios.fitting.result import DRAWS, Estimate, interval, rounded
from lotsim.scenarios.fitting.runs import History

_ENOUGH = 10  # for figures of a machine's own, and for the shape of repair times
LEAST_BREAKDOWNS = 2


class Failures:
    """Of some machines together."""

    def __init__(self, history: History, machines: Sequence[str]) -> None:
        self.machines = tuple(machines)
        self.operating = sum(history.operating[machine] for machine in machines)
        self.repairs = np.array([b - a for m in machines for a, b in history.breakdowns[m]])

    @property
    def count(self) -> int:
        return len(self.repairs)

    def _mtbf_draws(self) -> Floats:
        """Jeffreys' posterior, whose intervals keep their 95% on average for small counts too."""
        return self.operating / np.random.default_rng(0).gamma(self.count + 0.5, size=DRAWS)

    def is_clearly_worse_than(self, others: "Failures") -> bool:
        if self.count <= LEAST_BREAKDOWNS or not others.operating:
            return False
        return interval(self._mtbf_draws())[1] < interval(others._mtbf_draws())[0]  # noqa: SLF001

    def _repair_cv(self) -> float | None:
        """None unless repairs are clearly not exponential, whose cv is 1, give or take 1 / √n."""
        if self.count < _ENOUGH:
            return None
        cv = float(self.repairs.std(ddof=1) / self.repairs.mean())
        return (
            min(10.0, round(cv, 2))
            if not 1 / _margin(self.count) < cv < _margin(self.count)
            else None
        )

    def estimates(self) -> list[Estimate]:
        cv, mttr = self._repair_cv(), float(self.repairs.mean())
        shape = self.count / max(1.0 if cv is None else cv, 1e-6) ** 2
        figures = {
            "mtbf": (self.operating / self.count, self._mtbf_draws()),
            "mttr": (mttr, mttr * shape / np.random.default_rng(0).gamma(shape, size=DRAWS)),
        }
        shared = {"machines": self.machines, "count": self.count}
        return [
            Estimate.model_validate({"of": of, "value": value, "ci95": interval(draws), **shared})
            for of, (value, draws) in figures.items()
        ]

    def disturbance(self) -> RandomBreakdowns:
        cv = self._repair_cv()
        return RandomBreakdowns(
            machines=self.machines,
            mtbf=rounded(self.operating / self.count),
            mttr=rounded(float(self.repairs.mean())),
            repair_distribution=Distribution(
                name="exponential" if cv is None else "lognormal", cv=cv
            ),
        )


def _margin(count: int) -> float:
    return 1 + 3 / sqrt(count)


def failure_groups(history: History) -> list[Failures]:
    """A machine stands alone if it fails clearly more, or has worked enough. The rest are pooled.

    Enough is by the breakdowns to be expected. Going by its own would single out bad luck.
    """
    rest = [machine for machine, time in history.operating.items() if time > 0]
    alone = {machine: Failures(history, [machine]) for machine in rest}
    groups = []
    for machine in sorted(rest, key=lambda name: -alone[name].count / alone[name].operating):
        others = [name for name in rest if name != machine]
        if alone[machine].is_clearly_worse_than(Failures(history, others)):
            groups.append(alone[machine])
            rest = others
    usual = Failures(history, rest)
    thin = [m for m in rest if alone[m].operating * usual.count < _ENOUGH * usual.operating]
    groups += [alone[machine] for machine in rest if machine not in thin]
    return groups + [Failures(history, thin)] * bool(thin)
