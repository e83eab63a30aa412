"""Groups of like machines, from the columns Group and Count of the Machines table."""

from dataclasses import dataclass, field

from lotsim.model import limits
from lotsim.model.errors import InputError, quoted
from lotsim.model.formats.cells import CellReader, Names
from lotsim.model.formats.table import Cell, Table


@dataclass
class Groups:
    names: Names = field(default_factory=lambda: Names(()))
    members: dict[str, list[Cell]] = field(default_factory=dict)

    def add(self, name: str, machines: list[Cell]) -> None:
        self.names.add(name := self.names.find(name))
        self.members.setdefault(name, []).extend(machines)

    def of(self, cell: Cell) -> list[Cell]:
        """The machines that a cell stands for: a group's, or else the one that it names."""
        return self.members.get(self.names.find(cell.text), [cell])


def find_groups(table: Table | None) -> Groups:
    groups = Groups()
    if table is None:
        return groups
    reader = CellReader(table.cells("count"), table.sheet.delimiter)
    machines = Names(cell.text for cell in table.cells("machine"))
    total = 0
    for row in table.rows:
        machine, group, count = (table.cell(row, c) for c in ("machine", "group", "count"))
        number = 1.0 if count.empty else reader.number(count, 1.0) or 0.0
        if not 1 <= number <= limits.RESOURCES - total or number % 1:
            most = f"with at most {limits.RESOURCES:,} machines in all"
            raise InputError(f"{count.place}: must be a whole number from 1, {most}")
        name, members = machine.text, [machine]
        if number > 1:
            total += int(number)
            members = [count._replace(value=f"{name} {k + 1}") for k in range(int(number))]
            groups.add(name, members)
        label = group.text
        if group.empty or machines.find(label) == name:
            continue
        if label in machines:
            reader.fault(group, f"{quoted(label)} is a machine too; give the group its own name")
        groups.add(label, members)
    reader.raise_faults()
    return groups
