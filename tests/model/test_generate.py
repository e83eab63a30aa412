import pytest

import lotsim


@pytest.mark.parametrize("seed", range(20))
def test_the_recipe(seed):
    shop = lotsim.generate(jobs=4, machines=6, operations=3, flexibility=2, seed=seed)
    assert len(shop.workers) in (5, 6, 8)
    assert all(100 <= job.quantity <= 500 and len(job.operations) == 3 for job in shop.jobs)
    assert all(len(o.unit_times) <= 2 for job in shop.jobs for o in job.operations)
    assert all(worker.skills for worker in shop.workers)
    assert all(sum(m.name in w.skills for w in shop.workers) >= 2 for m in shop.machines)
    assert {f for w in shop.workers for f in w.skills.values()} <= {1, 1.1, 1.2, 1.3, 1.4, 1.5}


def test_a_base_keeps_its_routes_and_the_seed_decides_the_rest(tiny):
    shop = lotsim.generate(tiny, seed=1)
    assert [job.operations for job in shop.jobs] == [job.operations for job in tiny.jobs]
    assert shop == lotsim.generate(tiny, seed=1) != lotsim.generate(tiny, seed=2)


def test_bad_sizes_come_together():
    with pytest.raises(lotsim.InputError) as caught:
        lotsim.generate(jobs=0, min_lot=9, max_lot=3)
    assert [fault.split(":")[0] for fault in caught.value.faults] == ["jobs", "max_lot"]
