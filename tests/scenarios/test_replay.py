import json
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from itertools import combinations
from multiprocessing import get_context
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import lotsim
from lotsim.model.shop import calendar_of
from lotsim.scenarios.replay import replications
from lotsim.scenarios.replay.statistics import (
    Statistic,
    summarise,
    t_quantile,
    wilson_interval,
)
from tests.scenarios.test_disturbances import ALONE, away, down, replay
from tests.shops import TINY_ROWS, job, plan, planned_shops, schedule, shop, spans

NOISE = {"kind": "time_noise", "cv": 0.3}
CHANCE = [
    NOISE,
    {"kind": "random_breakdowns", "mtbf": 3, "mttr": 1},
    {"kind": "random_absence", "mean_time_between": 9, "mean_duration": 2},
]
FATIGUE = {"kind": "fatigue", "build_up": 0.2, "recovery": 0.1, "slowdown": 0.5}
POLICIES = ["keep-order", "keep-times", "dispatch", "follow"]
outages = st.one_of(
    st.builds(down, st.integers(0, 30), st.integers(0, 9), st.just("M0")),
    st.builds(away, st.integers(0, 30), st.integers(0, 9), st.just("W0")),
)


@given(planned_shops())
def test_an_empty_scenario_gives_the_undisturbed_schedule(case):
    assert replay(*case).realised == lotsim.simulate(*case).schedule


@settings(max_examples=250)
@given(
    planned_shops(),
    st.lists(outages | st.sampled_from([*CHANCE, FATIGUE]), max_size=4),
    st.sampled_from(POLICIES),
)
def test_any_scenario_and_policy_keep_the_floor_sane(case, disturbances, policy):
    of, planned = case
    replayed = replay(of, planned, *disturbances, policy=policy, replication=1)
    sublots, pieces = replayed.realised.sublots, Counter()
    for sublot in sublots:
        pieces[sublot.job, sublot.operation] += sublot.quantity
    assert pieces == {(order.name, number): order.quantity for order, number, _ in of.pairs()}
    for a, b in combinations(sublots, 2):
        if a.machine == b.machine or a.worker == b.worker:
            assert a.end <= b.start or b.end <= a.start
        if a.job == b.job and a.operation != b.operation:
            assert a.end <= b.start if a.operation < b.operation else b.end <= a.start

    calendars = {r.name: calendar_of(r, of.clock) for r in (*of.machines, *of.workers)}
    out, working, last = Counter(), set(), 0
    for event in replayed.events:
        for index in working if event.time > last + 1e-6 else ():
            for name in (sublots[index].machine, sublots[index].worker):
                assert not out[name]
                assert not list(calendars[name].off_between(last + 1e-6, event.time - 1e-6))
        last = event.time
        out[event.machine or event.worker] += (event.kind == "out") - (event.kind == "back")
        if event.kind in ("start", "resume"):
            working.add(event.sublot)
        elif event.kind in ("pause", "end"):
            working.discard(event.sublot)


@given(planned_shops(), st.lists(outages | st.sampled_from(CHANCE), max_size=3), outages)
def test_an_added_outage_never_makes_anything_end_sooner(case, disturbances, added):
    def ends(*more):
        sublots = replay(*case, *disturbances, *more, replication=1).realised.sublots
        return [end for *_, end in sorted((s.job, s.operation, s.machine, s.end) for s in sublots)]

    assert all(after >= before - 1e-6 for before, after in zip(ends(), ends(added), strict=True))


@pytest.mark.parametrize(
    ("policy", "expected"),
    [
        ("keep-order", [("J", "A", 0, 24), ("K", "A", 24, 26), ("L", "B", 26, 27)]),
        ("keep-times", [("J", "A", 0, 24), ("K", "A", 24, 26), ("L", "B", 30, 31)]),
        # J keeps its machine. L need not wait for K, which moves to B once A is down and B is free.
        ("dispatch", [("L", "B", 0, 1), ("J", "A", 0, 24), ("K", "B", 2, 8)]),
    ],
)
def test_the_policies_by_hand(policy, expected):
    of = shop(job("J", 4, {"A": 1, "B": 1}), job("K", 2, {"A": 1, "B": 3}), job("L", 1, {"B": 1}))
    rows = [("J", 1, 4, "A", "U", 0, 4), ("K", 1, 2, "A", "V", 4, 6), ("L", 1, 1, "B", "V", 30, 31)]
    realised = replay(of, schedule(*rows), down(2, 20), policy=policy).realised
    assert [(s.job, s.machine, s.start, s.end) for s in realised.sublots] == expected


def test_dispatch_takes_the_fastest_free_pair():
    of = shop(job("J", 4, {"A": {"U": 1, "V": 5}, "B": {"U": 1, "V": 2}}))
    realised = replay(of, plan(("J", 1, 4, "A", "U")), away(0, 99), policy="dispatch").realised
    assert (realised.sublots[0].machine, spans(realised)) == ("B", [(0, 8)])


def test_any_number_of_processes_gives_the_same(tiny, monkeypatch):
    given = (tiny, plan(*TINY_ROWS), lotsim.Scenario(disturbances=[*CHANCE, FATIGUE]))
    alone = lotsim.replay(*given, replications=50, threads=1)
    with ProcessPoolExecutor(3, get_context("spawn")) as executor:
        assert lotsim.replay(*given, replications=50, executor=executor) == alone
    monkeypatch.setattr(replications, "_WORTH_PROCESSES", 0)
    assert lotsim.replay(*given, replications=50, threads=2) == alone


def test_a_front_is_ranked_under_the_same_luck():
    of = shop(job("J", 100, {"A": {"U": 1, "V": 1.01}}))
    front = [plan(("J", 1, 100, "A", "V")), ALONE]
    best, second = replay(of, front, NOISE, pick="all", replications=30).ranking
    assert (best.schedule, second.schedule) == (2, 1)
    # The two means' own intervals overlap widely, but run by run the gap is always 1%.
    assert second.summary["makespan"].ci95[0] < best.summary["makespan"].mean
    assert second.behind["makespan"].ci95 == pytest.approx(
        np.array(best.summary["makespan"].ci95) / 100
    )


def test_the_chance_of_being_on_time():
    median = 100 / (1 + 0.3**2) ** 0.5
    (order,) = replay(
        shop(job("J", 100, {"A": 1}, due=median)), ALONE, NOISE, replications=1000
    ).orders
    assert order.on_time_ci95[0] < 0.5 < order.on_time_ci95[1] < order.on_time_ci95[0] + 0.065


def test_statistics_against_tables_and_hand():
    table = {1: 12.706, 2: 4.303, 3: 3.182, 10: 2.228, 1000: 1.962}
    assert {freedom: t_quantile(freedom) for freedom in table} == pytest.approx(table, abs=0.005)
    assert wilson_interval(8, 10) == pytest.approx((0.4902, 0.9433), abs=1e-4)
    assert wilson_interval(10, 10) == pytest.approx((0.7225, 1), abs=1e-4)
    summary = summarise(np.array([1.0, 2, 3]))
    assert (*summary.ci95, summary.p50, summary.p90) == pytest.approx(
        (-0.484, 4.484, 2, 2.8), abs=1e-3
    )
    ten = np.arange(1.0, 11)[:, None]
    found = [Statistic(name).of(ten)[0] for name in ("mean", "p90", "cvar80", "cvar75")]
    assert found == pytest.approx([5.5, 9.1, 9.5, (10 + 9 + 4) / 2.5])


@pytest.fixture
def command(run, tiny):
    lotsim.write(tiny, "tiny.json")

    def command(*disturbances, rows=TINY_ROWS, more=()):
        Path("s.json").write_text(
            json.dumps({"format": "lotsim.scenario/1", "disturbances": disturbances})
        )
        lines = [
            "job,operation,quantity,machine,worker,start,end",
            *(",".join(map(str, r)) for r in rows),
        ]
        Path("t.csv").write_text("\n".join(lines))
        return run("replay", "tiny.json", "t.csv", "--scenario", "s.json", "--out", "out", *more)

    return command


def test_the_command_writes_its_files(command):
    done = command(*CHANCE, FATIGUE, more=["--replications", 20, "--pick", "all"])
    assert done.exit_code == 0
    assert "warning" not in done.stderr
    stored = json.loads(Path("out/replay.json").read_text())
    values = [run["objectives"]["makespan"] for run in stored["runs"]]
    assert (stored["format"], len(values)) == ("lotsim.replay/1", 20)
    assert stored["summary"]["makespan"]["mean"] == pytest.approx(np.mean(values))
    assert Path("out/replay-spread.png").exists()
    assert command(*CHANCE, FATIGUE, more=["--replication", 5]).exit_code == 0
    assert json.loads(Path("out/replay.json").read_text())["runs"] == stored["runs"][4:5]
    assert not Path("out/replay-spread.png").exists()


@pytest.mark.parametrize(
    ("disturbance", "expected"),
    [
        (down(1, 1, "Lath"), "machine: unknown machine 'Lath'; did you mean 'Lathe'?"),
        (away(-1, 1, "Junior"), "at: must be from 0"),
        (away("2027-03-01", 1, "Junior"), "at: a date needs"),
        ({"kind": "fatige"}, "kind: unknown kind 'fatige'; did you mean 'fatigue'?"),
        (FATIGUE | {"slowdown": 1}, "slowdown: must be below 1"),
        (FATIGUE | {"workers": ["Nobody"]}, "workers: unknown worker"),
        (CHANCE[1] | {"mtbf": 1e-7}, "mtbf: a run could take"),
        (CHANCE[1] | {"repair_distribution": "weibull"}, "repair_distribution: needs its shape"),
        (
            CHANCE[2] | {"mean_time_between": 1e-7, "mean_duration": 1e-7},
            "mean_time_between: a run",
        ),
    ],
)
def test_a_bad_scenario_is_status_2_with_the_place(command, disturbance, expected):
    refused = command(NOISE, disturbance)
    assert refused.exit_code == 2
    assert f"s.json, disturbance 2, {expected}" in refused.stderr


def test_an_infeasible_schedule_is_status_1(command):
    refused = command(rows=TINY_ROWS[:4])
    assert refused.exit_code == 1
    assert "Bushes operation 2 has 0 pieces" in refused.stderr
