"""Which operations a job's parts are made for, if the most urgent get theirs first."""

from collections import defaultdict

import numpy as np

from lotsim.model.arrays import Floats
from lotsim.model.flat import FlatShop


def fed_steps(flat: FlatShop, due: Floats) -> dict[int, list[int]]:
    """By job. `due` is by job too, and a maker is as urgent as the first that it feeds."""
    stock, jobs, fed = flat.stock, flat.operations.job, dict[int, list[int]]()
    if not flat.has_made_parts:
        return fed
    users = np.arange(len(jobs)).repeat(np.diff(stock.first_use))
    makers: dict[int, list[int]] = defaultdict(list)
    for step in np.flatnonzero(stock.makes >= 0).tolist():
        makers[int(stock.makes[step])].append(step)
    due, ranks = due.copy(), np.argsort(flat.flow.job_order)
    # All users of a part come after all its makers, so they are settled first.
    for material in sorted(makers, key=lambda own: -ranks[jobs[makers[own]]].max()):
        entries = np.flatnonzero(stock.materials == material)
        entries = entries[np.lexsort((ranks[jobs[users[entries]]], due[jobs[users[entries]]]))]
        steps = users[entries]
        wanted = np.cumsum(stock.amounts[entries] * flat.flow.lot[steps])
        there = stock.received[stock.first_receipt[material]]  # a receipt may come too late
        for step in sorted(makers[material], key=lambda own: (due[jobs[own]], own)):
            own = steps[wanted > there]
            there += stock.to_give[step]
            if len(own):
                fed[int(jobs[step])] = own.tolist()
                due[jobs[step]] = min(due[jobs[step]], due[jobs[own]].min())
    return fed
