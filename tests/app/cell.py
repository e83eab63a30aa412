"""A cell with a setter, an operator, a crew and an oven, to follow by hand.

S sets up lathe A until 10 and lathe B until 20. U tends both, each with half of their time:
P from 10 to 50, and Q from 20 to 60. Both then share the oven, 20 + 40 of its 100, which S loads
until 65 and which ends at 165. U and S then pack P together, until 175.
"""

import lotsim
from lotsim.model.result import Result
from tests.app.two_shifts import RUN
from tests.shops import job

_BAKE = {
    "unit_times": {"Oven": 0},
    "setup_times": {"Oven": 5},
    "fixed_times": {"Oven": 100},
    "family": "hard",
    "attend": "setup",
    "piece_size": 2,
    "unbroken": True,
    "tools": {"kW": 60},
}
_PACK = {"unit_times": {"Bench": 1}, "crew": {"setup": 2, "run": 2}}


def _turn(lathe, time):
    return {"unit_times": {lathe: time}, "setup_times": {lathe: 10}, "crew": {"run": 0.5}}


CELL = lotsim.Shop(
    time_unit="minute",
    machines=[{"name": "A"}, {"name": "B"}, {"name": "Oven", "capacity": 100}, {"name": "Bench"}],
    workers=[
        {"name": "S", "skills": {"Oven": 1, "Bench": 1}, "sets_up": ["A", "B"]},
        {"name": "U", "skills": {"A": 1, "B": 1, "Bench": 1}},
    ],
    tools=[{"name": "kW", "count": 100}],
    jobs=[job("P", 10, _turn("A", 4), _BAKE, _PACK), job("Q", 20, _turn("B", 2), _BAKE)],
)


def cell_result():
    fields = ("job", "operation", "quantity", "machine", "worker", "load")
    rows = [
        ("P", 1, 10, "A", "U"),
        ("Q", 1, 20, "B", "U"),
        ("P", 2, 10, "Oven", "S", 1),
        ("Q", 2, 20, "Oven", "S", 1),
        ("P", 3, 10, "Bench", "U"),
    ]
    plan = lotsim.Plan(sublots=[dict(zip(fields, row, strict=False)) for row in rows])
    return Result(shop=CELL, run=RUN, front=[lotsim.simulate(CELL, plan).schedule])
