"""Holds, takeovers and ties under handover, with times worked out by hand."""

import pytest

import lotsim
from lotsim import Plan, PlanError
from lotsim.model.flat import FlatShop
from lotsim.sim.routing import Routing
from lotsim.sim.run import Run
from tests.crews import BY_U, LOT, crew, decode, decoded, off, stints, sublot
from tests.shops import job, plan, shop, spans

OTHER = job("K", 5, {"B": 2})


@pytest.mark.parametrize("handover", [None, 1])
def test_a_hold_delays_those_behind_it_too(handover):
    of = shop(LOT, OTHER, handover=handover)
    found = decoded(of, sublot(BY_U, not_before=4), sublot(("K", 1, 5, "B", "U")))
    assert spans(found) == [(4, 14), (14, 24)]
    assert [s.not_before for s in found.sublots] == [4, None]


def test_a_start_that_was_moved_forward_wins_over_the_hold():
    found = decoded(shop(LOT), sublot(BY_U, not_before=4))
    moved = found.sublots[0].model_copy(update={"start": 1, "end": 11})
    edited = lotsim.Schedule(sublots=(moved,))
    assert lotsim.validate(shop(LOT), edited).feasible
    assert spans(lotsim.simulate(shop(LOT), edited).schedule) == [(1, 11)]


def test_a_takeover_names_who_goes_on_and_when():
    of = crew(LOT, U=off((3, 50)), V=off(), W=off(factor=2))
    assert stints(decoded(of, sublot(BY_U, ("W", 5, 19)))) == {"J": [("U", 0, 3), ("W", 5, 19)]}


@pytest.mark.parametrize(
    ("stated", "own", "starter"),
    [((0, 0), off(), "W"), ((1, 9), off(), "V"), ((0, 9), off((0, 50)), "V")],
)
def test_a_takeover_may_name_who_starts_for_a_worker_who_is_away(stated, own, starter):
    of = crew(LOT, U=off((0, 50)), V=off(), W=own)
    assert stints(decoded(of, sublot(BY_U, ("W", *stated)))) == {"J": [(starter, 0, 10)]}


@pytest.mark.parametrize(("stated", "taken"), [((3, 6), 6), ((4, 4), 4), ((1, 2), 3)])
def test_the_usual_rule_holds_once_a_takeover_has_lapsed(stated, taken):
    of = crew(LOT, U=off((3, 50)), V=off(), W=off((0, 50)))
    (_, (worker, start, _)) = stints(decoded(of, sublot(BY_U, ("W", *stated))))["J"]
    assert (worker, start) == ("V", pytest.approx(taken))


@pytest.mark.parametrize(
    ("faulty", "message"),
    [
        (sublot(BY_U, not_before=-1), "held until -1"),
        (sublot(BY_U, not_before=1e13), "use a time from 0"),
        (sublot(BY_U, ("V", 1, 2)), "in a takeover, V cannot run J operation 1 on A"),
        (sublot(BY_U, ("X", 1, 2)), "unknown worker 'X'"),
        (sublot(BY_U, ("U", 2, 1)), "takeover from 2 to 1"),
    ],
)
def test_what_is_refused(faulty, message):
    with pytest.raises(PlanError, match=message):
        lotsim.simulate(crew(LOT, U=off(), V={"skills": {"B": 1}}), Plan(sublots=(faulty,)))


@pytest.mark.parametrize("factor", [1, 0.5])
def test_two_who_return_together_do_not_trade(factor):
    # J is first in the plan, and U is first in the shop or faster at it.
    first = {"unavailable": [(3, 10)], "skills": {"A": factor, "B": 1}}
    of = crew(LOT, OTHER, U=first, V=off((3, 10)))
    assert stints(decode(of, ("J", 1, 5, "A", "V"), ("K", 1, 5, "B", "U"))) == {
        "J": [("V", 0, 3), ("V", 10, 17)],
        "K": [("U", 0, 3), ("U", 10, 17)],
    }


def test_a_faster_colleague_with_nothing_left_still_takes_over():
    of = crew(LOT, U=off((0, 10), factor=0.5), V=off((3, 10)))
    assert stints(decode(of, ("J", 1, 5, "A", "V"))) == {"J": [("V", 0, 3), ("U", 10, 13.5)]}


def test_a_deadlock_names_the_sublots():
    flat = FlatShop(shop(job("J", 1, {"A": 1}, {"A": 1})))
    backwards = flat.flatten(plan(("J", 2, 1, "A", "U"), ("J", 1, 1, "A", "U")).sublots)
    with pytest.raises(PlanError, match="deadlocked at 0: J operation 2 on A, J operation 1 on A"):
        Run(Routing(flat), backwards).simulate()
