"""Rows of the chart that belong together, and so can be folded into one."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from os.path import commonprefix

from lotsim.model.shop import Shop
from lotsim.report.explanation.loads import able_workers, group_name, machine_groups

Groups = list[tuple[str, list[int]]]


def row_groups(shop: Shop) -> dict[str, Groups]:
    """Machines that share operations, and workers by the group of which they can run most."""
    groups, able = machine_groups(shop), able_workers(shop)
    rows = {machine.name: row for row, machine in enumerate(shop.machines)}
    skills: dict[str, dict[str, float]] = defaultdict(lambda: defaultdict(float))
    titles = _titles(groups)
    for title, group in zip(titles, groups, strict=True):
        for name in (own for machine in group for own in able[machine]):
            skills[name][title] += 1 / len(group)
    crews: dict[str, list[int]] = defaultdict(list)
    for row, worker in enumerate(shop.workers):
        own = skills[worker.name]
        crews[max(own, key=own.__getitem__, default="others")].append(row)
    machines = [
        (t, [rows[name] for name in group]) for t, group in zip(titles, groups, strict=True)
    ]
    return {"machine": machines, "worker": list(crews.items()), "job": []}


def _titles(groups: Sequence[Sequence[str]]) -> list[str]:
    """What their names begin with, if that tells them from the others."""
    stems = [commonprefix(list(group)).rstrip(" -_.") for group in groups]  # noqa: RUF071
    counts = Counter(stems)
    return [
        stem if len(stem) > 1 and counts[stem] == 1 else group_name(group)
        for stem, group in zip(stems, groups, strict=True)
    ]
