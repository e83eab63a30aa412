from itertools import pairwise
from math import exp, log, sqrt

import numpy as np
import pytest

import lotsim
from lotsim.scenarios.disturbances.distribution import Distribution
from tests.shops import MONDAY, job, plan, shift, shop, spans

TWO = shop(job("J", 10, {"A": 1}), job("K", 5, {"A": 1}))
IN_TURN = plan(("J", 1, 10, "A", "U"), ("K", 1, 5, "A", "V"))
ONE, ALONE = shop(job("J", 100, {"A": 1})), plan(("J", 1, 100, "A", "U"))


def replay(of, planned, *disturbances, **options):
    return lotsim.replay(
        of, planned, lotsim.Scenario(disturbances=disturbances), threads=1, **options
    )


def down(at, duration, machine="A"):
    return {"kind": "breakdown", "machine": machine, "at": at, "duration": duration}


def away(at, duration, worker="U"):
    return {"kind": "absence", "worker": worker, "at": at, "duration": duration}


def makespans(replayed):
    return np.array([run.objectives["makespan"] for run in replayed.runs])


@pytest.mark.parametrize(
    ("outages", "expected"),
    [
        ([down(2, 3)], [(0, 13), (13, 18)]),
        ([down(2, 3), down(4, 3)], [(0, 15), (15, 20)]),  # overlap
        ([down(2, 3), away(4, 3)], [(0, 15), (15, 20)]),
        ([down(2, 6), away(3, 1), down(4, 1)], [(0, 16), (16, 21)]),  # nest
        ([down(2, 3), down(5, 1)], [(0, 14), (14, 19)]),  # touch
        ([down(0, 4)], [(4, 14), (14, 19)]),
        ([down(10, 4)], [(0, 10), (14, 19)]),  # as the first ends
        ([down(15, 4)], [(0, 10), (10, 15)]),
        ([down(1, 50, "B"), away(10, 50)], [(0, 10), (10, 15)]),  # idle
        ([away(1, 8, "V")], [(0, 10), (10, 15)]),  # waiting, and back in time
        ([away(1, 11, "V")], [(0, 10), (12, 17)]),
        ([down(2, 0)], [(0, 10), (10, 15)]),
    ],
)
def test_outages_by_hand(outages, expected):
    replayed = replay(TWO, IN_TURN, *outages)
    assert spans(replayed.realised) == expected
    assert [run.objectives["max_worker_load"] for run in replayed.runs] == [10]
    assert sum(lost.mean for lost in replayed.lost) == expected[1][1] - 15


def test_a_breakdown_loses_no_time_at_night():
    of = shop(job("J", 10, {"A": 1}), workers={"U": shift("06:00", "14:00")}, **MONDAY)
    replayed = replay(of, plan(("J", 1, 10, "A", "U")), down("2027-03-01T13:00", 18))
    assert spans(replayed.realised) == [(6, 34)]
    assert [(x.cause, x.resource, x.mean) for x in replayed.lost] == [("breakdown", "A", 2)]
    told = [(e.time, e.kind, e.cause) for e in replayed.events if e.sublot is not None]
    assert told == [
        (6, "start", None),
        (13, "pause", "breakdown"),
        (14, "pause", "time off"),
        (30, "pause", "breakdown"),
        (31, "resume", None),
        (34, "end", None),
    ]


def test_failures_go_by_operating_time_with_setups():
    step = {"unit_times": {"A": 1}, "setup_times": {"A": 2}}
    of = shop(job("J", 4, step, release=50), job("K", 5, {"A": 1}))
    fixed = {"failure_distribution": "fixed", "repair_distribution": "fixed"}
    failing = {"kind": "random_breakdowns", "mtbf": 3, "mttr": 10, **fixed}
    replayed = replay(of, plan(("J", 1, 4, "A", "U"), ("K", 1, 5, "A", "U")), failing)
    # It fails after 3, 6 and 9 of work. The second failure is in the instant that J ends.
    assert spans(replayed.realised) == [(50, 66), (76, 91)]
    assert len(replayed.runs) == 1


def test_random_breakdowns_have_their_mean_and_variance():
    failing = {"kind": "random_breakdowns", "mtbf": 40, "mttr": 6}
    times = makespans(replay(ONE, ALONE, failing, replications=4000))
    assert times.mean() == pytest.approx(100 * (1 + 6 / 40), abs=0.7)
    assert times.var() == pytest.approx(2 * 100 * 6**2 / 40, rel=0.1)


@pytest.mark.parametrize(
    ("shape", "cv"),
    [
        ("exponential", 1),
        ("fixed", 0),
        ({"name": "weibull", "shape": 2}, sqrt(4 / np.pi - 1)),
        ({"name": "lognormal", "cv": 0.5}, 0.5),
    ],
)
def test_distributions(shape, cv):
    drawn = Distribution.model_validate(shape).draw(np.random.default_rng(0), 100_000)
    assert (drawn.mean(), drawn.std()) == pytest.approx((1, cv), abs=0.015)


def test_random_absence_takes_its_share_of_the_clock():
    absent = {"kind": "random_absence", "mean_time_between": 20, "mean_duration": 5}
    assert makespans(replay(ONE, ALONE, absent, replications=2000)).mean() == pytest.approx(
        125, abs=1.2
    )


def test_noise_has_mean_1_and_leaves_setups_alone():
    of = shop(job("J", 100, {"unit_times": {"A": 1}, "setup_times": {"A": 50}}))
    factors = (
        makespans(replay(of, ALONE, {"kind": "time_noise", "cv": 0.2}, replications=4000)) - 50
    ) / 100
    assert (factors.mean(), factors.std()) == pytest.approx((1, 0.2), abs=0.01)
    assert np.median(factors) == pytest.approx(exp(-log(1.04) / 2), abs=0.01)


def test_the_interval_covers_the_true_mean_19_times_in_20():
    noise = {"kind": "time_noise", "cv": 0.1}
    intervals = [
        replay(ONE, ALONE, noise, replications=8, seed=s).summary["makespan"].ci95
        for s in range(400)
    ]
    assert np.mean([low <= 100 <= high for low, high in intervals]) == pytest.approx(0.95, abs=0.03)


def in_small_steps(fatigues, setup, work, pause):
    """The end and the first fatigue's peak, by the midpoint rule."""
    time = peak = 0.0
    levels, step = np.zeros(len(fatigues)), 1 / 256
    build_up, recovery, slowdown = np.array(fatigues).T
    while True:
        if pause[0] <= time < pause[1]:
            levels -= step * recovery * levels * (1 - step * recovery / 2)
        else:
            middle = levels + step / 2 * build_up * (1 - levels)
            levels += step * build_up * (1 - middle)
            speed = np.prod(1 - slowdown * middle) * (time >= setup)
            peak = max(peak, levels[0])
            if work <= speed * step:
                return time + work / speed, peak
            work -= speed * step
        time += step


@pytest.mark.parametrize(
    "fatigues", [[(0.05, 0.1, 0.4)], [(0.05, 0.1, 0.4), (0.3, 0.0, 0.2)], [(0, 1, 0.5)]]
)
def test_fatigue_is_exact_across_a_setup_and_a_pause(fatigues):
    of = shop(job("J", 30, {"unit_times": {"A": 1}, "setup_times": {"A": 4}}))
    tiring = [
        {"kind": "fatigue", "build_up": b, "recovery": r, "slowdown": s} for b, r, s in fatigues
    ]
    replayed = replay(of, plan(("J", 1, 30, "A", "U")), down(20, 7), *tiring)
    end, peak = in_small_steps(fatigues, 4, 30, (20, 27))
    assert replayed.runs[0].objectives == pytest.approx(
        {"makespan": end, "max_worker_load": end - 7}, abs=1e-4
    )
    assert replayed.peaks[0].max == pytest.approx(peak, abs=1e-3)


def test_a_speed_set_in_mid_work_takes_effect_at_once():
    class Nightfall(lotsim.Disturbance):
        kind: str = "nightfall"

        def apply(self, floor):
            def later():
                yield floor.env.at(40)
                floor.workers["U"].set_speed(0.5, self.kind)
                floor.machines["A"].take_out(5, self.kind)

            floor.env.process(later())

    assert spans(replay(ONE, ALONE, Nightfall()).realised) == [(0, 40 + 5 + 120)]


def test_luck_belongs_to_the_shop():
    noise, failing = (
        {"kind": "time_noise", "cv": 0.3},
        {"kind": "random_breakdowns", "mtbf": 4, "mttr": 1},
    )
    backwards = plan(("K", 1, 5, "A", "U"), ("J", 1, 10, "A", "U"))
    first = makespans(replay(TWO, IN_TURN, noise, failing, replications=9))
    assert makespans(replay(TWO, backwards, failing, noise, replications=9)) == pytest.approx(first)
    assert all(a != b for a, b in pairwise(first))
    assert makespans(replay(TWO, IN_TURN, noise, failing, replication=7)).tolist() == [first[6]]
