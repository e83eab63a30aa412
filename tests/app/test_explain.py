"""Causes and loads, by hand and against the plan's order."""

import json
from pathlib import Path

import pytest

import lotsim
from lotsim.model.flat import FlatShop
from lotsim.report.explanation.result import parts_of
from lotsim.sim.compiled.twin import twin_of
from lotsim.sim.evaluation.safe_plans import SafePlans
from tests.seeded_shops import crewed_shop, mixed_shop, random_plans, stocked_shop
from tests.shops import FIELDS, MONDAY, job, plan, schedule, shift, shop


def causes(of, planned, order):
    found = lotsim.explain(of, planned).order(order)
    return {(c.kind, c.on, *c.behind): pytest.approx(c.time) for c in found.causes}


def write_plan(planned):
    rows = [FIELDS[:5], *([getattr(s, name) for name in FIELDS[:5]] for s in planned.sublots)]
    Path("plan.csv").write_text("".join(",".join(map(str, row)) + "\n" for row in rows))


def step(times, **more):
    return {"unit_times": times, **more}


J_ON_A, K_ON_A, K_ON_B = ("J", 1, 1, "A", "U"), ("K", 1, 1, "A", "V"), ("K", 1, 1, "B", "V")
DAYS = shift("08:00", "16:00")

BY_HAND = {
    "a machine, from the release on": (
        shop(job("J", 1, {"A": 10}), job("K", 1, step({"A": 3}, setup_times={"A": 1}), release=4)),
        plan(J_ON_A, K_ON_A),
        {("machine", "A", "J"): 6, ("setup", "A"): 1, ("run", "A"): 3},
    ),
    "a worker": (
        shop(job("J", 1, {"A": 10}), job("K", 1, {"B": 3})),
        plan(J_ON_A, ("K", 1, 1, "B", "U")),
        {("worker", "U", "J"): 10, ("run", "B"): 3},
    ),
    "a morning and a night": (
        shop(job("K", 1, {"A": 10}), workers={"V": DAYS}, **MONDAY),
        plan(K_ON_A),
        {("time_off", "V"): 8 + 16, ("run", "A"): 10},
    ),
    "nothing but the plan's order": (
        shop(job("J", 1, {"A": 2}, release=5), job("K", 1, {"A": 3})),
        plan(J_ON_A, K_ON_A),
        {("held", "A"): 5, ("machine", "A", "J"): 2, ("run", "A"): 3},
    ),
    "a pin, whatever else is in the way": (
        shop(job("J", 1, {"A": 2}), job("K", 1, step({"A": 3}, pin={"start": 7}))),
        plan(J_ON_A, K_ON_A),
        {("held", "A"): 7, ("run", "A"): 3},
    ),
    "its own earlier sublot is work": (
        shop(job("K", 4, step({"A": 1}, max_sublots=2))),
        plan(("K", 1, 3, "A", "U"), ("K", 1, 1, "A", "V")),
        {("run", "A"): 4},
    ),
    "a tool": (
        shop(
            job("J", 1, step({"A": 6}, tools=["T"])),
            job("K", 1, step({"B": 3}, tools=["T"], wait=2)),
            tools=[{"name": "T"}],
        ),
        plan(J_ON_A, K_ON_B),
        {("tool", "T", "J"): 6, ("run", "B"): 3, ("wait", None): 2},
    ),
    "a needed order, with its wait": (
        shop(job("J", 1, step({"A": 6}, wait=1)), job("K", 1, step({"B": 3}, needs=["J"]))),
        plan(J_ON_A, K_ON_B),
        {("needs", "J"): 7, ("run", "B"): 3},
    ),
    "the last batch sets the end": (
        shop(job("K", 4, step({"A": 3}, transfer=1), {"B": 1})),
        plan(("K", 1, 4, "A", "U"), ("K", 2, 4, "B", "V")),
        {("run", "A"): 12, ("run", "B"): 1},
    ),
    "an operator after the setter": (
        shop(
            job("J", 1, {"A": 9}),
            job("K", 1, step({"B": 3}, setup_times={"B": 2})),
            workers={"V": {"skills": {}, "sets_up": ["B"]}},
        ),
        plan(J_ON_A, ("K", 1, 1, "B", "U")),
        {("setup", "B"): 2, ("worker", "U", "J"): 7, ("run", "B"): 3},
    ),
    "the second of a crew": (
        shop(job("J", 1, {"A": 9}), job("K", 1, step({"B": 3}, crew={"run": 2}))),
        plan(J_ON_A, K_ON_B),
        {("worker", "U", "J"): 9, ("run", "B"): 3},
    ),
    "the only colleague is busy after a handover": (
        shop(
            job("J", 1, {"A": 9}),
            job("K", 1, {"B": 5}),
            workers={"V": {"unavailable": [[2, 50]]}},
            handover=1,
        ),
        plan(J_ON_A, K_ON_B),
        {("worker", "U", "J"): 7, ("run", "B"): 5},
    ),
    "unbroken work waits for the morning": (
        shop(job("K", 1, step({"A": 5}, unbroken=True), release=13), workers={"V": DAYS}, **MONDAY),
        plan(K_ON_A),
        {("time_off", "V"): 19, ("run", "A"): 5},
    ),
    "material that another order has taken": (
        shop(
            job("J", 1, step({"A": 2}, uses={"Bar": 1})),
            job("K", 1, step({"B": 3}, uses={"Bar": 1})),
            materials=[{"name": "Bar", "stock": 1, "receipts": [{"at": 8, "quantity": 1}]}],
        ),
        schedule((*J_ON_A, 0, 2), (*K_ON_B, 8, 11)),
        {("material", "Bar", "J"): 8, ("run", "B"): 3},
    ),
}


@pytest.mark.parametrize("case", BY_HAND)
def test_causes_by_hand(case):
    of, planned, expected = BY_HAND[case]
    assert causes(of, planned, "K") == expected


def test_a_blocked_machine_is_put_down_to_the_buffer():
    of = shop(
        job("J", 1, {"A": 1}, step({"B": 2}, buffer="Dock")),
        job("L", 1, {"B": 5}),
        job("K", 1, {"A": 3}),
        buffers=[{"name": "Dock", "capacity": 0}],
    )
    rows = [(*J_ON_A, 0, 1), ("L", 1, 1, "B", "V", 0, 5), ("J", 2, 1, "B", "V", 5, 7)]
    blocked, *others = schedule(*rows, ("K", 1, 1, "A", "U", 5, 8)).sublots
    stated = lotsim.Schedule(sublots=[blocked.model_copy(update={"cleared": 5}), *others])
    expected = {("machine", "A", "J"): 1, ("buffer", "Dock", "J"): 4, ("run", "A"): 3}
    assert causes(of, stated, "K") == expected


def test_what_is_done_or_under_way_waits_for_nothing():
    running = [{"machine": "B", "worker": "V", "quantity": 2}]
    cooling = step({"A": 1}, done=3, wait=4, ready_at=3)
    of = shop(
        job("J", 2, {"A": 9}, step({"B": 1}, running=running)), job("K", 3, cooling, {"A": 2})
    )
    planned = plan(("K", 2, 3, "A", "U"))
    assert causes(of, planned, "J") == {("run", "B"): 2}
    assert causes(of, planned, "K") == {("wait", None): 3, ("run", "A"): 6}


@pytest.mark.parametrize("make", [mixed_shop, crewed_shop, stocked_shop])
@pytest.mark.parametrize("seed", range(6))
def test_causes_add_up_and_only_the_plan_holds_back(make, seed):
    """The simulator starts work as early as its order allows, so no true cause may be missed."""
    of = make(seed, jobs=5, size=4)
    flat = FlatShop(of)
    planned = random_plans(flat, seed, 1)[0]
    if make is stocked_shop:
        planned = SafePlans(flat, twin_of(flat)).like(planned)
    decoded = lotsim.simulate(of, flat.plan(planned)).schedule
    found = lotsim.explain(of, decoded)
    for order, stated in zip(found.orders, decoded.orders, strict=True):
        assert order.end == pytest.approx(stated.end)
        assert sum(c.time for c in order.causes) == pytest.approx(order.end - order.release)
        for part in (part for part in parts_of(found, order.job) if part.kind == "held"):
            own = [
                s for s in decoded.sublots if (s.job, s.operation) == (order.job, part.operation)
            ]
            place = max(sublot.place for sublot in own)
            ahead = [s for s in decoded.sublots if s.place < place]
            for begin, end in part.periods:
                assert end - begin < 1e-6 or any(_is_unstaffed(s, begin, end) for s in ahead), part


def _is_unstaffed(sublot, begin, end):
    """Whether it has not started, or does not work all that time."""
    works = any(own.start <= begin and end <= own.end for own in sublot.stints)
    return sublot.end > begin and not works


LATE = shop(
    job("J", 1, {"A": 12}, due=8),
    job("K", 1, step({"A": 2, "B": 2}), due=35),
    job("L", 1, step({"B": 1}, needs=["K"]), due=30),
    workers={"U": DAYS, "V": DAYS},
    **MONDAY,
)
LATE_PLAN = plan(J_ON_A, K_ON_A, ("L", 1, 1, "B", "V"))


def test_loads_by_hand():
    """A works Monday from 8 to 16 and Tuesday from 8 to 14. All ends on Tuesday at 15."""
    found = lotsim.explain(LATE, LATE_PLAN)
    loads = {(own.kind, own.name): own for own in found.loads}
    assert (found.period, found.edges) == ("day", (0, 24, 39))
    assert (loads["machine", "A"].work, loads["machine", "A"].capacity) == ((8, 6), (8, 7))
    assert loads["machine", "A"].queue == pytest.approx(((8 + 24) / 24, 12 / 15))
    assert (loads["group", "A, B"].work, loads["group", "A, B"].capacity) == ((8, 7), (16, 14))
    assert loads["skill", "A, B"].members == ("U", "V")
    assert loads["worker", "V"].work == (0, 3)
    assert found.work_in_progress == pytest.approx((16 / 24, 1))
    assert found.lead_times == pytest.approx({"mean": 31 / 3, "median": 2, "longest": 28})
    assert lotsim.explain(LATE, LATE_PLAN, by="week").edges == (0, 39)


def test_a_story_follows_needed_orders_down():
    first, second = lotsim.explain(LATE, LATE_PLAN).story("L").split("\n")
    assert first == (
        "L is 9 h late: it ends on Tue 02 Mar 15:00. It waits 1 d 14 h for the order K. "
        "The rest is 1 h of work. Alone in the shop it would end on Mon 01 Mar 11:00."
    )
    assert second.startswith("K, which L needs, is 3 h late")
    assert "1 d 4 h for A, behind J" in second


def test_a_date_that_could_never_be_met():
    assert "it is at least 1 d 4 h late" in lotsim.explain(LATE, LATE_PLAN).story("J")


def test_the_command(run):
    lotsim.write(LATE, "shop.json")
    write_plan(LATE_PLAN)
    explain = ("explain", "shop.json", "plan.csv")
    assert "3 of 3 orders are late, by 1 d 16 h in all" in run(*explain).stdout
    assert "waiting for A" in run(*explain, "--order", "K").stdout
    own = json.loads(run(*explain, "--json").stdout)["orders"][1]
    assert (own["job"], own["end"]) == ("K", 38)
    assert own["causes"][0] == {"kind": "machine", "on": "A", "time": 28, "behind": ["J"]}
    assert json.loads(run(*explain, "--order", "K", "--json").stdout)["orders"][0]["alone"] == 10
    for wrong in (("--order", "X"), ("--by", "month"), ("--pick", 2)):
        assert run(*explain, *wrong).exit_code == 2
    lotsim.write(shop(job("J", 1, {"A": 1})), "shop.json")
    assert run(*explain).exit_code == 1


def test_a_shop_with_nothing_late_hears_of_its_slack(run):
    of = shop(job("J", 1, {"A": 2}, due=9), job("K", 1, {"A": 3}, due=6), time_unit="hour")
    found = lotsim.explain(of, plan(J_ON_A, K_ON_A))
    assert [row["text"] for row in found.rows() if row["order"] == "K"] == [
        "3 h running on A",
        "2 h waiting for A, behind J",
    ]
    lotsim.write(of, "shop.json")
    write_plan(plan(J_ON_A, K_ON_A))
    told = run("explain", "shop.json", "plan.csv").stdout
    assert "No order is late. The slack is least for K (1 h) and J (7 h)." in told
