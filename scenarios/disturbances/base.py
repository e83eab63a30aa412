"""What a disturbance is."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import NamedTuple, TypeVar

import numpy as np

from lotsim.model.errors import Fault, unknown
from lotsim.model.fields import Record
from lotsim.model.flat import Floats
from lotsim.model.shop import Shop
from lotsim.sim.interface import Floor, Station

S = TypeVar("S", bound=Station)


class Lots(NamedTuple):
    """Whole lots: a row for each operation on each of its machines, and a column for each draw."""

    machines: Sequence[str]
    times: Floats


class Extent(NamedTuple):
    """How large a run can get: the most work on each machine, and the time that it may last."""

    work: Mapping[str, float]
    horizon: float


class Disturbance(Record):
    """Something that happens on the floor. Subclasses add their parameters as fields.

    One object serves many runs, so it keeps whatever changes inside `apply`.
    """

    kind: str

    def apply(self, floor: Floor) -> None:
        """Act on a floor at time 0: book outages, start processes, or hook into the work."""
        raise NotImplementedError

    def durations(self, lots: Lots, rng: np.random.Generator) -> Floats | None:
        """Optional: `lots.times` as disturbed, drawn at random, for the search's local moves.

        Without it, the effect is estimated from SimPy runs.
        """
        return None


class BuiltIn(Disturbance):
    """One of lotsim's own. It knows the simulator's inside, and how large it can make a run."""

    def faults(self, shop: Shop) -> Iterator[Fault]:
        """What does not fit the shop, other than names."""
        yield from ()

    def delay(self, extent: Extent) -> tuple[float, str]:
        """How much longer it may make a run, and the field to blame."""
        return 0.0, "kind"

    def outages(self, shop: Shop, extent: Extent) -> tuple[float, str]:
        """How many it may cause in a run, and the field to raise for fewer."""
        return 0.0, "kind"

    def mean_outage(self, cause: str, resource: str) -> float | None:
        """For how much longer a planner expects such an outage to last, if it is one of its own."""
        return None

    def slowness(self, machine: str) -> float:
        """The mean factor by which it draws out the work on a machine."""
        return 1.0

    def run_factor(self, machine: str, worker: str | None, product: str | None) -> float:
        """The same, but for setups. None stands for a worker or a product that nothing names."""
        return 1.0


def shop_faults(disturbance: Disturbance, shop: Shop) -> Iterator[Fault]:
    """Fields named machine, machines, worker and workers must name the shop's."""
    for kind, resources in (("machine", shop.machines), ("worker", shop.workers)):
        known = {resource.name: None for resource in resources}
        for field in (kind, f"{kind}s"):
            value = getattr(disturbance, field, None) or ()
            names = [value] if isinstance(value, str) else list(value)
            for name in dict.fromkeys(names):
                if name not in known:
                    yield Fault((field,), unknown(kind, name, known))
                elif names.count(name) > 1:
                    yield Fault((field,), f"{name!r} is listed twice; keep one")
    if isinstance(disturbance, BuiltIn):
        yield from disturbance.faults(shop)


def chosen(stations: Mapping[str, S], names: Iterable[str] | None) -> list[S]:
    return list(stations.values()) if names is None else [stations[name] for name in names]
