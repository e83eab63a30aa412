"""An assembly and its part, to follow by hand.

A changes from white to red until 4, and sends on 5 bodies at 14 and at 24. The lids are red too,
and follow without a setup. B works on the bodies from 14 to 19 and from 24 to 29, and assembles
until 39. The kettles then wait until 69.
"""

from lotsim.sim.simulate import simulate
from tests.shops import job, plan, shop

_RED = {"unit_times": {"A": 2}, "setup_times": {"A": 7}, "family": "red"}
KETTLES = shop(
    job("Body", 10, _RED | {"transfer": 5, "tools": ["Mould"]}, {"B": 1}),
    job("Lid", 10, _RED),
    job("Kettle", 10, {"unit_times": {"B": 1}, "needs": ["Body"], "wait": 30}, due=60),
    machines={"A": {"set_up_for": "white", "changeovers": {"white": {"red": 4}}}},
    tools=[{"name": "Mould"}],
    time_unit="minute",
)


def kettle_schedule():
    rows = [("Body", 1, "A"), ("Body", 2, "B"), ("Lid", 1, "A"), ("Kettle", 1, "B")]
    workers = {"A": "U", "B": "V"}
    return simulate(KETTLES, plan(*((j, n, 10, m, workers[m]) for j, n, m in rows))).schedule
