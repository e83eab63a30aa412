"""Figures in a planner's units, bounds, and the least late schedule."""

import pytest

from lotsim.commands.front import print_chosen, print_front
from lotsim.model.clock import Clock
from lotsim.model.result import Result
from lotsim.report.analysis.gaps import gap_text
from lotsim.report.choosing import chosen_number
from lotsim.report.units import elapsed, objectives_text, working
from lotsim.sim.simulate import simulate
from tests.app.two_shifts import RUN, result_of, two_shifts
from tests.shops import job, plan, shop

MINUTES = Clock("minute")


@pytest.mark.parametrize(
    ("unit", "time", "text"),
    [
        ("minute", 4560, "3 d 4 h"),
        ("minute", 74633, "51 d 20 h"),
        ("minute", 1439.9, "1 d"),
        ("minute", -200, "-3 h 20 min"),
        ("minute", 2.5, "2 min 30 s"),
        ("minute", 1e-9, "0"),
        ("hour", 0.5, "30 min"),
        ("second", 0.25, "0.25 s"),
        (None, 74633, "74,633"),
    ],
)
def test_time_by_the_clock(unit, time, text):
    assert elapsed(Clock(unit)).text(time) == text


def test_load_is_in_hours_and_a_count_has_no_unit():
    values = {"makespan": 1500, "max_worker_load": 1500, "late_orders": 1500}
    expected = "makespan 1 d 1 h, max worker load 25 h, late orders 1,500"
    assert objectives_text(MINUTES, values) == expected


def test_neighbours_read_differently():
    texts = elapsed(MINUTES).texts
    assert texts([1500, 1570, 1570]) == ["1 d 1 h", "1 d 2 h", "1 d 2 h"]
    assert texts([1500, 1510]) == ["1 d 1 h", "1 d 1 h 10 min"]
    assert texts([1500, 1500.25, 1510.25]) == ["1 d 1 h", "1 d 1 h 15 s", "1 d 1 h 10 min"]


def test_rounded_parts_still_add_up():
    parts = ["+21 min", "+20 min", "+20 min", "-5 min"]
    assert elapsed(MINUTES).addends([20.4, 20.35, 20.3, -5]) == (parts, "+56 min")


def test_axes_have_round_ticks():
    assert elapsed(MINUTES).ticks(0, 3000, 5)[1] == ["0", "12 h", "1 d", "1 d 12 h", "2 d"]
    assert working(MINUTES).ticks(0, 3000, 3) == ([0, 1200, 2400], ["0", "20 h", "40 h"])


@pytest.mark.parametrize(
    ("bound", "text"),
    [
        (1200, "optimal"),
        (1199.999, "optimal"),
        (1000, "at most 20% above optimal (lower bound 16 h 40 min)"),
        (675, "not proven: the lower bound, 11 h 15 min, is loose"),
        (0, "not proven: the lower bound, 0, is loose"),
    ],
)
def test_what_a_bound_says(bound, text):
    assert gap_text(result_of(two_shifts(), bounds={"makespan": bound}), "makespan") == text


@pytest.mark.parametrize("second", ["late_orders", "total_tardiness", "max_worker_load"])
def test_the_least_late_schedule_is_pointed_out(second, capsys, tmp_path):
    of = shop(job("P", 1, {"A": 28}), job("Q", 1, {"A": 2}, due=2), time_unit="hour")
    p, q = ("P", 1, 1, "A", "U"), ("Q", 1, 1, "A", "U")
    front = [
        simulate(of, plan(*rows), objectives=["makespan", second]).schedule
        for rows in ((p, q), (q, p))
    ]
    result = Result(shop=of, run=RUN, front=front)
    assert chosen_number(result, "least-late") == 2
    print_front(result, 1)
    print_chosen(result, 1, tmp_path)
    printed = capsys.readouterr().out
    assert "1 d 4 h" in printed  # Q ends after 30 hours
    assert "The least late is schedule 2: no order is late." in printed
    assert f"lotsim report {tmp_path / 'result.json'} --choose least-late" in printed
