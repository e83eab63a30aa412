"""Schedules that break a rule on crews or loads, shops that misstate one, and their tables."""

import json

import pytest

import lotsim
from lotsim import InputError, InputWarning, Plan, Schedule, Sublot, TimedSublot
from lotsim.model.formats.csv_files.csv_file import csv_bytes
from lotsim.model.formats.schedule_tables.schedule_table import schedule_rows
from lotsim.model.plan_order import loads_together
from lotsim.model.rules import Rules
from lotsim.model.schedule import Stint
from lotsim.model.timetable import Timetable
from tests.shops import job, shop_data

SKILLS = {"A": 1, "B": 1}
STAFF = [
    {"name": "U", "skills": SKILLS},
    {"name": "V", "skills": {"A": 2, "B": 1}},
    {"name": "W", "skills": SKILLS},
]
SETTER = {"name": "S", "sets_up": ["A", "B"]}
OVEN = {"A": {"capacity": 10}}


def data(*jobs, staff=STAFF, **more):
    return shop_data(*jobs, **more) | {"workers": staff}


def shop(*jobs, **more):
    return lotsim.Shop(**data(*jobs, **more))


def away(name, *period):
    return [{**w, "unavailable": [period]} if w["name"] == name else w for w in STAFF]


def on(machine, time=10, setup=0, **more):
    return {"unit_times": {machine: time}, "setup_times": {machine: setup}, **more}


def baked(time=10, setup=0, **more):
    return on("A", 0, setup, fixed_times={"A": time}, **more)


def row(name, machine, *stints, quantity=1, operation=1, **more):
    """A stint is its people's initials, its start and its end."""
    own = [
        Stint(worker=people[:1] or None, helpers=tuple(people[1:]) or None, start=start, end=end)
        for people, start, end in stints
    ]
    fields = {"worker": own[0].worker, "start": own[0].start, "end": own[-1].end, "stints": own}
    return TimedSublot(
        job=name, operation=operation, quantity=quantity, machine=machine, **fields | more
    )


def timed(*rows, **more):
    return Schedule(sublots=rows, **more)


def two(first, second, **more):
    return shop(job("J", 1, first), job("K", 1, second), **more)


def tending(first, second, **more):
    return two(on("A", crew={"run": first}), on("B", crew={"run": second}), **more)


def power(first, second):
    return two(
        on("A", tools={"kW": first}),
        on("B", tools={"kW": second}),
        tools=[{"name": "kW", "count": 7.5}],
    )


def oven(first, second, quantity=4, **more):
    return shop(job("J", 6, first), job("K", quantity, second), machines=OVEN, **more)


def load(*stints, quantity=4):
    return timed(
        row("J", "A", *stints, quantity=6, load=1),
        row("K", "A", *stints, quantity=quantity, load=1),
    )


BOTH_BY_U = timed(row("J", "A", ("U", 0, 10)), row("K", "B", ("U", 0, 10)))
SIDE_BY_SIDE = timed(row("J", "A", ("U", 0, 10)), row("K", "B", ("V", 0, 10)))
PAIR = on("A", crew={"run": 2})
WELDED = shop(job("J", 1, PAIR))
SET = two(
    on("A", setup=4, crew={"run": 0.5}), on("B", setup=2, crew={"run": 0.5}), staff=[SETTER, *STAFF]
)
SET_IN_TURN = timed(
    row("J", "A", ("S", 0, 4), ("U", 5, 15)), row("K", "B", ("S", 4, 6), ("U", 6, 16))
)
SET_ONCE = shop(job("J", 1, on("A", setup=4)), staff=[SETTER, *STAFF])
NIGHT = {"staff": away("U", 4, 50), "handover": 5}
UNBROKEN = shop(job("J", 1, on("A", unbroken=True)), **NIGHT)
MIXED = oven(
    baked(10, 2, crew={"setup": 0.5, "run": 0.25}, tools={"kW": 5}),
    baked(12, 1, crew={"setup": 2, "run": 0.5}, tools={"kW": 4}),
    tools=[{"name": "kW", "count": 5}],
)
MIXED_LOAD = load(("UV", 0, 2), ("W", 2, 14))


@pytest.mark.parametrize(
    ("of", "feasible", "loads", "setups"),
    [
        (tending(0.5, 0.5), BOTH_BY_U, [10, 0, 0], 0),
        (WELDED, timed(row("J", "A", ("UV", 0, 20))), [20, 20, 0], 0),
        (SET, SET_IN_TURN, [6, 10, 0, 0], 6),
        (power(5, 2.5), SIDE_BY_SIDE, [10, 10, 0], 0),
        (MIXED, MIXED_LOAD, [2, 2, 6], 2),
        (UNBROKEN, timed(row("J", "A", ("U", 0, 4), ("W", 4, 10))), [4, 0, 6], 0),
        (UNBROKEN, timed(row("J", "A", ("U", 0, 4), ("W", 5, 11)), frozen_until=6), [4, 0, 6], 0),
        # One stint that spans two shares.
        (shop(job("J", 1, on("A", setup=4, crew={"run": 0.5}))),
         timed(row("J", "A", ("U", 0, 14))), [9, 0, 0], 4),
        # When one of a crew leaves, all are let go: W does K meanwhile.
        (two(PAIR, on("B", 3), **NIGHT),
         timed(row("J", "A", ("WU", 0, 4), ("WV", 7, 19)), row("K", "B", ("W", 4, 7))),
         [4, 12, 19], 0),
        # A pin names one of a crew.
        (shop(job("J", 1, PAIR | {"pin": {"worker": "W"}})),
         timed(row("J", "A", ("WV", 0, 20))), [0, 20, 20], 0),
        (shop(job("J", 1, on("A", setup=4, attend="setup")), staff=[SETTER]),
         timed(row("J", "A", ("S", 0, 4), ("", 4, 14))), [4], 4),
    ],
)  # fmt: skip
def test_feasible_schedules_and_their_loads(of, feasible, loads, setups):
    rules = Rules(of)
    assert rules.check(feasible) == []
    assert rules.check_plan(rules.plan_of(feasible)) == []
    outcome = rules.outcome(feasible)
    assert (list(outcome.worker_loads), sum(outcome.machine_setups)) == (loads, setups)


@pytest.mark.parametrize(
    ("of", "broken", "rule", "text"),
    [
        (tending(0.5, 0.75), BOTH_BY_U, "overlap", "'U' has the work of 1.25 people at 0"),
        (WELDED, timed(row("J", "A", ("U", 0, 10))), "crew", "takes 2 workers, but has U;"),
        (WELDED, timed(row("J", "A", ("UU", 0, 10))), "crew", "names a worker twice"),
        (WELDED, timed(row("J", "A", ("UX", 0, 10))), "unknown", "'X'"),
        (WELDED, timed(row("J", "A", ("UV", 0, 10))), "duration", "works 10, but takes 20"),
        (WELDED, timed(row("J", "A", ("UW", 0, 5), ("UV", 5, 15))),
         "handover", "goes from U and W to U and V at 5"),
        (shop(job("J", 1, PAIR), **NIGHT), timed(row("J", "A", ("WU", 0, 10))),
         "calendar", "works at 4, when worker U is off"),
        (two(PAIR, on("B")), timed(row("J", "A", ("UW", 0, 10)), row("K", "B", ("W", 9, 19))),
         "overlap", "'W' does two things at once"),
        # A short absence lets nobody go.
        (two(PAIR, on("B", 3), staff=away("U", 4, 7), handover=5),
         timed(row("J", "A", ("WU", 0, 4), ("WU", 7, 13)), row("K", "B", ("W", 4, 7))),
         "overlap", "'W' does two things at once"),
        (SET_ONCE, timed(row("J", "A", ("U", 0, 14))), "setter", "U cannot set up A"),
        (SET_ONCE, timed(row("J", "A", ("S", 0, 14))), "worker", "S cannot run"),
        (power(5, 3), SIDE_BY_SIDE, "tools", "needs 3 of 'kW' at 0, but 5 of its 7.5 are with J"),
        (UNBROKEN, timed(row("J", "A", ("U", 0, 4), ("W", 5, 11))), "unbroken", "from 4 to 5"),
        (oven(baked(), baked(piece_size=1.5)), load(("U", 0, 10)),
         "capacity", "takes 12, but A holds 10"),
        (oven(baked(family="red"), baked()), load(("U", 0, 10)),
         "load", "its family is none, not 'red'"),
        (oven(baked(), baked()),
         timed(row("J", "A", ("U", 0, 10), quantity=6, load=1),
               row("K", "A", ("U", 1, 11), quantity=4, load=1)),
         "load", "does not run from 0 to 10 with it"),
        (oven(baked(), baked()),
         timed(row("J", "A", ("U", 0, 10), quantity=6), row("K", "A", ("V", 0, 10), quantity=4)),
         "overlap", "'A' does two things at once"),
    ],
)  # fmt: skip
def test_a_broken_rule_is_told_once(of, broken, rule, text):
    (violation,) = Rules(of).check(broken)
    assert violation.rule == rule
    assert text in violation.message


def test_a_load_lasts_as_long_as_its_longest():
    found = Rules(oven(baked(10), baked(12))).check(load(("U", 0, 10)))
    assert [(v.rule, v.rows) for v in found] == [("duration", (1,)), ("duration", (2,))]


def test_what_is_running_in_an_oven_is_one_load():
    first, second = (
        [{"machine": "A", "worker": "U", "quantity": n, "fixed_left": n}] for n in (6, 4)
    )
    rules = Rules(oven(baked(running=first), baked(running=second)))
    both = timed(row("J", "A", ("U", 0, 6), quantity=6), row("K", "A", ("U", 0, 6), quantity=4))
    assert rules.check(both) == []
    assert list(rules.outcome(both).worker_loads) == [6, 0, 0]


def test_turns_say_who_had_which_phase_at_which_share():
    rules = Rules(MIXED)
    told = [(t.people, t.share, t.setup, t.run) for t in rules.turns(MIXED_LOAD)[1]]
    assert told == [(("U", "V"), 1, 2, 0), (("W",), 0.5, 0, 12)]
    assert [work.load for work in rules.work(MIXED_LOAD).values()] == [(0, 1), (0, 1)]


def planned(*rows, worker="U"):
    fields = ("job", "operation", "quantity", "machine", "load")
    return Plan(sublots=[Sublot(worker=worker, **dict(zip(fields, r, strict=False))) for r in rows])


LINE = shop(
    job("J", 6, baked(), on("B")), job("K", 4, baked()), job("L", 1, baked()), machines=OVEN
)
J1, J2, K1, L1 = ("J", 1, 6, "A", 1), ("J", 2, 6, "B"), ("K", 1, 4, "A", 1), ("L", 1, 1, "A")


@pytest.mark.parametrize(
    ("of", "plan", "text"),
    [
        (LINE, planned(J1, L1, K1, J2), "L operation 1 is listed between the sublots of load 1"),
        (LINE, planned(J1, J2, K1, L1), "but must wait for J operation 1"),
        (LINE, planned(J1, K1, (*L1, 1), J2), "takes 11, but A holds 10"),
        (oven(baked(), baked(attend="setup")), planned(J1, K1), "its attend is 'setup', not 'all'"),
        (oven(baked(), baked(needs=["J"])), planned(J1, K1), "but must wait for it"),
        (oven(baked(piece_size=2), baked()), planned(J1[:4], K1), "A holds 5 of its pieces"),
        (shop(job("J", 6, baked()), job("K", 4, baked())), planned(J1, K1), "A has no capacity"),
    ],
)  # fmt: skip
def test_a_plan_that_cannot_be_followed(of, plan, text):
    (violation,) = Rules(of).check_plan(plan)
    assert text in violation.message


def test_loads_move_next_to_their_last_sublot():
    other = ("M", 1, 1, "B", 1)
    assert loads_together(planned(J1, other, K1, J2, L1).sublots) == [1, 0, 2, 3, 4]


def test_the_plan_names_whoever_starts():
    assert [s.worker for s in Rules(SET).plan_of(SET_IN_TURN).sublots] == ["S", "S"]


def test_places_hold_although_a_worker_starts_out_of_their_order():
    placed = timed(row("J", "A", ("U", 1, 11), place=1), row("K", "B", ("U", 0, 10), place=2))
    assert [s.job for s in Rules(tending(0.5, 0.5)).plan_of(placed).sublots] == ["J", "K"]


def test_a_load_is_listed_after_all_that_any_of_it_needs():
    ahead = {"A": {"capacity": 10, "setup_ahead": True}}
    of = shop(job("J", 1, baked(setup=5)), job("K", 1, on("B", 2), baked()), machines=ahead)
    early = timed(
        row("J", "A", ("U", 0, 15), load=7),
        row("K", "A", ("U", 0, 15), operation=2, load=7),
        row("K", "B", ("V", 1, 3)),
    )
    rules = Rules(of)
    assert rules.check(early) == []
    listed = [(s.job, s.operation, s.load) for s in rules.plan_of(early).sublots]
    assert listed == [("K", 1, None), ("J", 1, 7), ("K", 2, 7)]


def test_a_reported_crew_pauses_together():
    timetable = Timetable(shop(job("J", 1, PAIR), staff=away("W", 4, 7)))
    moved = timetable.moved(row("J", "A", ("UW", 20, 30)), 0, 10)
    assert moved.stints == row("J", "A", ("UW", 0, 4), ("UW", 7, 13)).stints


def running(machine, quantity=1):
    return [{"machine": machine, "worker": "U", "quantity": quantity}]


def one(operation, quantity=1, **more):
    return data(job("J", quantity, operation), **more)


KW = [{"name": "kW", "count": 5}]


@pytest.mark.parametrize(
    ("stated", "text"),
    [
        (one(on("A"), staff=[*STAFF, {"name": "S", "sets_up": ["C"]}]), "worker 'S', sets_up 1: "),
        (one(on("A"), staff=[*STAFF, {"name": "S", "sets_up": ["A", "A"]}]), "listed twice"),
        (one(on("A", tools={"kw": 1}), tools=KW), "tools, kw: "),
        (one(on("A", tools={"kW": 6}), tools=KW), "takes 6 of 'kW', but the shop has only 5"),
        (one(baked(piece_size=11), machines=OVEN), "piece_size: one piece takes 11, but 'A' holds"),
        (one({"unit_times": {"A": 0, "B": 1}, "piece_size": 11, "pin": {"machine": "A"}},
             machines=OVEN), "one piece takes 11"),
        (one(baked(min_sublot=11), 30, machines=OVEN), "min_sublot: 30 pieces in loads of at most"),
        (one(baked(pack=12), 24, machines=OVEN), "at most 10 on 'A' cannot be split with packs"),
        (one(baked(max_sublots=2), 21, machines=OVEN), "take 3 sublots, but at most 2"),
        (one(baked(pin={"start": 0}), 11, machines=OVEN), "a pinned start makes one sublot"),
        (one(on("A"), machines=OVEN), "unit_times, A: 'A' has a capacity"),
        (one(on("A", crew={"run": 4})), "crew, run: a crew of 4, but only U and V and W can run"),
        (one(on("A", setup=1, crew={"setup": 2}), staff=[SETTER, *STAFF]), "only S can set up"),
        (one(on("A", attend="none", crew={"run": 0.5})), "has a crew, but it runs with no worker"),
        (one(on("A"), staff=[SETTER]), "nobody can run it"),
        (data(job("J", 6, baked(running=running("A", 6))),
              job("K", 5, baked(running=running("A", 5))), machines=OVEN),
         "what is running on 'A' takes 11, but it holds 10"),
        (data(job("J", 1, baked(running=running("A"), family="red")),
              job("K", 1, baked(running=running("A"))), machines=OVEN), "of another family"),
        (data(job("J", 1, on("A", running=running("A"), crew={"run": 0.5})),
              job("K", 1, on("B", running=running("B")))), "leaves 0.5 of 1, and it takes 1"),
    ],
)  # fmt: skip
def test_an_impossible_shop_gets_one_message(tmp_path, stated, text):
    (tmp_path / "shop.json").write_text(json.dumps(stated))
    with pytest.raises(InputError) as refusal:
        lotsim.read(tmp_path / "shop.json")
    (message,) = str(refusal.value).splitlines()
    assert text in message


def test_what_another_machine_can_take_is_no_fault():
    either = {"unit_times": {"A": 0, "B": 1}, "piece_size": 11}
    ((_, _, pairs),) = shop(job("J", 1, either), machines=OVEN).pairs()
    assert {pair.machine for pair in pairs} == {"B"}


def test_shares_of_one_worker_may_be_running_at_once():
    first, second = (on(m, running=running(m), crew={"run": 0.5}) for m in "AB")
    assert Rules(two(first, second)).check(BOTH_BY_U) == []


@pytest.fixture
def read_back(tmp_path):
    def read_back(of, rows):
        (tmp_path / "rows.csv").write_bytes(csv_bytes(rows))
        return lotsim.read_schedules(tmp_path / "rows.csv", of)[0]

    return read_back


def test_a_table_keeps_loads_and_helpers(read_back):
    header, first, _ = rows = schedule_rows(MIXED_LOAD)
    cells = dict(zip(header, first, strict=True))
    assert (cells["load"], cells["stints"]) == (1, "U + V: 0 to 2; W: 2 to 14")
    assert read_back(MIXED, rows).sublots == MIXED_LOAD.sublots
    assert "load" not in schedule_rows(SET_IN_TURN)[0]


@pytest.mark.parametrize("names", [("U + V", "U"), ("U", "V"), ('a"+"b', "-"), ("+", "x: y")])
def test_any_names_survive_in_a_crew(read_back, names):
    staff = [{"name": name, "skills": SKILLS} for name in {*names, "U + V"}]
    crew = Stint(worker=names[0], helpers=names[1:], start=0, end=10)
    welded = timed(
        row("J", "A", ("U", 0, 10), worker=names[0]).model_copy(update={"stints": (crew,)})
    )
    of = shop(job("J", 1, PAIR), staff=staff)
    assert read_back(of, schedule_rows(welded)).sublots == welded.sublots


def test_a_name_with_a_plus_needs_no_quotes(read_back):
    of = shop(job("J", 1, on("A")), staff=[{"name": "1+2", "skills": SKILLS}], handover=1)
    header = ["job", "operation", "quantity", "machine", "worker", "start", "end", "stints", "load"]
    (sublot,) = read_back(
        of, [header, ["J", 1, 1, "A", "1+2", 0, 10, "1+2: 0 to 10", "high"]]
    ).sublots
    assert (sublot.stints[0].people, sublot.load) == (("1+2",), None)


def test_a_row_that_is_moved_keeps_its_operator(read_back):
    rows = schedule_rows(timed(row("J", "A", ("S", 0, 4), ("W", 4, 14), planned_worker="W")))
    rows[1][5:7] = 1, 15
    with pytest.warns(InputWarning, match="no longer fit"):
        moved = read_back(SET_ONCE, rows)
    assert Rules(SET_ONCE).plan_of(moved).sublots[0].worker == "W"


def test_a_row_that_joins_a_load_has_its_stints():
    first, second = MIXED_LOAD.sublots
    joined = timed(first, second.model_copy(update={"stints": None}))
    assert Rules(MIXED).evident_stints(joined) == {1: first.stints}


def test_a_hold_that_may_be_a_date_without_its_format_is_doubted(read_back):
    of = shop(job("J", 1, on("A")), time_unit="minute", start="2027-03-01T06:00")
    header = ["job", "operation", "quantity", "machine", "worker", "Not before"]
    with pytest.warns(InputWarning, match="cell F2: 46461.5 is taken as a time from the start"):
        held = read_back(of, [header, ["J", 1, 1, "A", "U", 46461.5]])
    assert held.sublots[0].not_before == 46461.5
