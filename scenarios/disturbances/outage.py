"""What a breakdown and an absence share: a resource is out at a known time."""

from collections.abc import Iterator

from lotsim.model.errors import Fault
from lotsim.model.fields import Moment, Time
from lotsim.model.shop import Shop
from lotsim.scenarios.disturbances.base import BuiltIn, Extent
from lotsim.sim.interface import Floor


class KnownOutage(BuiltIn):
    at: Moment
    duration: Time

    def resource(self) -> tuple[str, str]:
        """`machine` or `worker`, and the name."""
        raise NotImplementedError

    def period(self, shop: Shop) -> tuple[float, float]:
        """Begin and length. An outage may have begun on a date before the shop's start."""
        begin = shop.clock.time(self.at)
        return max(0.0, begin), max(0.0, self.duration + min(0.0, begin))

    def apply(self, floor: Floor) -> None:
        kind, name = self.resource()
        begin, length = self.period(floor.shop)
        stations = floor.machines if kind == "machine" else floor.workers
        stations[name].take_out(length, self.kind, at=begin)

    def faults(self, shop: Shop) -> Iterator[Fault]:
        try:
            shop.clock.time(self.at)
        except ValueError as error:
            yield Fault(("at",), str(error))

    def delay(self, extent: Extent) -> tuple[float, str]:
        return self.duration, "duration"
