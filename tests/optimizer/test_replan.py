import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import lotsim
from tests.shops import job, planned_shops, schedule, shop, spans

J = job("J", 10, {"A": 1, "B": 1}, {"A": 1})
K = job("K", 4, {"B": 1})
RUNNING = schedule(
    ("J", 1, 6, "A", "U", 0, 6),
    ("K", 1, 4, "B", "V", 0, 4),
    ("J", 1, 4, "B", "V", 4, 8),
    ("J", 2, 10, "A", "U", 8, 18),
)
QUICK = {"generations": 3, "population": 2, "chain_length": 200}


def replan(of, at, running=RUNNING, **options):
    result = lotsim.replan(of, running, at, **QUICK | {"objectives": ["makespan"]} | options)
    assert lotsim.validate(of, result).feasible
    assert result.frozen_until == at
    return result.pick()


def rows(decoded):
    return [
        (s.job, s.operation, s.quantity, s.machine, s.worker, s.start, s.end)
        for s in decoded.sublots
    ]


def changes(decoded):
    return [(change.job, change.operation, change.kind) for change in decoded.changes]


@pytest.mark.parametrize("algorithm", ["tsmoea", "tsmoea-plus"])
@pytest.mark.parametrize("at", [1, 5, 99])
def test_a_plan_that_is_still_best_is_left_alone(algorithm, at):
    replanned = replan(shop(J, K), at, algorithm=algorithm, population=4)
    assert sorted(rows(replanned)) == sorted(rows(RUNNING))
    assert replanned.changes == ()


def test_started_work_pauses_and_the_rest_of_its_operation_moves():
    replanned = replan(
        shop(J, K, machines={"B": {"unavailable": [(2, 50)]}}), 2, objectives=["max_worker_load"]
    )
    assert ("K", 1, 4, "B", "V", 0, 52) in rows(replanned)
    replanned = replan(shop(J, K, machines={"B": {"unavailable": [(4, 50)]}}), 3)
    assert [(row[2], row[3], *row[5:]) for row in rows(replanned)[2:]] == [
        (4, "A", 6, 10),
        (10, "A", 10, 20),
    ]
    assert changes(replanned) == [("J", 1, "reassigned"), ("J", 2, "retimed")]


def test_a_rush_order_changes_only_what_it_must():
    replanned = replan(shop(J, K, job("Rush", 3, {"B": 1})), 5)
    assert changes(replanned) == [("Rush", 1, "new")]
    assert ("Rush", 1, 3, "B", "V", 8, 11) in rows(replanned)


def test_a_cancelled_order_is_dropped_and_nothing_starts_in_the_past():
    replanned = replan(shop(J), 1)
    assert spans(replanned) == [(0, 6), (1, 5), (6, 16)]
    assert ("K", 1, "cancelled") in changes(replanned)
    assert lotsim.replay(shop(J), replanned).realised.sublots == replanned.sublots
    assert lotsim.validate(shop(J), replanned).schedules[0].could_end_sooner_by == 0


def test_a_changed_quantity_and_past_work_as_load():
    replanned = replan(shop(J | {"quantity": 8}, K), 1, objectives=["max_worker_load"])
    # U has 6 behind them and V has 4. The 2 and the 8 that are left make 8 and 12 at best.
    assert replanned.objectives == {"max_worker_load": 12}
    assert {kind for *_, kind in changes(replanned)} == {"reassigned"}
    calm = replan(shop(J | {"quantity": 8}, K), 1, objectives=["changes"])
    assert {kind for *_, kind in changes(calm)} == {"quantity"}


@pytest.mark.parametrize(
    ("changed", "at", "expected"),
    [
        (
            shop(J, K, workers={"V": {"skills": {"A": 1}}}),
            1,
            "row 2: K operation 1 is on B until 4, where V cannot run it",
        ),
        (shop(J, K), -1, "at: must be from 0"),
        (shop(J, K), "03/04/2027", "can mean 3 April or 4 March"),
    ],
)
def test_a_change_that_contradicts_the_past_is_named(changed, at, expected):
    with pytest.raises(lotsim.InputError, match=expected):
        lotsim.replan(changed, RUNNING, at)


@settings(max_examples=50)
@given(planned_shops(), st.floats(0, 1.1), st.sampled_from(["tsmoea", "tsmoea-plus"]))
def test_the_past_stays_and_the_rest_gets_no_worse(case, share, algorithm):
    of, planned = case
    running = lotsim.simulate(of, planned).schedule
    at = share * running.objectives["makespan"]
    options = {"algorithm": algorithm, "generations": 2, "population": 4, "chain_length": 10}
    result = lotsim.replan(of, running, at, **options)
    assert lotsim.validate(of, result).feasible
    for replanned in result.front:
        assert [r for r in rows(replanned) if r[5] < at] == [r for r in rows(running) if r[5] < at]
    assert result.front[0].objectives["makespan"] <= running.objectives["makespan"] + 1e-5
