"""The floor rules in shop files, and stints in schedule tables."""

import json
from datetime import time

import pytest
import xlsxwriter

import lotsim
from lotsim import InputError, InputWarning, Shop
from lotsim.model.formats.csv_files.csv_file import csv_bytes
from lotsim.model.formats.schedule_tables.schedule_table import schedule_rows, stints_text
from lotsim.model.schedule import Stint
from tests.shops import job, plan, shop, shop_data, spans

pytestmark = pytest.mark.filterwarnings("error::lotsim.InputWarning")

SETTINGS = "setting,value\ntime unit,minute\n"
ROUTINGS = "product,step,machine,time per piece,attend\n"
FILES = {
    "settings": SETTINGS,
    "orders": "order,quantity\nJ,5",
    "routings": ROUTINGS + "J,1,Saw,1\nJ,2,Mill,2",
    "skills": "worker,Mill,Saw\nAnn,1,1",
}


@pytest.fixture
def read(tmp_path):
    def read(**files):
        for name, text in (FILES | files).items():
            if text is not None:
                (tmp_path / f"{name}.csv").write_text(text, "utf-8")
        return lotsim.read(tmp_path)

    return read


def fault(read, **files):
    with pytest.raises(InputError) as caught:
        read(**files)
    (only,) = caught.value.faults
    return only


def attends(of):
    return [operation.attend for operation in of.jobs[0].operations]


@pytest.mark.parametrize(
    ("typed", "minutes"),
    [
        ("45", 45),
        ("0", 0),
        ("0:45", 45),
        ("01:00:30", 60.5),
        ("1.5 h", 90),
        ("45min", 45),
        ("-", None),
    ],
)
def test_handover_as_it_is_typed(read, typed, minutes):
    assert read(settings=f"setting,value\nHandover,{typed}\ntime unit,min").handover == minutes


def test_handover_in_a_cell_that_is_formatted_as_a_time(tmp_path):
    with xlsxwriter.Workbook(tmp_path / "shop.xlsx") as book:
        sheets = {name: book.add_worksheet(name) for name in FILES}
        for name, text in FILES.items():
            for row, line in enumerate(text.splitlines()):
                sheets[name].write_row(row, 0, line.split(","))
        sheets["settings"].write("A3", "handover")
        sheets["settings"].write_datetime(
            "B3", time(0, 45), book.add_format({"num_format": "h:mm"})
        )
    assert lotsim.read(tmp_path / "shop.xlsx").handover == 45


@pytest.mark.parametrize(
    ("typed", "meaning"),
    [("", "all"), ("Yes", "all"), ("Setup only", "setup"), ("set-up", "setup"), ("No", "none")],
)
def test_attend_as_it_is_typed(read, typed, meaning):
    of = read(routings=ROUTINGS + f"J,1,Saw,1,{typed}\nJ,1,Mill,1,\nJ,2,Mill,2,unattended")
    assert attends(of) == [meaning, "none"]


@pytest.mark.parametrize(
    ("files", "expected"),
    [
        ({"settings": SETTINGS + "handover,yes"}, "B3: 'yes' is not a length of time; write"),
        ({"settings": SETTINGS + "handover,-5"}, "B3: must be at least 0"),
        ({"settings": SETTINGS + "handover (h),1"}, "A3: the Settings' time unit is minute"),
        ({"settings": SETTINGS + "handovr,1"}, "A3: unknown setting 'handovr'; did you mean"),
        ({"settings": "setting,value\nhandover,0:45"}, "B2: '0:45' needs a time unit"),
        ({"routings": ROUTINGS + "J,1,Saw,1,setpu"}, "E2: 'setpu' does not say what a worker"),
        (
            {"routings": ROUTINGS + "J,1,Saw,1,half", "settings": SETTINGS + "handover,"},
            "E2: 'half' does not say what a worker attends; write all, setup or none",
        ),
        ({"routings": ROUTINGS + "J,1,Saw,1,no\nJ,1,Mill,1,all"}, "E3: an earlier row of this"),
        (
            {"routings": "product,step,machine,time,attend,worker\nJ,1,Saw,1,setup,Ann"},
            "F2: the time is given by worker, but with attend 'setup' it runs alone; give one",
        ),
    ],
)
def test_a_bad_value_gets_one_message_with_its_cell(read, files, expected):
    assert f"cell {expected}" in fault(read, **files)


@pytest.mark.parametrize(
    ("data", "expected"),
    [
        (shop_data(job("J", 1, {"A": 1}), handover="0:45"), "handover: '0:45' is not a number"),
        (shop_data(job("J", 1, {"A": 1}), handover=-1), "handover: must be at least 0"),
        (
            shop_data(job("J", 1, {"unit_times": {"A": 1}, "attend": False})),
            "operation 1, attend: must be 'all', 'setup' or 'none', not False",
        ),
        (
            shop_data(job("J", 1, {"unit_times": {"A": {"U": 1}}, "attend": "none"})),
            "unit_times, A: the time is given by worker",
        ),
        (shop_data(job("J", 1, {"A": {"U": 1}})) | {"workers": []}, "the shop has no workers"),
    ],
)
def test_a_bad_value_in_json_gets_one_message(tmp_path, data, expected):
    (tmp_path / "shop.json").write_text(json.dumps(data))
    assert expected in fault(lambda: lotsim.read(tmp_path / "shop.json"))


def test_a_planners_own_column_called_attend_is_ignored(read):
    routings = ROUTINGS + "J,1,Saw,1,Ann\nJ,2,Mill,2,no\n,,,,ask the foreman"
    with pytest.warns(InputWarning, match="cell E2: 'Ann' is no value for Attend"):
        assert attends(read(routings=routings)) == ["all", "all"]


def test_without_skills_the_routings_say_what_machines_there_are(read):
    with pytest.warns(InputWarning, match="no file skills.csv, so the shop is taken to have no"):
        of = read(skills=None)
    assert ([machine.name for machine in of.machines], of.workers) == (["Saw", "Mill"], ())


@pytest.mark.parametrize("skills", ["Worker,Mill,Saw", "Our machines\nMill;Saw;Name", ",Mill,Saw"])
def test_a_header_alone_lists_the_machines(read, skills):
    of = read(skills=skills)
    assert ([machine.name for machine in of.machines], of.workers) == (["Mill", "Saw"], ())


def test_without_skills_a_stray_machine_is_pointed_out(read):
    with pytest.warns(InputWarning, match="cell A2: no routing uses 'Mil'"):
        read(skills="Worker", absences="machine,from,to\nMil,1,2")


@pytest.mark.parametrize("skills", [None, "worker,Mill,Saw"])
def test_a_shop_that_names_a_worker_does_not_lose_its_workers(read, skills):
    found = fault(read, skills=skills, absences="worker,from,to\nAnn,1,2")
    assert "cell A2 names the worker 'Ann'; give each worker a row" in found


@pytest.mark.parametrize("name", ["shop.xlsx", "shop"])
def test_machines_keep_their_order_without_workers(tmp_path, name):
    machines = [{"name": name} for name in ("Unused", "Notes", "10", "Saw")]
    of = Shop(machines=machines, jobs=[job("J", 1, {"Saw": 1}, {"10": 1})])
    lotsim.write(of, tmp_path / name)
    assert lotsim.read(tmp_path / name) == of


# Schedule tables

FLOOR = shop(
    job("J", 5, {"A": 2, "B": 1}),
    workers={"U": {"unavailable": [(3, 50)]}, "V": {"skills": {"A": 2, "B": 2}}},
    handover=1,
)
HEADER = "Job,Operation,Quantity,Machine,Worker,Start,End,Stints,Planned worker,Place\n"
STINTS = "U: 0 to 3; V: 3 to 17"


@pytest.fixture
def table(tmp_path):
    def table(text, of=FLOOR):
        (tmp_path / "plan.csv").write_bytes(text if isinstance(text, bytes) else text.encode())
        return lotsim.read_schedules(tmp_path / "plan.csv", of)[0]

    return table


def test_stints_as_text():
    stints = [Stint(worker="Turner 1", start=0, end=240), Stint(start=240, end=500.5)]
    assert stints_text(stints) == "Turner 1: 0 to 240; -: 240 to 500.5"
    assert stints_text(stints * 1000) == stints_text(None) == ""


@pytest.mark.parametrize(
    "name", ["a; b", "x: 1 to 2", "-", "–", "=1+1", 'Al "Q"', "'s", "007", "u"]
)
def test_any_name_comes_back(table, name):
    workers = [{"name": name, "skills": {"A": 1}, "unavailable": [(1 / 3, 9)]}]
    workers.append({"name": "U", "skills": {"A": 1}})
    of = Shop(**shop_data(job("J", 5, {"A": 1}), handover=0) | {"workers": workers})
    decoded = lotsim.simulate(of, plan(("J", 1, 5, "A", name))).schedule
    assert table(csv_bytes(schedule_rows(decoded)), of).sublots == decoded.sublots


def test_many_stints_do_not_pass_for_the_delimiter(table):
    breaks = {"U": {"unavailable": [(k + 0.5, k + 1) for k in range(60)]}}
    of = shop(job("J", 30, {"A": 1}), workers=breaks, handover=1)
    decoded = lotsim.simulate(of, plan(("J", 1, 30, "A", "U"))).schedule
    assert table(csv_bytes(schedule_rows(decoded)), of).sublots == decoded.sublots


def test_stints_keep_their_point_among_decimal_commas(table):
    of = shop(job("J", 1, {"A": 1.125}), handover=1)
    read = table(HEADER.replace(",", ";") + "J;1;1;A;U;0,0;1,125;U: 0 to 1.125;;1", of)
    assert read.sublots[0].stints == (Stint(worker="U", start=0, end=1.125),)


def test_stints_give_rounded_dates_their_exact_times(table):
    of = shop(job("J", 1, {"A": 0.44}), handover=1, time_unit="minute", start="2027-03-01T06:00")
    read = table(HEADER + "J,1,1,A,U,2027-03-01 06:00,2027-03-01 06:00:26,U: 0 to 0.44", of)
    assert spans(read) == [(0, 0.44)]


@pytest.mark.parametrize(
    ("row", "feasible"),
    [
        ("J,1,5,A,U,1,19", True),
        ("J,1,5,A,U,0,57", True),
        ("J,1,5,A,V,0,20", True),
        ("J,1,5,A,V,0,17", False),
        ("J,1,5,B,U,0,17", False),
        ("J,1,4,A,U,0,17", False),
    ],
)
def test_an_edited_row_loses_its_stints(table, row, feasible):
    with pytest.warns(InputWarning, match="cell H2: these stints no longer fit") as caught:
        read = table(f"{HEADER}{row},{STINTS},V,1")
    assert (len(caught), read.sublots[0].stints, read.sublots[0].planned_worker) == (1, None, None)
    assert lotsim.validate(FLOOR, read).feasible == feasible


def test_a_fault_in_the_stints_themselves_is_a_violation(table):
    read = table(HEADER + "J,1,5,A,U,0,18,U: 0 to 2; V: 2 to 18")
    assert [violation.rule for violation in lotsim.validate(FLOOR, read).violations] == ["handover"]


@pytest.mark.parametrize(
    ("cells", "expected"),
    [
        ("U until 3,,1", "H2: 'U until 3' is no stint; write them like"),
        ("U: 0 to 1e999,,1", "H2: 'U: 0 to 1e999' is no stint"),
        (f"{STINTS},Z,1", "I2: unknown worker 'Z'"),
        (f"{STINTS},,first", "J2: a place in the plan is a whole number"),
    ],
)
def test_a_bad_cell_in_a_schedule(table, cells, expected):
    assert f"cell {expected}" in fault(lambda: table(f"{HEADER}J,1,5,A,U,0,17,{cells}"))


@pytest.mark.parametrize(("stints", "worker"), [("V: 0 to 20", "U"), ("", "U"), ("U: 0 to 9", "V")])
def test_without_times_it_is_a_plan_for_the_planned_worker_unless_edited(table, stints, worker):
    assert table(f"{HEADER}J,1,5,A,V,,,{stints},U,1").sublots[0].worker == worker


def test_the_worker_may_be_empty_or_left_out(table):
    of = Shop(machines=[{"name": "A"}], jobs=[job("J", 5, {"A": 2})])
    for text in ("job,operation,quantity,machine\nJ,1,5,A", HEADER + "J,1,5,A,-,0,10"):
        assert lotsim.validate(of, table(text, of)).feasible
    (violation,) = lotsim.validate(FLOOR, table(HEADER + "J,1,5,A,,0,10")).violations
    assert "needs a worker" in violation.message


def test_a_shop_without_floor_rules_leaves_these_columns_to_the_planner(table):
    of = shop(job("J", 5, {"A": 2}))
    read = table(HEADER + "J,1,5,A,U,0,10,two,somebody,Hall 2", of)
    assert lotsim.validate(of, read).feasible
    assert len(schedule_rows(read)[0]) == 7
