"""A machine is down at a known time."""

from typing import Literal

from lotsim.model.fields import Name
from lotsim.scenarios.disturbances.outage import KnownOutage


class Breakdown(KnownOutage):
    kind: Literal["breakdown"] = "breakdown"
    machine: Name

    def resource(self) -> tuple[str, str]:
        return "machine", self.machine
