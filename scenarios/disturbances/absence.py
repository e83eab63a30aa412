"""A worker is away at a known time."""

from typing import Literal

from lotsim.model.fields import Name
from lotsim.scenarios.disturbances.outage import KnownOutage


class Absence(KnownOutage):
    kind: Literal["absence"] = "absence"
    worker: Name

    def resource(self) -> tuple[str, str]:
        return "worker", self.worker
