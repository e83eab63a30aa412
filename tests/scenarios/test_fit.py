import json
from math import exp, log, sqrt
from pathlib import Path

import numpy as np
import pytest

import lotsim
from lotsim.model.formats.csv_files.csv_file import csv_bytes
from lotsim.model.formats.workbooks.xlsx import Page, xlsx_bytes
from lotsim.scenarios.fitting.reports import read_reports
from lotsim.scenarios.fitting.runs import History
from tests.shops import job, shop

HEADER = ["Order", "Step", "Machine", "Worker", "Start", "End", "Pieces", "Kind"]
MACHINES, WORKERS, PRODUCTS = ["Saw", "Mill", "Lathe"], ["W1", "W2", "W3"], ["A", "B", "C", "D"]
DAYS = [{"days": ["mon", "tue", "wed", "thu", "fri"], "from": "06:00", "to": "14:00"}]


def shop_with(shifts=(), **step):
    """Each product has one step, of 2 minutes a piece on any machine. W2 is slower by half."""
    operations = [{"name": "Cut", "unit_times": dict.fromkeys(MACHINES, 2), **step}]
    return lotsim.Shop(
        time_unit="minute",
        start="2027-03-01T06:00",
        machines=[{"name": name} for name in MACHINES],
        workers=[
            {
                "name": w,
                "skills": dict.fromkeys(MACHINES, 1.5 if w == "W2" else 1),
                "shifts": shifts,
            }
            for w in WORKERS
        ],
        jobs=[
            {"name": f"J{p}", "product": p, "quantity": 50, "operations": operations}
            for p in PRODUCTS
        ],
    )


def history(shop, *rows, header=HEADER):
    return History(shop, read_reports([header, *rows], shop, None))


def times(found):
    return [(run.planned, run.actual) for run in found.runs]


def drawn_reports(count, factor=lambda *_: 1.0, cv=lambda _: 0.2, seed=0):
    rng, rows = np.random.default_rng(seed), [HEADER]
    for number in range(count):
        machine, worker, product = (str(rng.choice(own)) for own in (MACHINES, WORKERS, PRODUCTS))
        variance = log(1 + cv(machine) ** 2)
        luck = exp(rng.normal(-variance / 2, sqrt(variance)))
        time = (150 if worker == "W2" else 100) * factor(machine, worker, product) * luck
        rows.append(
            [f"J{product}", 1, machine, worker, number * 2e3, number * 2e3 + time, 50, "run"]
        )
    return rows


def estimate(found, of, **names):
    wanted = {"machines": (), "worker": None, "product": None} | names
    (own,) = [
        e for e in found.estimates if e.of == of and all(getattr(e, k) == wanted[k] for k in wanted)
    ]
    return own


def test_time_off_and_breakdowns_are_no_working_time():
    found = history(
        shop_with(DAYS),
        # An hour on Friday and two on Monday, less the half hour of a repair that began on Friday.
        ["JA", 1, "Saw", "W1", "2027-02-26 13:00", "2027-03-01 08:00", 50, "run"],
        ["", "", "Saw", "", "2027-02-26 15:00", "2027-03-01 06:30", "", "Breakdown"],
        # Whoever reports an end at 14:20 has stayed on.
        ["JB", "cut", "mill", "w2", "2027-03-02 12:00", "2027-03-02 14:20", 50, ""],
    )
    assert times(found) == [(100, 150), (150, 140)]
    assert found.operating == {"Mill": 140, "Saw": 150}


def test_a_machine_that_runs_alone_works_through_the_night():
    row = ["JA", 1, "Saw", "W2", "2027-03-01 13:00", "2027-03-02 07:00", 50, "run"]
    assert times(history(shop_with(DAYS, attend="setup"), row)) == [(100, 18 * 60)]


def test_reports_of_one_run_count_as_one():
    found = history(
        shop_with(fixed_times={"Saw": 7}),
        ["JA", 1, "Saw", "W1", 0, 30, 0, "run"],
        ["JB", 1, "Saw", "W1", 30, 40, 5, "run"],
        ["JA", 1, "Saw", "W1", 40, 70, 30, "run"],
        ["JA", 1, "Saw", "W2", 70, 130, 20, "run"],
        ["JA", 1, "Saw", "W3", 70, 130, 20, "run"],  # one of a crew
        ["JA", 1, "Saw", "W1", 200, 290, 50, "run"],  # the lot is whole, so this is a repeat
    )
    assert times(found) == [(7 + 60 + 60, 120), (7 + 10, 10), (7 + 100, 90)]


def test_an_unknown_step_goes_by_its_machine_where_that_tells():
    route = job("J", 5, {"A": 1}, {"B": 2}, {"A": 3})
    rows = [["J", step, on, "U", 0, 12, 5, "run"] for step, on in ((20, "B"), (30, "A"))]
    found = history(shop(route), *rows)
    assert (times(found), list(found.left_out.values())) == ([(10, 12)], [[3]])


def test_without_kinds_a_run_includes_its_setup():
    shop, row = shop_with(setup_times={"Saw": 15}), ["JA", 1, "Saw", "W1", 0, 125, 50]
    assert times(history(shop, row, header=HEADER[:-1])) == [(100, 110)]
    assert times(history(shop, [*row, "run"])) == [(100, 125)]


def test_what_cannot_be_used_is_listed_by_row():
    rows = [[*row, ""] for row in drawn_reports(40)]
    rows[0][-1] = "Product"
    rows += [
        ["Gone", 1, "Saw", "W1", -900, -800, 50, "run", "A"],
        ["Gone", 1, "Saw", "W1", -700, -600, 50, "run", ""],
        ["JA", 20, "Saw", "W1", 3e5, 3e5 + 9, 0, "run", ""],
        ["JB", 1, "Saw", "Temp", -300, -200, 50, "run", ""],
        ["JA", 1, "Press", "W1", -300, -200, 50, "run", ""],
        ["JA", 1, "Saw", "W1", 2e5, "", "", "run", ""],
        ["JA", 1, "Saw", "W1", 1e5, 1e5 + 4000, 50, "run", ""],
    ]
    found = lotsim.fit(shop_with(), rows)
    reasons = {own.rows: own.reason for own in found.left_out}
    words = ["no such order", "no pieces", "no worker 'Temp'", "'Press'", "no end", "far from"]
    assert (found.runs, len(reasons)) == (41, 6)
    assert all(word in reasons[row,] for row, word in enumerate(words, 43))


def test_a_known_floor_is_found_again_and_replays_as_it_ran():
    def factor(machine, worker, product):
        slower = {"Mill": 1.3, "W3": 0.8}
        is_wrong = (machine, product) == ("Saw", "B")
        return 1.1 * slower.get(machine, 1) * slower.get(worker, 1) * (2 if is_wrong else 1)

    shop = shop_with()
    found = lotsim.fit(shop, drawn_reports(900, factor, lambda m: 0.4 if m == "Lathe" else 0.1))
    for own, true in [
        (estimate(found, "time"), 1.1),
        (estimate(found, "time", machines=("Mill",)), 1.43),
        (estimate(found, "time", worker="W3"), 0.88),
        (estimate(found, "spread"), 0.1),
        (estimate(found, "spread", machines=("Lathe",)), 0.4),
    ]:
        low, high = own.ci95
        assert abs(own.value - true) < high - low < 0.25 * true
    worst = found.wrong_times[0]
    assert (worst.product, worst.machine, worst.planned) == ("B", "Saw", 2)
    assert worst.actual == pytest.approx(4.4, rel=0.05)
    assert 0.7 < found.later_share < 0.9

    places = [("Mill", "W3"), ("Saw", "W1"), ("Lathe", "W2"), ("Lathe", "W2")]
    sublots = [
        lotsim.Sublot(job=f"J{product}", operation=1, quantity=50, machine=machine, worker=worker)
        for product, (machine, worker) in zip(PRODUCTS, places, strict=True)
    ]
    replay = lotsim.replay(shop, lotsim.Plan(sublots=sublots), found.scenario, threads=1)
    ends = [order.end.mean for order in replay.orders[:3]]
    assert ends == pytest.approx([110 * 1.3 * 0.8, 220, 165], rel=0.08)


def test_intervals_hold_the_truth_about_as_often_as_they_claim():
    hits = []
    for seed in range(30):
        rows = drawn_reports(80, lambda machine, *_: 1.3 if machine == "Mill" else 1, seed=seed)
        found = lotsim.fit(shop_with(), rows)
        mill, spread = estimate(found, "time", machines=("Mill",)), estimate(found, "spread")
        hits += [mill.ci95[0] < 1.3 < mill.ci95[1], spread.ci95[0] < 0.2 < spread.ci95[1]]
    assert sum(hits) >= 52  # of 60, where 57 are expected, give or take 1.7


def test_breakdowns_go_by_operating_time_and_thin_ones_are_pooled():
    rows = [HEADER]
    for machine, failures in {"Saw": 20, "Mill": 1, "Lathe": 1}.items():
        for day in range(20):
            start, repair = 1440 * day, 30 * (day < failures)
            rows.append(["JA", 1, machine, "W1", start, start + 100 + repair, 50, "run"])
            rows += [["", "", machine, "", start + 10, start + 40, "", "breakdown"]] * bool(repair)
    found = lotsim.fit(shop_with(), rows)
    noise, saw, others = found.scenario.disturbances
    assert (noise.mean, noise.cv) == (1, 0)
    assert (saw.machines, saw.mtbf, saw.mttr, saw.repair_distribution.cv) == (("Saw",), 100, 30, 0)
    assert (others.machines, others.mtbf, others.mttr) == (("Lathe", "Mill"), 2000, 30)
    assert any("typical: W2, W3" in note for note in found.notes)


def test_the_command_reads_files_as_they_are_saved(run):
    lotsim.write(shop_with(), "shop.json")
    rows = drawn_reports(30, lambda *_: 1.5)
    Path("plain.csv").write_bytes(csv_bytes(rows))
    lines = [";".join(str(cell).replace(".", ",") for cell in row) for row in rows]
    Path("german.csv").write_text("\r\n".join(["März", lines[0], *lines[:0:-1]]), "utf-16")
    Path("book.xlsx").write_bytes(xlsx_bytes([Page("Notes", [["Order"]]), Page("Log", rows)]))
    written = set()
    for name in ("plain.csv", "german.csv", "book.xlsx"):
        done = run("fit", "shop.json", name, "--out", "scenario.json")
        assert "routing times that are most wrong" in done.stdout
        written.add(Path("scenario.json").read_text())
    printed = json.loads(run("fit", "shop.json", "plain.csv", "--json").stdout)
    assert [json.loads(text) for text in written] == [printed["scenario"]]
    assert lotsim.read_scenario("scenario.json", shop_with()).disturbances[0].mean > 1.3
    assert run("fit", "shop.json", "plain.csv", "--out", "shop.json").exit_code == 2


@pytest.mark.parametrize(
    ("row", "message"),
    [
        (["JA", 1, "Saw", "W1", 9, 5, 50, "run"], "cell F2: it ends before it starts"),
        (["JA", 1, "Saw", "W1", 0, 5, 50, "stup"], "cell H2: unknown kind 'stup'; did you mean"),
        (["JA", 1, "Saw", "W1", 46447.25, 46447.3, 50, "run"], "cell E2: this looks like a date"),
        (["JA", 1, "Saw", "W1", 0, 5, -1, "run"], "cell G2: this is no count of pieces"),
        (["JA", 1, "Saw", "W1", 0, 5, 50, "run"], "too few runs can be used: 1, and it takes 10"),
    ],
)
def test_bad_reports_get_a_place_and_a_fix(row, message):
    with pytest.raises(lotsim.InputError, match=message):
        lotsim.fit(shop_with(), [HEADER, row])


def test_a_mean_holds_only_for_the_work_that_its_entry_names():
    shop = shop_with()
    sublots = [
        lotsim.Sublot(job=f"J{product}", operation=1, quantity=50, machine=machine, worker=worker)
        for product, machine, worker in zip(PRODUCTS, MACHINES * 2, WORKERS * 2, strict=False)
    ]
    entries = [
        {"kind": "time_noise", "mean": 2, "workers": ["W1", "W2"]},
        {"kind": "time_noise", "mean": 0.5, "products": ["B", "D"], "machines": ["Mill", "Lathe"]},
    ]
    replay = lotsim.replay(
        shop, lotsim.Plan(sublots=sublots), lotsim.Scenario(disturbances=entries)
    )
    assert ([order.end.mean for order in replay.orders], len(replay.runs)) == (
        [200, 150, 100, 400],
        1,
    )
    unknown = lotsim.Scenario(disturbances=[{"kind": "time_noise", "cv": 1, "products": ["E"]}])
    with pytest.raises(lotsim.InputError, match="unknown product 'E'"):
        lotsim.replay(shop, lotsim.Plan(sublots=sublots), unknown)
