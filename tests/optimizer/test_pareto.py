import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from lotsim.model.flat import FlatPlan
from lotsim.optimizer.search.archive import Archive
from lotsim.optimizer.search.pareto import crowding, distinct, elite, thin

LINE = np.array([(0, 10), (1, 9), (2, 8), (6, 4), (10, 0)], float)


def test_crowding_by_hand():
    assert crowding(LINE).tolist() == [np.inf, 0.4, 1.0, 1.6, np.inf]
    assert elite(np.vstack([LINE, (11, 11)]), 3).tolist() == [0, 3, 4]


def test_rounding_noise_makes_no_second_point():
    values = np.array([(0.3, 5), (0.1 + 0.2, 4), (9, 1), (9 + 1e-12, 1 - 1e-12)])
    assert distinct(values, np.array([1, 1, 2, 1])).tolist() == [1, 3]


def test_thinning_keeps_the_ends_and_fills_the_widest_gap():
    assert thin(LINE, 2).tolist() == [0, 4]
    assert thin(LINE, 4).tolist() == [0, 2, 3, 4]


@given(st.lists(st.lists(st.tuples(*[st.integers(0, 5)] * 3), min_size=1), min_size=1, max_size=4))
def test_the_archive_is_the_front_of_all_it_saw(batches):
    archive = Archive(3)
    for batch in batches:
        genes = np.array(batch, np.int32) + 1
        archive.add(FlatPlan(genes, genes), np.array(batch, float))
    seen = {point for batch in batches for point in batch}
    front = [p for p in seen if not any(q != p and all(map(int.__le__, q, p)) for q in seen)]
    assert sorted(map(tuple, archive.values.tolist())) == sorted(front)
    assert [(plan.sizes - 1).tolist() for plan in archive.plans] == archive.values.tolist()
