"""Stock, and orders that have left, from one morning to the next. All values are by hand."""

import pytest

import lotsim
from lotsim import Shop
from lotsim.model.flat import FlatShop
from lotsim.model.rules import Rules
from lotsim.optimizer.replanning.new_order import with_new_order
from lotsim.optimizer.replanning.restart import floor_at
from lotsim.sim.floor import ShopFloor
from lotsim.sim.floor_state import stopped
from lotsim.sim.routing import Routing
from lotsim.sim.run import Run
from tests.optimizer.test_mornings import entered, saved
from tests.optimizer.test_no_news import carried_on
from tests.shops import job, plan, shop

FILES = ["result.json", "schedule.xlsx", "schedule.csv"]
CUT, WELD = {"unit_times": {"A": 1}, "uses": {"Bar": 1}}, {"unit_times": {"B": 1}}
THREE = plan(*((n, step, 10, machine) for n in "JKL" for step, machine in enumerate("AB", 1)))


def bars(stock, receipts=((100, 50),), start="2027-03-01T00:00", **said):
    """Three orders of ten are cut one after the other, from 0 to 30 if there are the bars."""
    steps = {name: said.get(name, ({}, {})) for name in "JKL"}
    dated = [{"at": at, "quantity": quantity} for at, quantity in receipts]
    return Shop(
        machines=[{"name": name} for name in "AB"],
        materials=[{"name": "Bar", "stock": stock, "receipts": dated}],
        jobs=[job(name, 10, CUT | cut, WELD | weld) for name, (cut, weld) in steps.items()],
        time_unit="hour",
        start=start,
    )


def cuts(found, name):
    return [(s.quantity, s.start) for s in found.sublots if (s.job, s.operation) == (name, 1)]


def as_result(of, found):
    run = {"algorithm": "random", "evaluator": "simpy", "seed": 0, "evaluations": 0, "seconds": 0}
    return lotsim.Result(shop=of, run=run, front=[found], frozen_until=found.frozen_until)


RUNNING = lotsim.simulate(bars(30), THREE).schedule


@pytest.mark.parametrize(("stock", "start"), [(10, 20), (9, 100)])
@pytest.mark.parametrize("said", [({"done": 10}, {}), ({}, {"done": 5})])
def test_an_export_with_progress_gives_the_stock_at_the_replan(said, stock, start):
    """At 15, K is on the saw with its bars, though nobody has reported it."""
    of = bars(stock, J=said)
    found = carried_on(of, RUNNING, 15)
    assert cuts(found, "L") == [(10, start)]
    assert Rules(of).levels(found).materials["Bar"][0] == (0, stock)


@pytest.mark.parametrize(("stock", "start"), [(30, 20), (29, 100)])
def test_with_no_progress_in_the_shop_it_is_the_stock_at_the_start(stock, start):
    found = carried_on(bars(stock), entered(RUNNING, 0, done=10), 15)
    assert cuts(found, "L") == [(10, start)]


def test_a_receipt_that_the_stock_may_have_is_named():
    with pytest.warns(lotsim.InputWarning, match="earlier receipts of 'Bar' are added"):
        found = carried_on(bars(0, [(5, 10)], J=({"done": 10}, {})), RUNNING, 15)
    assert cuts(found, "L") == [(10, 20)]


def test_work_cannot_have_begun_without_a_receipt_that_is_late():
    with pytest.warns(lotsim.InputWarning, match="started not at all"):
        found = carried_on(bars(10), RUNNING, 15)
    assert cuts(found, "K") == [(10, 100)]


def test_scrap_has_taken_its_material():
    """J's three spoilt pieces are made again, which leaves 7 bars for L."""
    scrapped = entered(RUNNING, 0, scrap=3, make_again=True)
    assert cuts(carried_on(bars(30), scrapped, 15), "L") == [(10, 100)]
    with pytest.raises(lotsim.InputError, match="'Bar' is short by 3"):
        lotsim.review(bars(30, ()), scrapped, 15)


def test_scrap_of_made_parts_gets_an_order():
    jobs = job("Legs", 10, WELD, makes="Bar"), job("J", 10, CUT)
    of = Shop(machines=[{"name": name} for name in "AB"], materials=[{"name": "Bar"}], jobs=jobs)
    running = lotsim.simulate(of, plan(("Legs", 1, 10, "B"), ("J", 1, 10, "A"))).schedule
    scrapped = entered(running, 1, scrap=3, make_again=True)
    larger = lotsim.make_missing(of, scrapped, 25)
    assert [order.quantity for order in larger.jobs[2:]] == [3]
    assert carried_on(larger, scrapped, 25).end == 25 + 3 + 3


@pytest.mark.parametrize("file", FILES)
def test_what_began_before_a_moved_start_has_had_its_material(tmp_path, file):
    """At 15, only L's ten bars are left. That still holds an hour later."""
    of, path = bars(10, (), "2027-03-01T15:00"), tmp_path / file
    saved(as_result(bars(30), RUNNING), path)
    for at in (0, 1):
        found = carried_on(of, lotsim.read_schedules(path, of)[0], at)
        assert cuts(found, "L") == [(10, 5)]
        assert lotsim.validate(of, saved(as_result(of, found), path)).feasible


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("file", FILES)
def test_a_shipped_order_leaves_its_family_on_the_machine(tmp_path, file):
    red = {"unit_times": {"A": 1}, "setup_times": {"A": 30}, "family": "red"}
    before, of = (
        shop(job("J", 10, red), job("K", 5, red, release=60)),
        shop(job("K", 5, red, release=60)),
    )
    running = lotsim.simulate(before, plan(("J", 1, 10, "A", "U"), ("K", 1, 5, "A", "U")))
    path = saved(as_result(before, running.schedule), tmp_path / file)
    for at in (50, 55, 62):
        found = carried_on(of, lotsim.read_schedules(path, of)[0], at)
        assert found.end == 65
        saved(as_result(of, found), path)


def test_a_run_that_is_stopped_tells_the_stock_as_it_is_then():
    """By 15, ten bars are made and five have come. J has taken twelve, and four are yet to come."""
    material = {
        "name": "Bar",
        "stock": 1,
        "receipts": [{"at": 5, "quantity": 5}, {"at": 99, "quantity": 4}],
    }
    jobs = job("Legs", 10, WELD, makes="Bar"), job("J", 12, CUT)
    flat = FlatShop(Shop(machines=[{"name": n} for n in "AB"], materials=[material], jobs=jobs))
    steps = flat.flatten(plan(("Legs", 1, 10, "B"), ("J", 1, 12, "A")).sublots)
    (bar,) = stopped(Run(Routing(flat), steps, ShopFloor(flat)), 15)[0].shop.materials
    assert [bar.stock, *(n for r in bar.receipts for n in (r.at, r.quantity))] == pytest.approx(
        [4, 99, 4]
    )


def test_a_new_order_counts_on_the_stock_as_the_replan_does():
    """K has had its bars, so there are enough for L and for three more."""
    of = bars(13, (), J=({"done": 10}, {}))
    floor = floor_at(of, RUNNING, 15)
    assert len(with_new_order(of, "L", 3, None, floor=floor).jobs) == 4
    with pytest.raises(lotsim.InputError, match=r"'Bar' .*short by 1"):
        with_new_order(of, "L", 4, None, floor=floor)


def legs(*jobs, stock=0):
    machines = [{"name": name} for name in "AB"]
    return Shop(machines=machines, materials=[{"name": "Bar", "stock": stock}], jobs=jobs)


def test_a_maker_without_a_report_is_named_when_its_parts_are_short():
    jobs = job("Legs", 10, WELD, makes="Bar"), job("J", 12, CUT)
    steps = plan(("Legs", 1, 10, "B"), ("J", 1, 12, "A"))
    running = lotsim.simulate(legs(*jobs, stock=2), steps).schedule
    with pytest.warns(lotsim.InputWarning, match="Legs has no report on operation 1"):
        larger = lotsim.make_missing(legs(jobs[0], job("J", 12, CUT | {"done": 2})), running, 15)
    assert larger.jobs[-1].quantity == 10


def test_an_order_for_parts_never_gets_the_name_of_one_that_is_shipped():
    maker = job("Legs", 2, WELD, makes="Bar", release=50)
    before = lotsim.make_missing(legs(maker, job("J", 12, CUT)))
    steps = plan(("Bar for J", 1, 10, "B"), ("Legs", 1, 2, "B"), ("J", 1, 12, "A"))
    running = lotsim.simulate(before, steps).schedule
    of = legs(maker, job("J", 12, CUT | {"done": 1, "scrap": 3}), stock=6)
    added = lotsim.make_missing(of, running, 20).jobs[2:]
    assert [(order.name, order.quantity) for order in added] == [("Bar for J 2", 3)]
