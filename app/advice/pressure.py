"""Where the late orders lose their time, as a guide to what is worth trying."""

from collections import defaultdict

from lotsim.model.calendar import Period
from lotsim.report.analysis.spans import length
from lotsim.report.explanation.loads import able_workers, machine_groups
from lotsim.report.explanation.result import Explanation, parts_of, usage_of

_OF_OTHER_ORDERS = 0.05  # whose waits may be what pushes the late ones back
_OF_WORK = 0.25  # which a split or a faster worker shortens
_LAST_SHARE = 0.9  # of the makespan: where nothing is due, orders that end after it count as late


class Pressure:
    """Time lost, in which that of the late orders counts most."""

    def __init__(self, found: Explanation) -> None:
        self.found, self.shop, self.usage = found, found.shop, usage_of(found)
        self.now = self.usage.schedule.frozen_until or 0.0
        self.end = max(order.end for order in found.orders)
        last = [order for order in found.orders if order.end >= _LAST_SHARE * self.end]
        self.late = found.late or last
        self.able = able_workers(self.shop)
        self.shares = {(load.kind, load.name): load.share for load in found.loads}
        self.at: dict[str, float] = defaultdict(float)
        """By the machine of the step at which it is lost, whatever the cause."""
        self.on: dict[tuple[str, str], float] = defaultdict(float)
        """By the kind of cause, and its resource."""
        self.when: dict[tuple[str, str], list[Period]] = defaultdict(list)
        """The same, of the late orders alone. The kind `at` has all that is lost at a machine."""
        late = self._with_feeders({order.job for order in self.late})
        for job in self.shop.jobs:
            for part in parts_of(found, job.name):
                rows = self.usage.by_step[job.name, part.operation]
                periods = [(max(self.now, a), b) for a, b in part.periods if b > self.now]
                if not rows or part.kind in ("wait", "needs"):
                    continue
                machine = max((self.usage.sublots[k] for k in rows), key=lambda s: s.end).machine
                time = length(periods) * (1.0 if job.name in late else _OF_OTHER_ORDERS)
                time *= _OF_WORK if part.kind in ("setup", "run") else 1.0
                self.at[machine] += time
                self.on[part.kind, part.on or ""] += time
                for key in (("at", machine), (part.kind, part.on or "")) * (job.name in late):
                    self.when[key] += periods
        self.groups = sorted(machine_groups(self.shop), key=self.of, reverse=True)

    def of(self, machines: tuple[str, ...]) -> float:
        return sum(self.at[name] for name in machines)

    def _with_feeders(self, orders: set[str]) -> set[str]:
        """And those that they wait for, however indirectly."""
        waiting, makers = list(orders), defaultdict(list)
        for job in self.shop.jobs:
            makers["needs", job.name].append(job.name)
            makers["material", job.makes or ""].append(job.name)
        while waiting:
            for cause in self.found.order(waiting.pop()).causes:
                new = set(makers.get((cause.kind, cause.on or ""), ())) - orders
                orders |= new
                waiting += new
        return orders
