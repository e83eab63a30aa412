"""Who can work on a machine, and crews that it cannot have. All works on unchecked data."""

from collections import defaultdict
from collections.abc import Collection, Iterator

from lotsim.model.errors import Fault, Path, quoted
from lotsim.model.faults.unchecked import (
    Data,
    amount,
    entries,
    listing_faults,
    mapping,
    names,
    sequence,
)


class Staff:
    def __init__(self, shop: Data) -> None:
        workers = [w for _, w in entries(shop, "workers") if isinstance(w.get("name"), str)]
        self.names = dict.fromkeys(worker["name"] for worker in workers)
        self.skilled: dict[str, list[str]] = defaultdict(list)
        self._setters: dict[str, list[str]] = defaultdict(list)
        for worker in workers:
            for machine in mapping(worker, "skills"):
                self.skilled[machine].append(worker["name"])
            for machine in {m for m in sequence(worker, "sets_up") if isinstance(m, str)}:
                self._setters[machine].append(worker["name"])
        self._changes_over = [
            m.get("name") for _, m in entries(shop, "machines") if m.get("changeovers")
        ]

    def attend(self, operation: Data) -> object:
        return operation.get("attend", "all") if self.names else "none"

    def able(self, operation: Data, machine: str) -> list[str]:
        """Those whom a plan may name. Where only the setup is attended, setters are among them."""
        time = mapping(operation, "unit_times").get(machine)
        if isinstance(time, dict):
            return list(time)
        if self.attend(operation) == "setup":
            return [*dict.fromkeys(self.skilled[machine] + self._setters[machine])]
        return self.skilled[machine]

    def able_now(self, operation: Data, machines: Collection[str], stated: Data) -> list[str]:
        """Those whom a pin or a running sublot may name."""
        able = [name for machine in machines for name in self.able(operation, machine)]
        is_setting_up = bool(able and stated.get("setup_left"))
        return able + [name for m in machines for name in self._setters[m]] * is_setting_up

    def share(self, operation: Data, running: Data, machine: str) -> float:
        """How much of its worker a running sublot holds."""
        attend, setters = self.attend(operation), self._setters[machine]
        phase, is_held = "run", attend == "all"
        if running.get("setup_left") and attend != "none":
            phase, is_held = "setup", not setters or running.get("worker") in setters
        return min(1, _crew_size(operation, phase)) * is_held

    def shortage(self, path: Path, operation: Data, machine: str) -> Fault | None:
        """Why this machine can never have the operation's crew, although someone can run it."""
        attend, able = self.attend(operation), self.able(operation, machine)
        phases = [("run", "run", able, "skill")] if attend == "all" else []
        has_setup = mapping(operation, "setup_times").get(machine) or machine in self._changes_over
        if has_setup and attend != "none":
            setters = self._setters[machine]
            phases.append(("setup", "set up", setters or able, "setter" if setters else "skill"))
        for phase, verb, people, lack in phases:
            if (size := _crew_size(operation, phase)) > len(people) and size % 1 == 0:
                listed = " and ".join(people) if len(people) < 4 else f"{len(people)} workers"
                text = f"a crew of {size:g}, but only {listed} can {verb} {quoted(machine)}"
                fix = "name more setters for it" if lack == "setter" else "give others the skill"
                return Fault((*path, "crew", phase), f"{text}; {fix}, or make the crew smaller")
        return None

    def idle_crew(self, path: Path, operation: Data) -> Iterator[Fault]:
        if "crew" not in operation or self.attend(operation) != "none":
            return
        if phases := [phase for phase in ("run", "setup") if _crew_size(operation, phase) != 1]:
            why = "it runs with no worker" if self.names else "the shop has no workers"
            fix = "have it attended" if self.names else "add them"
            text = f"the operation has a crew, but {why}; leave the crew out, or {fix}"
            yield Fault((*path, "crew", phases[0]), text)


def staff_faults(shop: Data) -> Iterator[Fault]:
    machines = names(shop, "machines")
    for index, worker in entries(shop, "workers"):
        listed = sequence(worker, "sets_up")
        yield from listing_faults(("workers", index, "sets_up"), listed, "machine", machines)


def _crew_size(operation: Data, phase: str) -> float:
    return amount(mapping(operation, "crew").get(phase)) or 1
