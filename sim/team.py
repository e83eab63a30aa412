"""The people who work on a sublot together, or the share of a worker who tends it."""

from collections.abc import Sequence
from math import exp, inf, prod

from lotsim.sim.interface import Task
from lotsim.sim.resource import Outage, Resource
from lotsim.sim.speed import Pace


class Team(Resource):
    """To the sublot it is one worker: out when any member is, and as slow as the slowest."""

    def __init__(
        self, members: Sequence[Resource], unit_times: Sequence[float], share: float, machine: int
    ) -> None:
        lead = members[0]
        super().__init__(lead.env, "worker", lead.name, lead.calendar)
        self.members, self.share = tuple(members), share
        self._unit_times, self._machine = unit_times, machine
        self.may_be_out = True
        self.overtime = max(member.overtime for member in members)
        self.before_hooks, self.after_hooks = [self._begin], [self._end]

    def next_time_off(self, now: float) -> Outage:
        return min(member.next_time_off(now) for member in self.members)

    def next_disturbance(self, now: float) -> Outage:
        return min(member.next_disturbance(now) for member in self.members)

    def next_outage(self, now: float) -> Outage:
        return min(member.next_outage(now) for member in self.members)

    def until_alarm(self) -> float:
        waits = (own.alarms[0][0] - own.worked for own in self.members if own.alarms)
        return min(waits, default=inf)

    def ring_alarms(self) -> bool:
        return sum(member.ring_alarms() for member in self.members) > 0

    def _begin(self, task: Task) -> None:
        for member in self.members:
            member.join(self)
            task.worker, member.is_in_hook = member, True
            for hook in member.before_hooks:
                hook(task)
            member.is_in_hook = False
        task.worker = self.members[0]
        self.alarms = [alarm for member in self.members for alarm in member.alarms]
        if any(member.paces for member in self.members):
            self.paces = self._slowest_paces()

    def _end(self, task: Task, length: float) -> None:
        for member in self.members:
            member.leave(self)
            member.tended[self._machine] += length * self.share
            task.worker, member.is_in_hook = member, True
            for hook in member.after_hooks:
                hook(task, length)
            member.is_in_hook = False
        task.worker = self.members[0]

    def _slowest_paces(self) -> dict[str, Pace]:
        """Those of whoever is slowest as the stretch begins, on the team's own clock."""

        def time_per_piece(entry: tuple[Resource, float]) -> float:
            member, unit_time = entry
            return unit_time / prod(
                pace.towards
                + (pace.speed - pace.towards) * exp(-pace.rate * (member.worked - pace.since))
                for pace in member.paces.values()
            )

        member, unit_time = max(
            zip(self.members, self._unit_times, strict=True), key=time_per_piece
        )
        ahead = self.worked_before - member.worked
        paces = {cause: p._replace(since=p.since + ahead) for cause, p in member.paces.items()}
        lead = max(self._unit_times) / unit_time if unit_time else 1.0
        for cause, pace in list(paces.items())[:1]:  # the work is counted at the slowest standard
            paces[cause] = pace._replace(speed=pace.speed * lead, towards=pace.towards * lead)
        return paces
