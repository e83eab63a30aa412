"""From a morning's quantities and entries to a plan that carries on. All values are by hand."""

import pytest
from python_calamine import CalamineWorkbook

import lotsim
from lotsim import Shop
from lotsim.commands.front import print_chosen
from lotsim.model.formats.csv_files.csv_file import csv_bytes
from lotsim.model.formats.schedule_tables.schedule_table import schedule_rows
from lotsim.model.rules import Rules
from lotsim.model.schedule import Entry, with_entries
from lotsim.report.workbook import schedule_workbook
from tests.optimizer.test_no_news import carried_on
from tests.shops import MONDAY, job, plan, schedule, shift, shop

QUICK = {"generations": 2, "population": 2, "chain_length": 50, "threads": 1}
OTHER = job("Other", 1, {"unit_times": {"Z": 1}, "attend": "none", "done": 1})
TURN = {"unit_times": {"A": 4}, "setup_times": {"A": 30}}
MILL = {"unit_times": {"B": 2}}
LOT = [("J", 1, 60, "A", "U", 0, 270), ("J", 2, 60, "B", "V", 270, 390)]


def unattended(*steps, done=(), ahead="B"):
    """An order of ten, as it was planned and as it stands once another order states progress."""
    machines = [{"name": name, "setup_ahead": name in ahead} for name in "ABZ"]
    rows = [("J", n, 10, *step["unit_times"]) for n, step in enumerate(steps, 1)]
    running = lotsim.simulate(Shop(machines=machines, jobs=[job("J", 10, *steps)]), plan(*rows))
    steps = [step | {"done": 10} if n in done else step for n, step in enumerate(steps, 1)]
    return Shop(machines=machines, jobs=[job("J", 10, *steps), OTHER]), running.schedule


def rows(decoded):
    return [(s.job, s.operation, s.quantity, s.start, s.end) for s in decoded.sublots]


def entered(running, position, **said):
    entry = Entry(position, dict.fromkeys(Entry._fields, "a cell"), **said)
    return with_entries(running.model_copy(), [entry])


COOLING = {"unit_times": {"A": 1}, "wait": 500}, {"unit_times": {"B": 1}, "setup_times": {"B": 10}}
BATCHES = {"unit_times": {"A": 10}, "transfer": 1, "wait": 500}, {"unit_times": {"B": 10}}


@pytest.mark.parametrize("done", [(), (1,)])
@pytest.mark.parametrize(("steps", "at", "end"), [(COOLING, 100, 520), (BATCHES, 200, 610)])
def test_pieces_stay_in_their_wait(steps, at, end, done):
    of, running = unattended(*steps, done=done)
    assert carried_on(of, running, at).end == end
    assert lotsim.replan(of, running, at, evaluator="compiled", **QUICK).front[0].end == end


@pytest.mark.parametrize("at", [5, 19])
def test_a_setup_ahead_is_not_done_twice(at):
    last = {"unit_times": {"B": 1}, "setup_times": {"B": 18}}
    assert carried_on(*unattended({"unit_times": {"A": 3}}, last), at).end == 40


@pytest.mark.parametrize("steps", [COOLING, BATCHES])
def test_the_rule_check_judges_what_a_reported_sublot_has_yet_to_do(steps):
    of, running = unattended(*steps)
    first, second = (s.model_copy(update={"reported": True}) for s in running.sublots)
    times = [(0, 10), (100, 110)] if steps is COOLING else [(510, 520), (520, 610)]
    stints = tuple(lotsim.Stint(start=start, end=end) for start, end in times)
    second = second.model_copy(update={"stints": stints, "end": times[-1][1]})
    if steps is BATCHES:  # the first step was slower, so its second piece comes at 620
        slow = (lotsim.Stint(start=0, end=10), lotsim.Stint(start=110, end=200))
        first = first.model_copy(update={"stints": slow, "end": 200})
    stated = lotsim.Schedule(sublots=(first, second), frozen_until=times[1][0])
    assert [v.rule for v in lotsim.validate(of, stated).violations] == ["route"]


@pytest.mark.parametrize("reported", [None, True])
def test_each_worker_keeps_their_own_pace(reported):
    """At 100, Slow has 50 pieces to go at 8. After 10 more, Fast makes 40 at 4."""
    workers = [
        {"name": "Slow", "skills": {"B": 2}, "unavailable": [(180, 999)]},
        {"name": "Fast", "skills": {"B": 1}},
    ]
    step = {"unit_times": {"B": 4}, "fixed_times": {"B": 20}}
    fields = {"machines": [{"name": "B"}, {"name": "Z"}], "handover": 30}
    before = Shop(workers=[workers[0] | {"unavailable": []}], jobs=[job("J", 60, step)], **fields)
    running = lotsim.simulate(before, plan(("J", 1, 60, "B", "Slow"))).schedule
    sublot = running.sublots[0].model_copy(update={"reported": reported})
    running = running.model_copy(update={"sublots": (sublot,)})
    of = Shop(workers=workers, jobs=[job("J", 60, step), OTHER], **fields)
    assert carried_on(of, running, 100).end == pytest.approx(340)


def test_a_half_done_lot_is_still_set_up():
    of = shop(job("J", 60, TURN | {"done": 25}, MILL | {"done": 0}))
    result = lotsim.replan(of, schedule(*LOT), 200, objectives=["makespan"], **QUICK)
    assert rows(result.pick()) == [("J", 1, 35, 200, 340), ("J", 2, 60, 340, 460)]
    assert lotsim.validate(of, result).violations == ()
    assert [(own.job, own.machine) for own in result.review.still_set_up] == [("J", "A")]
    # Planning again at once loses nothing.
    assert carried_on(of, result.pick(), 200).end == 460


@pytest.mark.parametrize(("done", "end"), [(0, 440), (1, 470)])
def test_it_is_not_once_its_machine_has_begun_other_work(done, end):
    of = shop(job("J", 60, TURN | {"done": 25}), job("K", 5, TURN | {"done": done}))
    found = carried_on(of, schedule(LOT[0], ("K", 1, 5, "A", "U", 270, 320)), 300)
    assert rows(found)[0] == ("J", 1, 35, 300, end)


def test_a_finished_step_leaves_its_family_on_the_machine():
    red = TURN | {"family": "red"}
    of = shop(job("J", 60, red | {"done": 60}), job("K", 5, red | {"done": 0}))
    assert carried_on(of, schedule(LOT[0], ("K", 1, 5, "A", "U", 270, 290)), 280).end == 300


def test_nothing_is_assumed_in_silence():
    other = job("K", 5, MILL | {"done": 5})
    running = schedule(("K", 1, 5, "B", "V", 0, 10), *LOT)
    found = lotsim.review(shop(job("J", 60, TURN, MILL), other), running, 300)
    assert [(own.job, own.operation) for own in found.taken_as_done] == [("J", 1)]
    assert [(own.job, own.operation) for own in found.taken_as_begun] == [("J", 2)]
    complete = shop(job("J", 60, TURN, MILL), other, progress="complete")
    assert not lotsim.review(complete, running, 300).taken_as_done
    assert rows(carried_on(complete, running, 300))[0] == ("J", 1, 60, 300, 570)


def test_the_last_plans_record():
    """By 150, J was to have 30 pieces, and three orders of 20 minutes were to be done."""
    small = {name: job(name, 10, MILL, due=30) for name in ("Shipped", "Late", "Ahead", "Dropped")}
    old = [(name, 1, 10, "B", "V") for name in small]
    before = shop(job("J", 60, TURN), *small.values())
    held = plan(LOT[0][:5], *old).sublots
    held = [*held[:3], *(s.model_copy(update={"not_before": 200}) for s in held[3:])]
    running = lotsim.simulate(before, lotsim.Plan(sublots=held)).schedule
    of = shop(job("J", 60, TURN | {"done": 10}), job("Rush", 1, MILL), finished=["Ahead"])
    found = lotsim.review(of, running, 150)
    assert (found.new, found.cancelled, found.behind) == (("Rush",), ("Dropped",), ("J",))
    assert (set(found.finished), found.finished_late) == ({"Shipped", "Late", "Ahead"}, ("Late",))
    assert [(own.planned, own.done, own.behind_by) for own in found.departures] == [(30, 10, 90)]
    assert found.done_as_planned == pytest.approx((45 + 40) / (135 + 40))
    changes = lotsim.replan(of, running, 150, **QUICK).front[0].changes
    assert [change.job for change in changes if change.kind == "cancelled"] == ["Dropped"]


@pytest.mark.parametrize(
    ("again", "expected"),
    [
        (False, [("J", 1, 55, 0, 270), ("J", 2, 55, 270, 380)]),
        (
            True,
            [
                ("J", 1, 55, 0, 270),
                ("J", 2, 55, 270, 380),
                ("J", 1, 5, 300, 320),
                ("J", 2, 5, 380, 390),
            ],
        ),
    ],
)
def test_scrap_is_made_again_or_not_and_the_good_pieces_go_on(again, expected):
    of = shop(job("J", 60, TURN, MILL))
    found = carried_on(of, entered(schedule(*LOT), 0, scrap=5, make_again=again), 300)
    assert rows(found) == expected
    assert rows(carried_on(of, found, 310)) == expected


@pytest.mark.parametrize(
    ("more", "left"),
    [({}, [5, 5]), ({"deliver_short": True}, []), ({"deliver_short": True, "quantity": 55}, [])],
)
def test_scrap_at_a_later_step_goes_back_to_the_first(more, left):
    of = shop(job("J", 60, TURN | {"done": 60}, MILL | {"done": 55, "scrap": 5}) | more)
    assert [s.quantity for s in carried_on(of, schedule(*LOT), 400).sublots] == left


def test_a_replay_disturbs_nothing_before_the_replan():
    of = shop(job("J", 60, TURN, MILL), job("K", 5, MILL, due=10))
    found = carried_on(of, schedule(("K", 1, 5, "B", "V", 0, 10), *LOT), 150)
    disturbances = [
        {"kind": "time_noise", "cv": 0.5},
        {"kind": "random_breakdowns", "mtbf": 50, "mttr": 5},
        {"kind": "random_absence", "mean_time_between": 40, "mean_duration": 5},
        {"kind": "fatigue", "build_up": 0.1, "recovery": 0.1, "slowdown": 0.5},
    ]
    replay = lotsim.replay(of, found, lotsim.Scenario(disturbances=disturbances), replications=8)
    assert [order.on_time for order in replay.orders] == [None, 1]
    assert min(event.time for event in replay.events if event.kind in ("out", "pause")) >= 150

    class Slow(lotsim.Disturbance):
        kind: str = "slow"

        def apply(self, floor):
            floor.scale_work(lambda task: 2, "slow")

    outage = {"kind": "breakdown", "machine": "A", "at": 100, "duration": 60}
    known = lotsim.Scenario(disturbances=[Slow(), outage])
    # Out until 160, then 120 and 120 of work take twice as long.
    assert lotsim.replay(of, found, known, replications=1).realised.end == 640


def week(start, **done):
    """Ten pieces take ten hours after a setup of one, on days of eight. They then dry for 30."""
    first = {"unit_times": {"A": 1}, "setup_times": {"A": 1}, "wait": 30} | done
    days = {name: shift("06:00", "14:00") for name in "UV"}
    order = job("J", 10, first, {"unit_times": {"B": 0.5}})
    return shop(order, workers=days, **MONDAY | {"start": start})


def saved(result, path):
    if path.suffix == ".json":
        lotsim.write(result, path)
    elif path.suffix == ".csv":
        path.write_bytes(csv_bytes(schedule_rows(result.pick())))
    else:
        path.write_bytes(schedule_workbook(result, 1, Rules(result.shop)))
    return path


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("file", ["result.json", "schedule.xlsx", "schedule.csv"])
def test_an_export_whose_start_has_moved_carries_the_plan_on(tmp_path, file):
    """The step ends on Tuesday at nine, so its pieces are dry after Wednesday's shift."""
    options = QUICK | {"objectives": ["makespan"]}
    path = saved(lotsim.solve(week("2027-03-01T00:00"), **options), tmp_path / file)
    for day, said in ((2, {"done": 7}), (3, {})):
        of = week(f"2027-03-0{day}T06:00", **said)
        result = lotsim.replan(of, path, 0, **options)
        assert lotsim.validate(of, saved(result, path)).violations == ()
        assert str(result.front[0].orders[0].end_date) == "2027-03-04 11:00:00"
        assert result.review.done_as_planned == 1


def test_every_output_has_the_same_count_of_changes(tmp_path, capsys):
    either = {"unit_times": {"A": 10}}
    jobs = [job(name, 1, either, due=due) for name, due in zip("JKL", (99, 99, 20), strict=True)]
    old = schedule(*((n, 1, 1, "A", "U", 10 * k, 10 * k + 10) for k, n in enumerate("JKL")))
    result = lotsim.replan(shop(*jobs), old, 5, objectives=["total_tardiness", "changes"], **QUICK)
    chosen = result.pick()
    assert chosen.objectives == {"total_tardiness": 0, "changes": 1}
    assert {(c.job, c.kind) for c in chosen.changes} == {("L", "resequenced"), ("K", "retimed")}
    print_chosen(result, 1, tmp_path)
    assert "Changes: 1, " in capsys.readouterr().out
    book = CalamineWorkbook.from_path(saved(result, tmp_path / "schedule.xlsx"))
    listed, summary = (book.get_sheet_by_name(name).to_python() for name in ("Changes", "Summary"))
    assert [row[0] for row in listed if row[0] in ("J", "K", "L")] == ["L"]
    assert ["Changes", 1] in summary


@pytest.mark.filterwarnings("ignore:.*could not start as planned")
def test_a_sublot_that_is_all_scrap_is_made_again():
    found = carried_on(
        shop(job("J", 60, TURN, MILL)), entered(schedule(*LOT), 0, scrap=60, make_again=True), 300
    )
    assert rows(found) == [("J", 1, 0, 0, 270), ("J", 1, 60, 300, 540), ("J", 2, 60, 540, 660)]


def test_a_later_row_with_only_its_times_has_the_good_pieces():
    said = [
        Entry(0, {"scrap": "a cell"}, scrap=5, make_again=False),
        Entry(1, {"end": "b"}, end=385),
    ]
    found = carried_on(shop(job("J", 60, TURN, MILL)), with_entries(schedule(*LOT), said), 400)
    assert sorted(rows(found)) == [("J", 1, 55, 0, 270), ("J", 2, 55, 270, 385)]


def test_what_was_in_hand_comes_after_the_history_once_it_is_stated():
    """Yesterday K was the last before J, whose second sublot therefore still needs no setup."""
    old = schedule(("J", 1, 30, "A", "U", 0, 150), ("J", 1, 30, "A", "U", 150, 270))
    first = old.sublots[0].model_copy(update={"reported": True})
    history = schedule(("K", 1, 0, "A", "U", 0, 0)).sublots
    old = lotsim.Schedule(sublots=(first, old.sublots[1]), history=history, frozen_until=100)
    of = shop(job("J", 60, TURN | {"done": 30}), job("K", 5, TURN | {"done": 5}))
    assert Rules(of).work(old)[1].setup == 0
