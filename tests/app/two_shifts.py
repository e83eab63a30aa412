"""A lot that outlasts a shift, to follow by hand.

U sets up A until 06:30, and makes 90 of the 100 pieces by 14:00. V takes twice as long, and makes
the last 10 by 15:40. V then sets up B until 16:00, and it runs alone for 600 minutes, until 02:00.
"""

import lotsim
from lotsim.model.result import Result, Run
from lotsim.sim.simulate import simulate
from tests.shops import job, plan, shift, shop_data

BREAKDOWN = lotsim.Scenario(
    disturbances=[{"kind": "breakdown", "machine": "A", "at": 100, "duration": 60}]
)
RUN = Run(algorithm="by hand", evaluator="simpy", seed=0, evaluations=0, seconds=0)


def two_shifts(**changes):
    turn = {"unit_times": {"A": 5}, "setup_times": {"A": 30}}
    mill = {"unit_times": {"B": 6}, "setup_times": {"B": 20}, "attend": "setup"}
    late_shift = shift("14:00", "22:00") | {"skills": {"A": 2, "B": 1}}
    data = shop_data(
        job("J", 100, turn, mill, due=1000),
        workers={"U": shift("06:00", "14:00"), "V": late_shift},
        time_unit="minute",
        start="2027-03-01T06:00",
        handover=45,
    )
    return lotsim.Shop(**data | changes)


def result_of(of, workers=("U", "V"), **more):
    steps = plan(("J", 1, 100, "A", workers[0]), ("J", 2, 100, "B", workers[1]))
    return Result(shop=of, run=RUN, front=[simulate(of, steps).schedule], **more)
