"""Opening a board that an earlier release has saved."""

from collections.abc import Callable
from typing import Any

from lotsim.board.additions import Addition, Kind, with_addition
from lotsim.board.naming import SublotName
from lotsim.model.schedule import Schedule
from lotsim.model.shop import Shop

Data = dict[str, Any]


def from_version_1(saved: Data, document: Callable[[str], str]) -> Data:
    """It named sublots by position, kept one plan to compare, and did not list its what-ifs."""
    compared, typed_for = saved.pop("compared"), saved.pop("progress_for")
    additions: list[Addition] = []
    for old, step in zip([None, *saved["steps"]], saved["steps"], strict=False):
        del step["shifts"]
        step["reported_until"] = step["frozen_until"] or 0.0
        if old is None or step["title"].startswith("Read "):
            additions = []
        elif step["shop"] != old["shop"] and not step["title"].startswith("Replanned"):
            shops = (Shop.model_validate_json(document(own["shop"])) for own in (old, step))
            additions = with_addition(additions, _addition(step["title"], *shops))
        step["additions"] = [own.model_dump(mode="json") for own in additions]
    present = saved["steps"][saved["position"]] if saved["steps"] else {}
    if compared and present.get("schedule"):
        del compared["shifts"]
        present["before"] = compared
    if saved["progress"] and typed_for and typed_for == present.get("schedule"):
        sublots = Schedule.model_validate_json(document(typed_for)).sublots
        entries = [own for own in saved["progress"]["entries"] if own["sublot"] < len(sublots)]
        named = [own | {"sublot": SublotName.of(sublots[own["sublot"]])} for own in entries]
        return saved | {"progress": saved["progress"] | {"entries": named}}
    return saved | {"progress": None}


def _addition(title: str, old: Shop, new: Shop) -> Addition:
    kind: Kind = "order" if len(new.jobs) > len(old.jobs) else "what-if"
    return Addition.between(old, new, "pin" if title.startswith(("Pin", "Unpin")) else kind, title)
