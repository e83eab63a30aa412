"""A scenario, and its file. A new kind of disturbance needs a line in `KINDS`."""

from collections.abc import Iterable
from pathlib import Path
from typing import Any, Literal

from pydantic import SerializeAsAny, field_validator

from lotsim.model.errors import Fault, unknown
from lotsim.model.faults.shop import ShopFaults
from lotsim.model.fields import Name, Record
from lotsim.model.formats.faults import check, named_place, refuse
from lotsim.model.formats.files import File
from lotsim.model.formats.json_data import parse_json
from lotsim.model.formats.text import read_text
from lotsim.model.shop import Shop
from lotsim.scenarios.disturbances.absence import Absence
from lotsim.scenarios.disturbances.base import BuiltIn, Disturbance, shop_faults
from lotsim.scenarios.disturbances.breakdown import Breakdown
from lotsim.scenarios.disturbances.extent import size_faults
from lotsim.scenarios.disturbances.fatigue import Fatigue
from lotsim.scenarios.disturbances.overtime import Overtime
from lotsim.scenarios.disturbances.random_absence import RandomAbsence
from lotsim.scenarios.disturbances.random_breakdowns import RandomBreakdowns
from lotsim.scenarios.disturbances.time_noise import TimeNoise

KINDS: tuple[type[Disturbance], ...] = (
    Breakdown,
    Absence,
    RandomBreakdowns,
    RandomAbsence,
    TimeNoise,
    Fatigue,
    Overtime,
)


class Scenario(Record):
    """Disturbances, as objects or as the dictionaries that a scenario file holds."""

    format: Literal["lotsim.scenario/1"] = "lotsim.scenario/1"
    name: Name | None = None
    disturbances: tuple[SerializeAsAny[Disturbance], ...] = ()

    @field_validator("disturbances", mode="before")
    @classmethod
    def _by_kind(cls, entries: object) -> object:
        if not isinstance(entries, list | tuple):
            return entries
        made, faults = _build(entries, KINDS)
        if faults:
            raise ShopFaults(faults)
        return list(made.values())

    def to_data(self) -> dict[str, Any]:
        """The content of a scenario file. A field that JSON cannot hold is given as text."""
        return self.model_dump(mode="json", exclude_none=True, fallback=repr)


def in_fixed_order(scenario: Scenario) -> tuple[Disturbance, ...]:
    """So that the order of the list changes no draw and no last bit."""
    return tuple(sorted(scenario.disturbances, key=repr))


def require_fit(scenario: Scenario, shop: Shop) -> None:
    if faults := _fit_faults(shop, dict(enumerate(scenario.disturbances))):
        raise refuse(faults, named_place("scenario", {}))


def read_scenario(
    path: File,
    shop: Shop,
    *,
    kinds: Iterable[type[Disturbance]] = (),
    encoding: str | None = None,
) -> Scenario:
    """Read a scenario for a shop. `kinds` are your own disturbances that the file may name."""
    path = Path(path)
    data, faults = parse_json(path, read_text(path, encoding), "lotsim.scenario/1")
    entries = data.get("disturbances")
    made: dict[int, Disturbance] = {}
    if isinstance(entries, list):
        made, found = _build(entries, (*KINDS, *kinds))
        faults += [Fault(("disturbances", *fault.path), fault.text) for fault in found]
        entries = list(made.values())
    elif "disturbances" not in data and not data.keys() - Scenario.model_fields:
        faults.append(Fault(("disturbances",), "is missing; add it, if only as []"))
    scenario, found = check(
        Scenario, data | {"disturbances": entries} if entries is not None else data
    )
    faults += found + _fit_faults(shop, made)
    if scenario is None or faults:
        raise refuse(faults, named_place(path, data))
    return scenario


def _build(
    entries: Iterable[object], kinds: Iterable[type[Disturbance]]
) -> tuple[dict[int, Disturbance], list[Fault]]:
    by_name = {kind.model_fields["kind"].default: kind for kind in kinds}
    made, faults = {}, []
    for index, entry in enumerate(entries):
        if isinstance(entry, Disturbance):
            made[index] = entry
        elif not isinstance(entry, dict) or "kind" not in entry:
            faults.append(Fault((index,), f'needs a "kind": one of {", ".join(by_name)}'))
        elif str(entry["kind"]) not in by_name:
            faults.append(Fault((index, "kind"), unknown("kind", entry["kind"], by_name)))
        else:
            disturbance, found = check(by_name[entry["kind"]], entry)
            faults += [Fault((index, *fault.path), fault.text) for fault in found]
            if disturbance:
                made[index] = disturbance
    return made, faults


def _fit_faults(shop: Shop, disturbances: dict[int, Disturbance]) -> list[Fault]:
    faults = [
        Fault((index, *fault.path), fault.text)
        for index, disturbance in disturbances.items()
        for fault in shop_faults(disturbance, shop)
    ]
    built_in = {index: d for index, d in disturbances.items() if isinstance(d, BuiltIn)}
    faults = faults or list(size_faults(shop, built_in))
    return [Fault(("disturbances", *fault.path), fault.text) for fault in faults]
