"""Putting chromosomes in an order in which each operation follows the jobs that it needs."""

import numpy as np

from lotsim.model.flat import FlatShop, Ints


class NeedsOrder:
    """Works on the slot at each position, with a row per chromosome and each job in route order."""

    def __init__(self, flat: FlatShop, first_slot: Ints) -> None:
        flow, job_slots = flat.flow, first_slot[flat.jobs.first_operation].tolist()
        self._jobs: list[tuple[slice, list[tuple[int, int]]]] = []
        """In the order of their needs: a job's slots, and which of them wait for which other."""
        for job in flow.job_order.tolist():
            steps = range(*flat.jobs.first_operation[job : job + 2])
            waits = [
                (int(first_slot[step]), job_slots[needed + 1] - 1)
                for step in steps
                for needed in flow.needs[flow.first_need[step] : flow.first_need[step + 1]]
                if first_slot[step] < job_slots[job + 1]
                and job_slots[needed] < job_slots[needed + 1]
            ]
            self._jobs.append((slice(*job_slots[job : job + 2]), waits))
        ranked = np.concatenate([np.arange(own.start, own.stop) for own, _ in self._jobs])
        self._rank = np.argsort(ranked)

    def mended(self, slots: Ints) -> np.ndarray:
        """For each new position, the old one. A slot moves back just as far as it must."""
        keys = np.argsort(slots, axis=1)
        for own, waits in self._jobs:
            for slot, awaited in waits:
                keys[:, slot] = np.maximum(keys[:, slot], keys[:, awaited])
            if waits:
                keys[:, own] = np.maximum.accumulate(keys[:, own], axis=1)
        by_position = np.take_along_axis(keys * len(self._rank) + self._rank, slots, axis=1)
        return np.argsort(by_position, axis=1)
