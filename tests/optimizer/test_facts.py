"""Replanning after things have not gone as scheduled."""

import warnings

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import lotsim
from lotsim.model.schedule import with_origin
from tests.optimizer.test_mornings import entered
from tests.optimizer.test_no_news import carried_on
from tests.shops import job, plan, planned_shops, schedule, shop

QUICK = {"generations": 2, "population": 2, "chain_length": 50, "objectives": ["makespan"]}
TURN, MILL = {"unit_times": {"A": 4}}, {"unit_times": {"B": 2}}
PLANNED = [("J", 1, 60, "A", "U", 0, 240), ("J", 2, 60, "B", "V", 240, 360)]


def typed(*rows):
    """As if read from a table."""
    return with_origin(schedule(*rows), tuple(range(2, len(rows) + 2)))


def replan(of, running, at, **options):
    result = lotsim.replan(of, running, at, **QUICK | options)
    assert lotsim.validate(of, result).violations == ()
    return result.pick()


def rows(decoded):
    return [(s.job, s.operation, s.quantity, s.start, s.end) for s in decoded.sublots]


def test_a_typed_overrun_holds_up_the_next_step():
    running = typed(("J", 1, 60, "A", "U", 0, 360), PLANNED[1])
    with pytest.warns(lotsim.InputWarning, match="row 3 .* started not at all"):
        replanned = replan(shop(job("J", 60, TURN, MILL)), running, 300)
    assert rows(replanned) == [("J", 1, 60, 0, 360), ("J", 2, 60, 360, 480)]


def test_an_overrun_that_is_over_moves_what_came_after_it():
    running = typed(("J", 1, 60, "A", "U", 0, 270), PLANNED[1])
    with pytest.warns(lotsim.InputWarning, match="row 3 .* started later"):
        replanned = replan(shop(job("J", 60, TURN, MILL)), running, 300)
    assert rows(replanned) == [("J", 1, 60, 0, 270), ("J", 2, 60, 270, 390)]


def test_an_early_finish_frees_the_next_step_and_counts_as_load():
    running = typed(("J", 1, 60, "A", "U", 0, 180), PLANNED[1])
    of = shop(job("J", 60, TURN, MILL))
    replanned = replan(of, running, 200, objectives=["makespan", "max_worker_load"])
    assert rows(replanned) == [("J", 1, 60, 0, 180), ("J", 2, 60, 200, 320)]
    assert replanned.objectives["max_worker_load"] == 180


@pytest.mark.parametrize(
    ("quantity", "at", "expected"),
    [
        (45, 240, [("J", 1, 60, 0, 240), ("J", 2, 45, 240, 330)]),  # scrap
        (
            70,
            300,
            [
                ("J", 1, 60, 0, 240),
                ("J", 2, 60, 240, 360),
                ("J", 1, 10, 300, 340),
                ("J", 2, 10, 360, 380),
            ],
        ),
    ],
)
def test_a_quantity_may_change_after_work_has_begun(quantity, at, expected):
    assert rows(replan(shop(job("J", quantity, TURN, MILL)), schedule(*PLANNED), at)) == expected


def test_stated_progress_replaces_the_old_schedule():
    turn = TURN | {"done": 25, "running": [{"machine": "A", "worker": "U", "quantity": 35}]}
    with pytest.warns(lotsim.InputWarning, match="row 2 .* started not at all"):
        replanned = replan(shop(job("J", 60, turn, MILL)), schedule(*PLANNED), 300)
    assert rows(replanned) == [("J", 1, 35, 300, 440), ("J", 2, 60, 440, 560)]
    # The next day's shop states nothing, and the 25 stay done.
    assert replan(shop(job("J", 60, TURN, MILL)), replanned, 400).end == 560


def test_finished_work_may_have_been_done_on_any_machine():
    running = typed(("J", 1, 60, "B", "U", 0, 200), PLANNED[1])
    assert replan(shop(job("J", 60, TURN, MILL)), running, 210).end == 330


def test_an_outage_in_the_past_delays_what_it_hit():
    of = shop(job("J", 60, TURN, MILL), machines={"A": {"unavailable": [(100, 200)]}})
    with pytest.warns(lotsim.InputWarning):
        assert rows(replan(of, schedule(*PLANNED), 300)) == [
            ("J", 1, 60, 0, 340),
            ("J", 2, 60, 340, 460),
        ]


def test_two_things_on_one_machine_are_refused_by_row():
    other = job("K", 1, {"unit_times": {"A": 9}, "running": [{"machine": "A", "quantity": 1}]})
    with pytest.raises(lotsim.InputError, match="row 1: J operation 1 is on A until 240, but K"):
        lotsim.replan(shop(job("J", 60, TURN, MILL), other), schedule(*PLANNED), 100)


def test_a_freeze_keeps_what_starts_soon():
    jobs = [job(name, 1, {"A": 10}) for name in "JKL"]
    running = schedule(
        *((name, 1, 1, "A", "U", 10 * k, 10 * k + 10) for k, name in enumerate("JKL"))
    )
    of = shop(*jobs, job("Rush", 1, {"A": 1}, due=0))
    for freeze, order in ((None, "JR"), (15, "JKRL"), (25, "JKLR")):
        replanned = replan(of, running, 5, freeze=freeze, objectives=["total_tardiness"])
        assert "".join(s.job[0] for s in replanned.sublots).startswith(order)
    with pytest.raises(lotsim.InputError, match=r"freeze: .* give 5 or later"):
        lotsim.replan(of, running, 5, freeze=2)


@settings(max_examples=80)
@given(planned_shops(floor=None), st.floats(0.05, 1), st.data())
def test_any_report_is_honoured_or_refused_by_row(case, share, data):
    of, planned = case
    running = lotsim.simulate(of, planned).schedule
    at, sublots = share * running.end, list(running.sublots)
    index = data.draw(st.integers(0, len(sublots) - 1))
    edited, changed = sublots[index], of.to_data()
    end = edited.start + data.draw(st.sampled_from([0.5, 1, 2])) * (edited.end - edited.start)
    sublots[index] = edited.model_copy(update={"end": end})
    order = data.draw(st.sampled_from(changed["jobs"]))
    order["quantity"] = max(1, order["quantity"] + data.draw(st.sampled_from([0, 0, -1, 2])))
    data.draw(st.sampled_from(order["operations"]))["done"] = data.draw(
        st.sampled_from([None, None, 0, 1, 99])
    )
    of = lotsim.Shop(**changed)
    with warnings.catch_warnings(action="ignore", category=lotsim.InputWarning):
        try:
            result = lotsim.replan(
                of, running.model_copy(update={"sublots": tuple(sublots)}), at, **QUICK
            )
        except lotsim.InputError as error:
            assert all("row" in fault for fault in error.faults)  # noqa: PT017
            return
        assert lotsim.validate(of, result).violations == ()
        assert lotsim.replay(of, result).realised.end == pytest.approx(result.front[0].end)
        again = lotsim.replan(of, result, at, **QUICK)
    assert again.front[0].end <= result.front[0].end + 1e-5


def test_a_typed_row_may_hold_more_pieces_than_its_order_has_now():
    step = {"unit_times": {"A": 1}, "family": "red"}
    (row,) = lotsim.simulate(
        shop(job("J", 2, step), handover=1), plan(("J", 1, 2, "A", "U"))
    ).schedule.sublots
    running = lotsim.Schedule(sublots=[row.model_copy(update={"end": 1})])
    with warnings.catch_warnings(action="ignore", category=lotsim.InputWarning):
        result = lotsim.replan(shop(job("J", 1, step), handover=1), running, 2, **QUICK)
    assert [(sublot.quantity, sublot.end) for sublot in result.front[0].sublots] == [(2, 1)]


def unattended(*jobs, machines="ABC", **more):
    return lotsim.Shop(machines=[{"name": name} for name in machines], jobs=jobs, **more)


def overrun(of, *steps, until, at):
    """The plan goes on, once the list says that its first row ended only then."""
    running = lotsim.simulate(of, plan(*steps)).schedule
    first = next(k for k, s in enumerate(running.sublots) if (s.job, s.operation) == steps[0][:2])
    with pytest.warns(lotsim.InputWarning, match="could not start as planned"):
        found = carried_on(of, entered(running, first, end=until), at)
    return sorted((s.job, s.operation, s.start, s.end) for s in found.sublots)


def test_a_row_that_is_held_up_waits_for_its_tool():
    jobs = [job(n, 1, {"unit_times": {m: 10}, "tools": ["Mould"]}) for n, m in ("JA", "KB")]
    of = unattended(*jobs, tools=[{"name": "Mould", "count": 1}])
    found = overrun(of, ("J", 1, 1, "A"), ("K", 1, 1, "B"), until=25, at=50)
    assert found == [("J", 1, 0, 25), ("K", 1, 25, 35)]


def test_a_row_that_is_held_up_waits_for_its_parts():
    jobs = (
        job("J", 1, {"A": 10}, makes="Leg"),
        job("K", 1, {"unit_times": {"B": 10}, "uses": {"Leg": 1}}),
    )
    of = unattended(*jobs, materials=[{"name": "Leg"}])
    found = overrun(of, ("J", 1, 1, "A"), ("K", 1, 1, "B"), until=25, at=50)
    assert found == [("J", 1, 0, 25), ("K", 1, 25, 35)]


def test_a_row_that_is_held_up_gets_its_batches_as_they_come():
    """K is made from 25 on, a piece in 10, and each then takes 2 on B."""
    jobs = job("J", 1, {"A": 10}), job("K", 3, {"unit_times": {"A": 10}, "transfer": 1}, {"B": 2})
    steps = ("J", 1, 1, "A"), ("K", 1, 3, "A"), ("K", 2, 3, "B")
    assert overrun(unattended(*jobs), *steps, until=25, at=99)[1:] == [
        ("K", 1, 25, 55),
        ("K", 2, 35, 57),
    ]


def test_a_row_that_is_held_up_is_handed_over_at_the_colleagues_pace():
    """U makes 5 pieces from 25 to 30, and V the other 5 at 2 each."""
    workers = {"U": {"unavailable": [(30, 99)]}, "V": {"skills": {"A": 2}}}
    of = shop(job("J", 1, {"A": 10}), job("K", 10, {"A": 1}), workers=workers, handover=5)
    found = overrun(of, ("J", 1, 1, "A", "U"), ("K", 1, 10, "A", "U"), until=25, at=50)
    assert found[1] == ("K", 1, 25, 40)


def test_a_row_that_cannot_have_started_holds_up_no_other():
    of = unattended(job("J", 1, {"A": 10}, {"B": 10}), job("K", 1, {"B": 5}))
    running = lotsim.simulate(of, plan(("J", 1, 1, "A"), ("J", 2, 1, "B"), ("K", 1, 1, "B")))
    with pytest.warns(lotsim.InputWarning, match="row 2 .* not at all"):
        found = carried_on(of, entered(running.schedule, 0, is_running=True, end=60), 50)
    assert rows(found) == [("K", 1, 1, 20, 25), ("J", 1, 1, 0, 60), ("J", 2, 1, 60, 70)]


@pytest.mark.parametrize("unit", ["hour", "second"])
def test_an_overrun_before_a_moved_start_holds_up_the_next_row(unit):
    """J ends two hours before the new start, so K has three of its five hours to go."""
    hour = {"hour": 1, "second": 3600}[unit]
    jobs = [job(name, 1, {"A": 5 * hour}) for name in "JK"]
    days = {"machines": {"A": {"unavailable": [("2027-03-01T12:00", "2027-03-01T13:00")]}}}
    old, new = (shop(*jobs, **days, time_unit=unit, start=f"2027-03-0{d}T00:00") for d in (1, 2))
    running = lotsim.simulate(old, plan(("J", 1, 1, "A", "U"), ("K", 1, 1, "A", "U"))).schedule
    with pytest.warns(lotsim.InputWarning, match="row 2 .* started later"):
        found = carried_on(new, entered(running, 0, end=-2 * hour), 0)
    assert rows(found) == [("K", 1, 1, 0, 3 * hour)]
