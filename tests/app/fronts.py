"""A front with any figures, for what is told about it."""

import lotsim
from tests.app.two_shifts import RUN
from tests.shops import MONDAY, job, plan, shop

MONTH = 30 * 24
SHOP = shop(job("J", 1, {"A": MONTH}, due=1), **MONDAY)
REPLAN = ("makespan", "max_worker_load", "total_tardiness", "changes")
# In hours. Only the first, third, fifth and sixth are far from all the others.
ROWS = [
    (720, 300, 900, 40),
    (720.1, 299.9, 901, 40),
    (721, 301, 100, 41),
    (750, 298, 100.5, 39),
    (760, 299, 300, 10),
    (800, 297, 950, 0),
    (801, 296.9, 950, 1),
]


def front_of(rows=ROWS, names=REPLAN, **more):
    only = lotsim.simulate(SHOP, plan(("J", 1, 1, "A", "U"))).schedule
    values = [dict(zip(names, row, strict=True)) for row in rows]
    front = [only.model_copy(update={"objectives": own}) for own in values]
    return lotsim.Result(**{"shop": SHOP, "run": RUN, "front": front} | more)
