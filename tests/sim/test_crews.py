"""Crews, setters, shared loads, amounts of a tool and unbroken work, worked out by hand."""

import lotsim
from lotsim import Plan, Sublot
from tests.shops import FIELDS, MONDAY, job, shift, shop
from tests.sim.test_flow_rules import decode, down, in_plan_order, on, replay, stints, times

ON_A, ON_B = ("J", 1, 4, "A", "U"), ("K", 1, 4, "B", "U")


def test_one_who_tends_two_machines_sets_up_one_at_a_time():
    tended = {"setup": 2, "crew": {"run": 0.5}}
    of = shop(job("J", 4, on("A", 1, **tended)), job("K", 4, on("B", 1, crew={"run": 0.5})))
    decoded = decode(of, ON_A, ON_B)
    assert times(decoded) == [(0, 6), (2, 6)]
    assert decoded.objectives["max_worker_load"] == 2 + 4 / 2 + 4 / 2


def test_a_crew_works_at_its_slowest_and_pauses_together():
    workers = {"V": {"skills": {"A": 1.5}, "unavailable": [[2, 5]]}}
    of = shop(job("J", 4, on("A", 1, crew={"run": 2})), workers=workers)
    decoded = decode(of, ON_A)
    assert stints(decoded, 1) == [("U", 0, 2), ("U", 5, 9)]
    assert {stint.helpers for stint in decoded.sublots[0].stints} == {("V",)}
    assert times(replay(of, decoded, down(6, 1))) == [(0, 10)]


def test_a_setter_is_free_while_the_machine_waits_for_its_operator():
    workers = {"V": {"skills": {}, "sets_up": ["A", "B"]}}
    of = shop(job("J", 4, on("A", 1, setup=2)), job("K", 4, on("B", 1, setup=1)), workers=workers)
    decoded = decode(of, ON_A, ON_B)
    assert stints(decoded, 1) == [("V", 0, 2), ("U", 2, 6)]
    assert stints(decoded, 2) == [("V", 2, 3), ("U", 6, 10)]


def test_a_load_starts_with_its_last_order_and_lasts_as_its_longest():
    jobs = job("J", 4, on("A", 0, fixed=5)), job("K", 4, on("A", 0, fixed=7), release=3)
    of = shop(*jobs, machines={"A": {"capacity": 8}})
    rows = (dict(zip(FIELDS, (name, 1, 4, "A", "U"), strict=False)) for name in "JK")
    decoded = lotsim.simulate(of, Plan(sublots=[Sublot(**row, load=1) for row in rows])).schedule
    assert times(decoded) == [(3, 10), (3, 10)]
    assert len({sublot.load for sublot in in_plan_order(decoded)}) == 1
    assert decoded.objectives["max_worker_load"] == 7


def test_two_amounts_of_a_tool_run_together_only_within_its_count():
    jobs = job("J", 4, on("A", 1, tools={"kW": 6})), job("K", 4, on("B", 1, tools={"kW": 4.5}))
    for count, start in ((10.5, 0), (10, 4)):
        of = shop(*jobs, tools=[{"name": "kW", "count": count}])
        assert times(decode(of, ON_A, ("K", 1, 4, "B", "V")))[1] == (start, start + 4)


def test_unbroken_work_waits_for_a_shift_that_it_fits_into():
    hours = {"U": shift("06:00", "14:00"), "V": {"skills": {"B": 1}}}
    for unbroken, span in ((False, (11, 31)), (True, (30, 34))):
        of = shop(job("J", 4, on("A", 1, unbroken=unbroken), release=11), workers=hours, **MONDAY)
        assert times(decode(of, ON_A)) == [span]
