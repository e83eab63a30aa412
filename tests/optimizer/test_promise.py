from itertools import islice

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

import lotsim
from lotsim import InputError, InputWarning, Shop
from lotsim.model.flat import FlatShop
from lotsim.optimizer.local.problem import Problem
from lotsim.optimizer.local.rules import Urgencies, floating
from lotsim.optimizer.local.walker import Prices
from lotsim.optimizer.replanning.inserting import Inserter
from lotsim.optimizer.replanning.mending import mended
from lotsim.sim.evaluation.scorer import Scorer
from tests.brute_force import every_plan
from tests.shops import MONDAY, job, plan, planned_shops, schedule, shift, shop, shops_under_way

pytestmark = pytest.mark.filterwarnings("ignore::lotsim.InputWarning")
FIRST = schedule(("Old", 1, 10, "A", "U", 0, 10))


def ends(of):
    return {order.job: order.end for order in of.orders}


def waits(found, operation=1):
    own = found.operations[operation - 1].waits
    return [(wait.cause, wait.time, wait.resource, wait.orders) for wait in own]


def limits_in(of, running):
    due = {order.name: order.due or 0 for order in of.jobs}
    return {name: max(end, due[name]) + 1e-6 for name, end in ends(running).items()}


@pytest.mark.parametrize(("due", "end"), [(None, 14), (5, 14), (13.9, 14), (14, 4)])
def test_it_goes_first_only_if_the_other_order_stays_in_time(due, end):
    found = lotsim.promise(shop(job("Old", 10, {"A": 1}, due=due)), FIRST, "Old", 4)
    assert found.end == end
    assert waits(found) == ([("machine", 10, "A", ("Old",))] if end == 14 else [])


def test_an_order_of_no_weight_is_kept_too():
    assert lotsim.promise(shop(job("Old", 10, {"A": 1}, weight=0)), FIRST, "Old", 4).end == 14


def test_idle_time_in_the_old_schedule_is_used():
    idle = schedule(("Old", 1, 10, "A", "U", 4, 14))
    assert lotsim.promise(shop(job("Old", 10, {"A": 1})), idle, "Old", 4).end == 4


def test_what_has_started_stays():
    found = lotsim.promise(shop(job("Old", 10, {"A": 1}, due=99)), FIRST, "Old", 4, at=3)
    assert (found.end, found.result.frozen_until) == (14, 3)
    assert waits(found) == [("machine", 7, "A", ("Old",))]


def test_the_lot_is_split_by_speed():
    of = shop(job("Old", 10, {"A": 1, "B": 3}, due=99))
    assert lotsim.promise(of, FIRST, "Old", 12).end == 9  # 9 on A, and 3 on B


def test_other_work_moves_to_another_machine():
    of = shop(job("Old", 10, {"A": 1, "B": 1}), job("Rare", 1, {"A": 2}, release=50))
    running = schedule(("Old", 1, 10, "A", "U", 0, 10), ("Rare", 1, 1, "A", "U", 50, 52))
    assert lotsim.promise(of, running, "Rare", 5).end == 10


def test_a_pinned_start_is_kept_and_not_copied():
    of = shop(job("Old", 10, {"unit_times": {"A": 1}, "pin": {"start": 2}}, due=99))
    running = schedule(("Old", 1, 10, "A", "U", 2, 12))
    assert [lotsim.promise(of, running, "Old", lot).end for lot in (2, 3)] == [2, 15]


def test_progress_counts_and_is_not_copied():
    step = {"unit_times": {"A": 1}, "done": 4, "running": [{"machine": "A", "quantity": 6}]}
    assert lotsim.promise(shop(job("Old", 10, step | {"wait": 2})), FIRST, "Old", 5).end == 13


def test_a_shift_is_named_as_the_cause():
    of = shop(job("Old", 1, {"A": 1}), machines={"A": shift("06:00", "14:00")}, **MONDAY)
    found = lotsim.promise(of, schedule(("Old", 1, 1, "A", "U", 6, 7)), "Old", 9)
    assert found.end_date.isoformat() == "2027-03-02T08:00:00"
    assert waits(found) == [("time off", 22, "A", ()), ("machine", 1, "A", ("Old",))]


def test_a_worker_and_a_tool_are_named_as_causes():
    alone = shop(job("Old", 10, {"A": {"U": 1}}), job("Small", 1, {"B": {"U": 1}}, release=50))
    mould = [{"unit_times": {machine: 1}, "tools": ["Mould"]} for machine in "AB"]
    jobs = job("Old", 10, mould[0]), job("Small", 1, mould[1], release=50)
    running = schedule(("Old", 1, 10, "A", "U", 0, 10), ("Small", 1, 1, "B", "U", 50, 51))
    assert waits(lotsim.promise(alone, running, "Small", 2)) == [("worker", 10, "U", ("Old",))]
    tooled = shop(*jobs, tools=[{"name": "Mould"}])
    assert waits(lotsim.promise(tooled, running, "Small", 2)) == [("tool", 10, "Mould", ("Old",))]


def test_it_is_held_back_where_it_would_take_a_worker_from_another_order():
    # V, who alone can make it, is free until 2. U is away from 2, when V takes Old over.
    of = shop(
        job("Old", 10, {"A": 1}),
        job("Small", 1, {"B": {"V": 1}}),
        workers={"U": {"unavailable": [(2, 99)]}},
        handover=0,
    )
    running = lotsim.simulate(of, plan(("Old", 1, 10, "A", "U"), ("Small", 1, 1, "B", "V")))
    found = lotsim.promise(of, running.schedule, "Small", 5)
    assert ends(found.result.pick()) == {"Old": 10, "Small": 1, "New order": 15}


def test_new_work_is_fitted_in_around_the_worker_whom_another_order_needs():
    # U does 2 of its 6 and leaves. V could not finish before Old needs them, and so goes on after.
    old, new = job("Old", 2, {"A": {"V": 1}}, release=4), job("New", 6, {"B": 1})
    flat = FlatShop(shop(old, new, workers={"U": {"unavailable": [(2, 99)]}}, handover=0))
    problem = Problem(Scorer(flat).twin.engine_shop)
    problem.limits = np.array([6, np.inf])
    inserter, nothing = Inserter(problem, 200), np.zeros(2)
    whole = floating(inserter, Urgencies(nothing, nothing, np.array([0, 1], np.int32), Prices()))
    running = inserter.draft_of(flat.flatten(plan(("Old", 1, 2, "A", "V")).sublots))
    (draft,) = inserter.inserted(running, [whole])
    assert ends(Scorer(flat).schedule(inserter.plan_of(draft))) == {"Old": 6, "New": 10}


def test_a_schedule_that_no_longer_holds_is_told():
    with pytest.warns(InputWarning, match="no longer holds for Old"):
        assert lotsim.promise(shop(job("Old", 10, {"A": 2})), FIRST, "Old", 1).end == 22


def test_unlike_routings_are_told():
    of = shop(job("Old", 10, {"A": 1}, product="Pump"), job("Other", 1, {"B": 1}, product="Pump"))
    running = plan(("Other", 1, 1, "B", "V"), ("Old", 1, 10, "A", "U"))
    with pytest.warns(InputWarning, match="follows the first, 'Old'"):
        assert lotsim.promise(of, running, "Pump", 1).end == 11


def test_it_gets_its_own_share_of_the_orders_that_its_model_needs():
    assembly = {"unit_times": {"A": 1}, "needs": ["Feet"]}
    of = shop(job("Old", 10, assembly, due=99), job("Feet", 40, {"B": 0.5}, due=99))
    running = plan(("Feet", 1, 40, "B", "V"), ("Old", 1, 10, "A", "U"))
    found = lotsim.promise(of, running, "Old", 3)
    assert [(p.order, p.quantity, p.end) for p in found.parts] == [("Feet for New order", 12, 6)]
    assert found.end == 6 + 3


def test_a_product_that_no_order_has_yet():
    products = [{"name": "Lid", "operations": [{"unit_times": {"B": 2}}]}]
    assert (
        lotsim.promise(shop(job("Old", 10, {"A": 1}), products=products), FIRST, "Lid", 4).end == 8
    )


@pytest.mark.parametrize(("margin", "end"), [(2, 4), (2.5, 14)])
def test_other_orders_keep_a_margin_and_the_date_gets_it_too(margin, end):
    found = lotsim.promise(shop(job("Old", 10, {"A": 1}, due=16)), FIRST, "Old", 4, margin=margin)
    assert (found.end, found.due) == (end, end + margin)


def test_under_just_in_time_the_others_stay_held_back():
    of = shop(job("Old", 10, {"A": 1}, due=50), just_in_time=5)
    found = lotsim.promise(of, schedule(("Old", 1, 10, "A", "U", 35, 45)), "Old", 4)
    assert ends(found.result.pick()) == {"Old": 45, "New order": 4}


@pytest.mark.parametrize(
    ("product", "quantity", "more", "text"),
    [
        ("Pumps", 1, {}, "unknown product 'Pumps'; did you mean 'Pump'?"),
        ("Pump", 0, {}, "quantity: must be at least 1"),
        ("Pump", 21, {}, "21 of 'Pump', operation 1, max_sublots: .* take 3 sublots"),
        ("Pump", 1, {"name": "Old"}, "already has an order 'Old'"),
        ("Pump", 1, {"pick": 2}, "there is no schedule 2"),
        ("Pump", 1, {"at": -1}, "at: must be from 0"),
    ],
)
def test_bad_input_is_refused(product, quantity, more, text):
    step = {"unit_times": {"A": 1}, "load_size": 10, "max_sublots": 2}
    with pytest.raises(InputError, match=text):
        lotsim.promise(shop(job("Old", 10, step, product="Pump")), FIRST, product, quantity, **more)


def test_a_larger_shop_keeps_its_limits_and_without_a_time_limit_the_seed_decides():
    jobs = [job(f"J{k}", 1, {"A": 1}, {"B": 1}, due=k + 3) for k in range(12)]
    rows = [(f"J{k}", n, 1, *pair) for k in range(12) for n, pair in enumerate(["AU", "BV"], 1)]
    of = shop(*jobs, handover=1, workers={"U": {"unavailable": [(50, 60)]}})
    first, second = (lotsim.promise(of, plan(*rows), "J0", 1) for _ in range(2))
    assert first.end == 2  # it goes first, and each other order has 1 to spare
    assert first.result.front == second.result.front
    timed = lotsim.promise(of, plan(*rows), "J0", 1, time_limit=0.2).result.pick()
    assert max(order.lateness for order in timed.orders[:-1]) <= 0


@settings(max_examples=8)
@given(planned_shops(jobs=2, operations=2, lot=2, size=2, floor=None), st.integers(1, 2))
def test_no_plan_of_a_tiny_shop_is_sooner(planned, quantity):
    of, rows = planned
    running = lotsim.simulate(of, rows).schedule
    found, limits = lotsim.promise(of, running, "J0", quantity), limits_in(of, running)
    larger = found.result.shop
    plans = list(islice(every_plan(larger), 201))
    assume(len(plans) <= 200)
    all_ends = [ends(lotsim.simulate(larger, plan(*rows)).schedule) for rows in plans]
    kept = [own["New order"] for own in all_ends if all(own[j] <= limits[j] for j in limits)]
    assert found.end == pytest.approx(min(kept))


@settings(max_examples=15)
@given(shops_under_way(floor=None) | planned_shops(floor=None), st.sampled_from([0, 0, 2.5, 9]))
def test_any_shop_gets_a_feasible_schedule_within_the_limits(drawn, at):
    if isinstance(drawn, Shop):
        of, at = drawn, 0
        flat = FlatShop(of)
        running = Scorer(flat).schedule(mended(flat, [])[0])
    else:
        of, running = drawn[0], lotsim.simulate(*drawn).schedule
    found = lotsim.promise(of, running, "J0", of.jobs[0].quantity, at=at, time_limit=0.03)
    assert lotsim.validate(found.result.shop, found.result).feasible
    after = ends(found.result.pick())
    assert [name for name, limit in limits_in(of, running).items() if after[name] > limit] == []
    assert found.operations[0].start >= at


@pytest.mark.parametrize(("quantity", "parts", "end"), [(1, [], 1), (3, [(8, 13), (8, 21)], 24)])
def test_parts_that_are_short_are_planned_through_all_levels(quantity, parts, end):
    """8 wheels are in stock, and the old order takes 4. The steel for hubs comes at 5."""

    def routing(name, machine, **uses):
        return {
            "name": name,
            "makes": name,
            "operations": [{"unit_times": {machine: 1}, "uses": uses}],
        }

    stock = [{"name": "Wheel", "stock": 8}, {"name": "Hub"}]
    stock += [{"name": "Steel", "receipts": [{"at": 5, "quantity": 8}]}]
    of = shop(
        job("Cart", 1, {"unit_times": {"A": 1}, "uses": {"Wheel": 4}}, due=99),
        products=[routing("Wheel", "B", Hub=1), routing("Hub", "B", Steel=1)],
        materials=stock,
    )
    running = plan(("Cart", 1, 1, "A", "U"))
    found = lotsim.promise(of, running, "Cart", quantity)
    assert ([(part.quantity, part.end) for part in found.parts], found.end) == (parts, end)
    assert waits(found) == ([("material", 21, "Wheel", ("Wheel for New order",))] if parts else [])
    with pytest.raises(InputError, match="'Steel' is short by 4"):
        lotsim.promise(of, running, "Cart", 4)


@pytest.mark.parametrize(("at", "named"), [(9, {"Wheel": 9}), (2, {"Wheel": 2, "Hub": 3})])
def test_a_late_receipt_is_named_before_parts_that_are_being_made(at, named):
    hub = {"name": "Hub", "makes": "Hub", "operations": [{"unit_times": {"B": 5}}]}
    fit = {"unit_times": {"A": 1}, "uses": {"Hub": 1, "Wheel": 1}}
    cart = {"name": "Cart", "operations": [fit]}
    stock = [{"name": "Hub"}, {"name": "Wheel", "receipts": [{"at": at, "quantity": 1}]}]
    of = shop(job("Old", 1, {"A": 0}), products=[hub, cart], materials=stock)
    found = lotsim.promise(of, plan(("Old", 1, 1, "A", "U")), "Cart", 1)
    assert {resource: time for _, time, resource, _ in waits(found)} == named


def test_a_lot_that_is_too_large_for_a_buffer_is_split_to_fit():
    """A does both steps, so all that does not fit the rack must be cut on B."""
    steps = {"A": 1, "B": 2}, {"unit_times": {"A": 1}, "buffer": "Rack"}
    of = shop(job("Old", 2, *steps, due=99), buffers=[{"name": "Rack", "capacity": 2}])
    running = plan(("Old", 1, 2, "A", "U"), ("Old", 2, 2, "A", "U"))
    found = lotsim.promise(of, running, "Old", 6)
    assert lotsim.validate(found.result.shop, found.result).feasible
    assert found.end == 4 + 6  # A's 4 pieces stay on it, and go straight into its next step


def test_holding_back_makes_no_order_later_that_only_feeds_another():
    whole = job("Whole", 1, {"unit_times": {"A": 1}, "needs": ["Part"]}, due=50)
    of = shop(job("Part", 1, {"B": 1}), whole, just_in_time=0)
    running = schedule(("Part", 1, 1, "B", "V", 7, 8), ("Whole", 1, 1, "A", "U", 49, 50))
    found = ends(lotsim.promise(of, running, "Part", 1).result.pick())
    assert found == {"Part": 8, "Whole": 50, "New order": 1}
