"""Gains by hand, on shops so small that every trial finds the best plan."""

import json
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from pathlib import Path
from pickle import dumps, loads
from unittest.mock import ANY

import pytest

import lotsim
from lotsim.advice.measures import with_measures
from lotsim.advice.reading import options_of
from lotsim.advice.summary import gain_text, headline, orders_text
from lotsim.model.flat import FlatShop
from tests.app.test_compatibility import holds
from tests.app.test_explain import step, write_plan
from tests.seeded_shops import plant, random_plans
from tests.shops import MONDAY, job, plan, shift, shop, shop_data

J, K = ("J", 1, 1, "A", "U"), ("K", 1, 1, "A", "U")
ON_A = [job(name, 1, {"A": 10}, due=10) for name in "JK"]
ON_BOTH = [ON_A[0], job("K", 1, {"B": 10}, due=10)]
ONE_MACHINE = shop(*ON_A)
STORED = Path(__file__).with_name("stored") / "advice"


@pytest.fixture(autouse=True)
def _short_trials(monkeypatch):
    monkeypatch.setattr("lotsim.advice.rounds._SWEEPS", (60, 60, 60))
    monkeypatch.setattr("lotsim.advice.rounds._FEW_CHAINS_FROM", 0)
    monkeypatch.setattr("lotsim.optimizer.trials._GENERATIONS", 1)


def advise(of, planned, **options):
    return lotsim.advise(of, planned, threads=1, **options)


def gains(advice):
    return {(own.kind, own.on): own.gain for own in advice.measures if own.is_clear}


BY_HAND = {
    "a machine": (ONE_MACHINE, plan(J, K), {("machine", "A"): 10}),
    "a skill, or else a worker": (
        shop(*ON_BOTH, workers={"V": {"skills": {}}}),
        plan(J, ("K", 1, 1, "B", "U")),
        {("skill", "V"): 10, ("worker", "U"): 10},
    ),
    "a tool": (
        shop(
            *(job(n, 1, step({m: 10}, tools=["T"]), due=10) for n, m in ("JA", "KB")),
            tools=[{"name": "T"}],
        ),
        plan(J, ("K", 1, 1, "B", "V")),
        {("tool", "T"): 10},
    ),
    "nothing is due, so the end counts": (
        shop(job("J", 1, {"A": 10}), job("K", 1, {"A": 4})),
        plan(J, K),
        {("machine", "A"): 4},
    ),
}


@pytest.mark.parametrize("case", BY_HAND)
def test_gains_by_hand(case):
    of, planned, expected = BY_HAND[case]
    advice = advise(of, planned)
    found = {key: gain for key, gain in gains(advice).items() if key[0] != "due"}
    assert found == pytest.approx(expected)
    assert (advice.measures[0].kind, advice.measures[0].on) == next(iter(expected))
    for own in advice.measures:
        assert lotsim.validate(own.result.shop, own.result).feasible
        assert own.result.pick().objectives[advice.objective] == advice.given - own.gain


def test_overtime_saves_the_night():
    """Ten hours from 8:00 end at 10:00 the next day, or at 18:00 with two hours more."""
    days = shift("08:00", "16:00")
    of = shop(job("J", 1, {"A": 10}, due=18), workers={"U": days, "V": {"skills": {}}}, **MONDAY)
    best = next(own for own in advise(of, plan(J)).measures if own.kind == "shift")
    assert best.text == "Extra hours for U, from 16:00 to 18:00 on Mon 01 Mar"
    assert (best.gain, best.ci95, best.size, best.orders_saved) == (16, (16, 16), "2 h", 1)


def test_a_better_plan_is_not_taken_for_a_gain():
    of = shop(job("J", 1, {"A": 10}, due=11), job("K", 1, {"A": 1}, due=1))
    advice = advise(of, plan(J, K))
    assert (advice.given, advice.unchanged.gain, gains(advice)) == (10, 10, {})


def test_no_more_orders_are_saved_than_are_late():
    """Only K is late, by 5. Planning again makes K and L late by 1 each, and a second A neither."""
    of = shop(*(job(name, 1, {"A": 4}, due=due) for name, due in (("J", 4), ("K", 7), ("L", 11))))
    advice = advise(
        of, plan(J, ("L", 1, 1, "A", "U"), K), measures=[{"kind": "machine", "on": "A"}]
    )
    (own,) = advice.measures
    assert (advice.unchanged.gain, advice.unchanged.orders_saved) == (3, -1)
    assert (own.gain, own.orders_saved, own.orders_ci95) == (2, 1, (1, 1))
    unsure = replace(own, ci95=(1, 2), orders_saved=0.7, orders_ci95=(-0.2, 1))
    assert (gain_text(advice, unsure), orders_text(unsure)) == ("2 (1 to 2)", "1 (0 to 1)")
    assert orders_text(advice.unchanged) == "1 more late"


def test_weighted_lateness_is_told_before_its_gain():
    of = shop(*(job(name, 1, {"A": 10}, due=10, weight=3) for name in "JK"), time_unit="hour")
    told = " ".join(headline(advise(of, plan(J, K), measures=[{"kind": "machine", "on": "A"}])))
    assert (
        "late, by 10 h. Gains count each order by its weight. So counted, lateness is 1 d 6 h."
        in told
    )
    assert "It saves 1 d 6 h" in told


def test_a_limit_that_leaves_no_time_to_search_is_told():
    advice = advise(ONE_MACHINE, plan(J, K), time_limit=1e-4)
    assert advice.stopped_by == "time_limit"
    assert advice.measures
    assert "too short" in headline(advice)[-1]


def test_the_stored_advice_is_given_again():
    """A second A puts K on time. Teaching W to run B is of no use."""
    stored = json.loads((STORED / "advice.json").read_text("utf-8"))
    own = [part for measure in stored["measures"] for part in measure["parts"]]
    advice = advise(STORED / "shop.json", STORED / "plan.csv", measures=own)
    for entry in (stored, stored["unchanged"], *stored["measures"]):
        entry |= dict.fromkeys(entry.keys() & {"text", "size", "screened", "seconds"}, ANY)
    assert holds(advice.to_data(), stored)
    assert [(own.gain, own.cost) for own in advice.measures] == [(10, 4000), (0, 300)]


@pytest.mark.parametrize("name", ["measures.json", "measures.csv", "measures.xlsx"])
def test_the_stored_measures_open_whole(name):
    options = options_of(STORED / name, lotsim.read(STORED / "shop.json"), 0.0)
    read = [own.model_dump(mode="json", by_alias=True) for option in options for own in option]
    assert holds(read, json.loads((STORED / "measures.json").read_text("utf-8"))["measures"])
    assert len(options) == len(read) - 1  # two have one name


def test_a_later_date_gains_only_what_it_saves_others():
    """K is heavy and goes first, so J is 10 late. With K due later, J is on time."""
    of = shop(ON_A[0], job("K", 1, {"A": 10}, due=10, weight=3))
    later = [{"kind": "due", "on": name, "at": 20} for name in "JK"]
    found = advise(of, plan(K, J), measures=later).measures
    assert [(own.on, own.gain, own.is_clear) for own in found] == [("K", 10, True), ("J", 0, False)]


def test_a_machine_may_help_only_with_its_operator():
    advice = advise(
        shop(*ON_A, workers={"V": {"skills": {}, "unavailable": [[0, 99]]}}), plan(J, K)
    )
    assert [kind for kind, _ in gains(advice)] in ([], ["due"])
    both = next(own for own in advice.sets if own.kind == "machine+worker")
    assert (both.gain, both.ci95) == (10, (10, 10))


OWN = """Name;Kind;On;Amount;Machine;Cost
Second A;machine;a;;;100
Two more;machine;A;2;;150
A third hand;worker;U;2;;50
;skill;V;;B;5
"""


def test_own_measures_give_a_front_of_cost_against_lateness(run):
    """Three orders of 10 are late by 30. Two workers can use a second A, and only three a third."""
    of = shop(*(job(name, 1, {"A": 10}, due=10) for name in "JKL"))
    lotsim.write(of, "shop.json")
    write_plan(plan(J, K, ("L", 1, 1, "A", "U")))
    Path("own.csv").write_text(OWN)
    command = ("advise", "shop.json", "plan.csv", "--threads", 1, "--out", "out")
    data = json.loads(run(*command, "--measures", "own.csv", "--json").stdout)
    assert [(own["text"], own["gain"], own["clear"]) for own in data["measures"]] == [
        ("Second A", 20, True),
        ("Two more", 20, True),
        ("Teach V to run B", 0, False),
        ("A third hand", 0, False),
    ]
    by_folder = {own["folder"]: own for own in data["measures"] + data["sets"]}
    front = [(by_folder[name]["cost"], by_folder[name]["gain"]) for name in data["front"]]
    assert front == [(100, 20), (200, 30)]
    result = lotsim.read_result(Path("out", data["together"]["folder"], "result.json"))
    assert (len(result.shop.machines), len(result.shop.workers)) == (4, 4)
    assert "no clear gain" in Path("out/advice.html").read_text("utf-8")

    Path("own.csv").write_text("kind,on,name\nmachine,A,<b>=A</b>\n")
    assert "<b>=A</b>" in run(*command, "--measures", "own.csv").stdout
    assert "<b>" not in Path("out/advice.html").read_text("utf-8")
    assert sorted(own.name for own in Path("out").glob("*/")) == ["measure-01", "unchanged"]


@pytest.mark.parametrize(
    ("row", "fault"),
    [
        ("machine,C,,", "cell B2: unknown machine 'C'"),
        ("skill,U,,", "row 2: the kind skill takes machine"),
        ("mashine,A,,", "cell A2: must be 'shift'"),
        ("due,J,5,", "cell B2: J is not due before that time"),
        ("due,J,2027-03-01,", "cell C2: a date needs the shop's time_unit"),
        ("machine,A,,lots", "cell D2:"),
    ],
)
def test_a_bad_measure_is_refused_at_its_cell(row, fault, tmp_path):
    (path := tmp_path / "own.csv").write_text(f"kind,on,at,cost\n{row}\n")
    with pytest.raises(lotsim.InputError) as error:
        advise(ONE_MACHINE, plan(J, K), measures=path)
    assert fault in str(error.value)


def test_every_kind_makes_a_shop_that_passes_its_checks():
    uses = step({"A": {"U": 2}}, setup_times={"A": 1}, uses={"Bar": 1}, tools=["T"])
    of = shop(
        job("J", 1, uses, step({"B": 1}, buffer="Dock"), due=5),
        workers={"U": shift("08:00", "16:00") | {"unavailable": [[10, 20]]}},
        tools=[{"name": "T"}],
        buffers=[{"name": "Dock", "capacity": 1}],
        materials=[{"name": "Bar", "receipts": [{"at": 9, "quantity": 1}]}],
        **MONDAY,
    )
    stated = [
        {"kind": "machine", "on": "A"},
        {"kind": "worker", "on": "U", "from": "16:00", "to": "23:00"},
        {"kind": "skill", "on": "V", "machine": "A"},
        {"kind": "shift", "on": "U", "at": 10, "until": 12},
        {"kind": "buffer", "on": "Dock", "amount": 2},
        {"kind": "receipt", "on": "Bar", "at": 3},
    ]
    changed = lotsim.Shop(**with_measures(of, [lotsim.Measure(**own) for own in stated]).to_data())
    times = {"U": 2, "U (new)": 2, "V": 2}
    assert changed.jobs[0].operations[0].unit_times == {"A": times, "A (new)": times}
    assert changed.jobs[0].operations[0].setup_times == {"A": 1, "A (new)": 1}
    assert [changed.clock.time(edge) for edge in changed.workers[0].unavailable[0]] == [12, 20]
    assert changed.workers[2].shifts[0].to == "23:00"
    assert (changed.buffers[0].capacity, changed.materials[0].receipts[0].at) == (3, 3)


def test_the_past_of_a_replan_stays():
    """At 5, J has 5 to go. K could start on a new machine then, and no sooner."""
    replanned = lotsim.replan(ONE_MACHINE, plan(J, K), 5, generations=1, threads=1)
    (own,) = advise(ONE_MACHINE, replanned, measures=[{"kind": "machine", "on": "A"}]).measures
    assert (own.gain, own.result.frozen_until) == (5, 5)


def test_under_a_scenario_a_plan_that_is_on_time_can_gain():
    """With A out from 0 to 4, K ends at 24. With a second machine, both are on time."""
    of = shop(*(job(name, 1, {"A": 10}, due=20) for name in "JK"))
    out = lotsim.Scenario(
        disturbances=[{"kind": "breakdown", "machine": "A", "at": 0, "duration": 4}]
    )
    advice = advise(of, plan(J, K), scenario=out, measures=[{"kind": "machine", "on": "A"}])
    (own,) = advice.measures
    assert (advice.given, advice.unchanged.on_time, own.gain, own.on_time) == (4, 0.5, 4, 1)


def test_nothing_late_needs_no_advice(run):
    lotsim.write(shop(job("J", 1, {"A": 10}, due=12)), "shop.json")
    write_plan(plan(J))
    told = run("advise", "shop.json", "plan.csv").stdout
    assert told == "No order is late. The slack is least for J (2 time units).\n"


class Pickling(ThreadPoolExecutor):
    def submit(self, call):
        return super().submit(loads(dumps(call)))


def test_an_executor_changes_nothing_and_a_stop_keeps_what_is_known():
    own = [{"kind": "machine", "on": "A"}]
    with Pickling(2) as executor:
        assert gains(advise(ONE_MACHINE, plan(J, K), measures=own, executor=executor)) == {
            ("machine", "A"): 10
        }
    stopped = advise(ONE_MACHINE, plan(J, K), measures=own, progress=lambda done: done > 0.6)
    assert (stopped.stopped_by, gains(stopped)) == ("callback", {("machine", "A"): 10})
    assert not advise(ONE_MACHINE, plan(J, K), progress=lambda _: True).measures


def test_an_earlier_receipt():
    bar = {"name": "Bar", "receipts": [{"at": 8, "quantity": 1}]}
    of = shop(job("J", 1, step({"A": 10}, uses={"Bar": 1}), due=10), materials=[bar])
    (best,) = advise(of, plan(J)).measures
    assert (best.kind, best.on, best.gain, best.size) == (
        "receipt",
        "Bar",
        8,
        "8 time units sooner",
    )


def test_more_room_frees_a_blocked_machine():
    """J leaves A at 1, but only when L is done with B, at 5. That keeps K from A."""
    of = shop(
        job("J", 1, step({"A": 1}, pin={"start": 0}), step({"B": 2}, buffer="Dock")),
        job("L", 1, step({"B": 5}, pin={"start": 0})),
        job("K", 1, {"A": 3}, due=4),
        buffers=[{"name": "Dock", "capacity": 0}],
    )
    planned = plan(J, ("L", 1, 1, "B", "V"), ("J", 2, 1, "B", "V"), K)
    assert gains(advise(of, planned))["buffer", "Dock"] == 4


def test_a_missing_shift_is_staffed_again():
    """B has nobody in the evening, as A has. K's ten hours then end a night later."""
    early, late = shift("06:00", "14:00"), shift("14:00", "22:00")
    people = [("U", "A", early), ("V", "B", early), ("W", "A", late)]
    workers = [{"name": name, "skills": {m: 1}, **hours} for name, m, hours in people]
    of = lotsim.Shop(
        **shop_data(job("K", 1, {"B": 10}, due=16), handover=1, **MONDAY) | {"workers": workers}
    )
    found = {own.text: own.gain for own in advise(of, plan(("K", 1, 1, "B", "V"))).measures}
    assert found["One more worker like V, on the hours of W"] == found["Teach W to run B"] == 16


def test_work_that_is_held_back_is_no_fault_of_the_shop():
    """L need not end before 38. With a second machine for J and K, it is still held back."""
    of = shop(*ON_A, job("L", 1, {"B": 5}, due=40), just_in_time=2)
    given = lotsim.solve(of, generations=1, objectives=["total_tardiness"], threads=1)
    cause = lotsim.explain(of, given).order("L").causes[0]
    assert (cause.kind, cause.held_by, cause.time) == ("held", "just_in_time", 33)
    (own,) = advise(of, given, measures=[{"kind": "machine", "on": "A"}]).measures
    assert (own.gain, own.result.pick().orders[2].end) == (10, 38)


def test_no_measure_gains_more_than_planning_again_leaves():
    """Those that drop out early were compared with a worse plan of the unchanged shop."""
    of = plant(1, orders=30, cells=2, days=7)
    first = lotsim.simulate(of, FlatShop(of).plan(random_plans(FlatShop(of), 0, 1)[0])).schedule
    hours = {"kind": "shift", "on": [worker.name for worker in of.workers], "from": "00:00"}
    days = [f"2027-03-0{day}" for day in range(1, 10)]
    own = [hours | {"to": "24:00", "dates": days[:count]} for count in range(5, 10)]
    advice = advise(of, first, measures=own)
    left = advice.given - advice.unchanged.gain
    assert min(own.gain for own in advice.measures) > 0
    assert max(own.gain for own in advice.measures) <= left + 1e-6
