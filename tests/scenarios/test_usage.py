import pytest

import lotsim
from tests.scenarios.test_disturbances import down, replay
from tests.shops import MONDAY, job, plan, shift, shop

JOBS = job("J", 1, {"A": 4}, {"B": 2}), job("K", 1, {"A": 2}, release=1)
PLAN = plan(("J", 1, 1, "A", "U"), ("K", 1, 1, "A", "U"), ("J", 2, 1, "B", "V"))
SLOWER = {"kind": "time_noise", "mean": 1.5}


def test_utilisation_queues_and_work_in_progress_by_hand():
    # J is on A until 6, of which 2 are a repair, and on B until 8. K waits from 1 to 6.
    found = replay(shop(*JOBS), PLAN, down(1, 2))
    assert [tuple(row.values()) for row in found.rows("usage")] == [
        ("machine", "A", 6 / 8, 5 / 8),
        ("machine", "B", 2 / 8, 0),
        ("worker", "U", 6 / 8, None),
        ("worker", "V", 2 / 8, None),
    ]
    assert found.work_in_progress.mean == (8 + 2) / 8
    assert found.rows() == [{"replication": 1, "makespan": 8, "max_worker_load": 6}]
    assert [row["mean_end"] for row in found.rows("orders")] == [8, 8]
    assert [row["time"] for row in found.rows("events") if row["kind"] == "pause"] == [1]
    first = {"job": "J", "operation": 1, "quantity": 1, "machine": "A", "worker": "U"}
    assert found.realised.rows()[0] == first | {"start": 0, "end": 6}


def test_the_interval_of_utilisation_is_that_of_its_runs():
    noise = {"kind": "time_noise", "cv": 0.3}
    found = replay(shop(*JOBS), PLAN, noise, replications=2)
    shares = [
        replay(shop(*JOBS), PLAN, noise, replication=number).usage[0].utilisation.mean
        for number in (1, 2)
    ]
    mean, margin = sum(shares) / 2, 12.7062 * abs(shares[0] - shares[1]) / 2
    assert found.usage[0].utilisation.ci95 == pytest.approx((mean - margin, mean + margin), 1e-4)


@pytest.mark.parametrize("rules", [{}, {"handover": 99}])
def test_validate_gives_a_disturbed_run_its_utilisation(rules):
    # U works from 0 to 5 each day: 6 hours on J and 3 on K, so all ends at 28.
    of = shop(*JOBS, workers={"U": shift("00:00", "05:00")}, **MONDAY, **rules)
    found = replay(of, PLAN, SLOWER)
    (verdict,) = lotsim.validate(of, found.realised).schedules
    expected = {"A": 9 / 28, "B": 3 / 28, "U": 1, "V": 3 / 28}
    assert not verdict.feasible
    assert verdict.machine_utilisation | verdict.worker_utilisation == pytest.approx(expected)
    assert {own.resource: own.utilisation.mean for own in found.usage} == pytest.approx(expected)
