"""Who is there just now, for a supervisor who must also know when to look again."""

from math import inf

from lotsim.sim.environment import Environment, sliver
from lotsim.sim.resource import Resource


class Presence:
    """`next_change` is the first time at which one of its answers could be another."""

    def __init__(self, env: Environment) -> None:
        self._env = env
        self.next_change = inf

    def changes_at(self, time: float) -> None:
        if time < self.next_change:
            self.next_change = time

    def is_there(self, resource: Resource) -> bool:
        if not resource.may_be_out:
            return True
        now = self._env.now
        outage = resource.next_outage(now)
        if outage.begin > now + sliver(now):
            return True
        self.changes_at(outage.end)
        return False

    def is_free(self, resource: Resource) -> bool:
        return not resource.users and self.is_there(resource)
