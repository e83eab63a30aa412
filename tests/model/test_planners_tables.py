"""Tables in a planner's own words and shapes. Nothing in them is dropped in silence."""
# ruff: noqa: E501 (a file's text reads best on one line)

import json
import warnings
from datetime import datetime
from pathlib import Path

import pytest
import xlsxwriter

import lotsim
from lotsim import InputError, InputWarning

SETTINGS = "Setting,Value\ntime unit,minute\nstart,2028-05-01 07:00\n"  # a Monday
ORDERS = "Order,Product,Quantity"
STEPS = "Product,Step,Operation,Machine,Time per piece"
FILES = {
    "settings": SETTINGS,
    "orders": f"{ORDERS}\nP1,Pin,10\nP2,Pin,50",
    "routings": f"{STEPS}\nPin,10,Cut,Saw,3\nPin,20,Bore,Drill,6",
    "skills": "Worker,Saw,Drill\nAda,1,1\nBo,1,",
}


@pytest.fixture
def folder(tmp_path_factory):
    def folder(**files):
        path = tmp_path_factory.mktemp("tables") / "pins"
        path.mkdir()
        for name, text in (FILES | files).items():
            if text is not None:
                (path / f"{name}.csv").write_text(text, "utf-8")
        return path

    return folder


@pytest.fixture
def check(folder):
    return lambda **files: lotsim.check(folder(**files))


def told(found):
    return "\n".join(found.assumed + found.unused + found.doubts)


def may(day, hour=0):
    return datetime(2028, 5, day, hour)


def first_step(found):
    return found.shop.jobs[0].operations[0]


def orders_with(column, one, other):
    return f"{ORDERS},{column}\nP1,Pin,10,{one}\nP2,Pin,50,{other}"


@pytest.mark.parametrize(
    ("files", "named"),
    [
        ({"orders": orders_with("Client,Colour", "Elm,red", ",")}, "columns 'Client', 'Colour' are not used"),
        ({"orders": orders_with("", "Elm", "")}, "column D (no heading) is not used"),
        ({"orders": orders_with("Priority", 1, 2)}, "can mean two things"),
        ({"orders": orders_with("Deadline", "soon", "2028-05-03 10:00")}, "'Deadline' is not used, since it does not fit: cell D2"),
        ({"orders": orders_with("Status", "Done", "Done")}, "'Status' is not used"),
        ({"skills": "Worker,Saw,Drill,Phone\nAda,1,1,x4\nBo,1,,"}, "column 'Phone' is not used"),
        ({"stock": "Item,Count\nBar,4"}, "stock.csv: it is not used"),
        ({"maintenance": "Who did it\nAda"}, "maintenance.csv: it is not used"),
        ({"holidays": "Date,Off\n2028-05-02,Ada"}, "if this is only for 'Ada'"),
        ({"workers": "Name,Phone\nAda,x4"}, "workers.csv: it is not used"),
        ({"machines": "Machine\nSaw\nOld press"}, "no other table names 'Old press'"),
        ({"routings": FILES["routings"] + "\nPin,20,Bore,Saw,"}, "cell E4: there is no time"),
    ],
)  # fmt: skip
def test_what_is_not_used_is_named_and_changes_nothing(check, files, named):
    found = check(**files)
    assert found.shop == check().shop
    assert named in "\n".join(found.unused)


@pytest.mark.parametrize(
    ("table", "text", "column", "value"),
    [
        ("orders", f"{ORDERS}\nP1,Pin,10", "Route", "North"),
        ("absences", "Worker,From,To\nAda,5,9", "Group", "Blue"),
        ("shifts", "Worker,Days,From,To\nAda,Mon-Fri,7:00,15:00", "Date", "2028-01-10"),
    ],
)
def test_a_usual_word_may_head_something_else(check, table, text, column, value):
    found = check(**{table: text.replace("\n", f",{column}\n") + f",{value}"})
    assert found.shop == check(**{table: text}).shop
    assert f"{column!r} is not used, since it does not fit" in told(found)


def test_a_lead_time_in_days(check):
    found = check(routings=f"{STEPS},Lead time (days)\nPin,10,Coat,Coater,,2")
    assert first_step(found).wait == 2880


def test_remarks_are_quiet_but_listed(check):
    found = check(
        settings=SETTINGS + "column Client,remark\ntable stock,remark\nspare routings,yes",
        orders="Week 18\n" + orders_with("Client,Due (remark),Notes", "Elm,soon,rush", ",,"),
        routings=FILES["routings"] + "\nBolt,10,Cut,Saw,1",
        stock="Item\nBar",
    )
    assert (found.shop.jobs, told(found), len(found.remarks)) == (check().shop.jobs, "", 6)


def test_other_calls_say_the_same_in_a_few_lines(folder):
    with pytest.warns(InputWarning) as caught:
        lotsim.read(folder(**{f"own{k}": "a,b" for k in range(7)}))
    assert len(caught) == 5
    assert str(caught[4].message) == "3 more like these; `lotsim check` lists them all"


def test_the_planners_own_words_are_mapped_once_and_then_strict(check):
    settings = (
        SETTINGS
        + "table auftrag,Orders\ncolumn Nr in Orders,Order\ncolumn Teil,Product\ncolumn Termin,Due\ncolumn Rüsten,Setup (h)"
    )
    files = {"settings": settings, "orders": None, "routings": "Teil,Step,Machine,Time,Rüsten\nPin,1,Saw,3,0.25\nPin,2,Drill,1"}  # fmt: skip
    found = check(**files, auftrag="Nr,Teil,Qty,Termin\nP1,Pin,10,2028-05-03 10:00")
    assert (found.shop.jobs[0].due, first_step(found).setup_times) == (may(3, 10), {"Saw": 15})
    assert told(found) == ""
    with pytest.raises(InputError, match="cell D2: 'bald' is not a local date"):
        check(**files, auftrag="Nr,Teil,Qty,Termin\nP1,Pin,10,bald")
    with pytest.raises(InputError, match="cell B4: unknown column 'Deu'; did you mean 'due'"):
        check(settings=SETTINGS + "column Termin,Deu")


@pytest.mark.parametrize(("meaning", "weights"), [("Weight", [1, 3]), ("Rank", [3, 1])])
def test_a_priority_is_read_as_answered(check, meaning, weights):
    settings = f"{SETTINGS}column Priority,{meaning}"
    found = check(settings=settings, orders=orders_with("Priority", 1, 3))
    assert [job.weight for job in found.shop.jobs] == weights


def test_lotsims_own_heading_beats_a_usual_one(check):
    found = check(orders=orders_with("Deadline,Due", "2028-05-09 10:00,2028-05-03 10:00", ","))
    assert found.shop.jobs[0].due == may(3, 10)
    assert "'Deadline' is not used" in told(found)


@pytest.mark.parametrize(
    ("title", "typed", "minutes"),
    [
        ("Time per piece (h)", 0.5, 30),
        ("Cycle time seconds", 45, 0.75),
        ("run_time_sec", 90, 1.5),
        ("Time (s/pc)", 30, 0.5),
        ("Hours per 100", 5, 3),
        ("Time (min/1000 pcs)", 250, 0.25),
        ("Pieces per hour", 15, 4),
        ("Rate (pcs/min)", 8, 0.125),
        ("Time (setter's guess)", 7, 7),
        ("Time per lot", 25, 2.5),
    ],
)
def test_units_in_a_heading(check, title, typed, minutes):
    found = check(routings=f"Product,Step,Machine,{title}\nPin,1,Saw,{typed}")
    assert first_step(found).unit_times == {"Saw": minutes}


def test_a_duration_is_asked_about(check):
    with pytest.raises(
        InputError, match="cell D1: 'Duration' can be for one piece or for the whole"
    ):
        check(routings="Product,Step,Machine,Duration\nPin,1,Saw,5")


def test_an_export_loads_with_no_renaming_and_no_settings(check):
    found = check(
        settings=None, skills=None, orders=None,
        work_orders="WorkOrderId,part_no,order_qty,release_date,deadline,status\n"
        "W1,Pin,10,2028-05-02 08:00,2028-05-04 12:00,Released\nW2,Pin,5,2028-05-01 08:00,,Closed",
        routings="part_no,op_seq,work_center,setup_hours,run_time_min\nPin,10,Saws,0.5,2\nPin,20,D1,,1",
        machines="machine_id,machine_name,work_center\nS1,Old saw,Saws\nS2,New saw,Saws\nD1,Drill,Drills",
    )  # fmt: skip
    shop, (job,) = found.shop, found.shop.jobs
    assert (shop.time_unit, shop.start, job.name, job.due) == (
        "minute",
        may(2, 8),
        "W1",
        may(4, 12),
    )
    assert first_step(found).unit_times == {"S1": 2, "S2": 2}
    assert first_step(found).setup_times == {"S1": 30, "S2": 30}
    assert "left out as closed: 'W2' in row 3" in told(found)


@pytest.mark.parametrize(
    "files",
    [
        {"skills": "Worker,Saw,Drill\nAda,X,✓\nBo,yes,0"},
        {"skills": "Operator,Machine\nAda,Saw\n,drill\nBo,Saw"},
        {"skills": None, "workers": "Name;Skills\nAda;Saw, Drill\nBo;Saw"},
        {"orders": FILES["orders"] + "\nGrand total,,60"},
        {"routings": FILES["routings"] + "\n,,Total,,9"},
        {"orders": orders_with("Status", "open", "") + "\nP3,Gone,5,Shipped"},
        {"orders": orders_with("Status", 10, 10) + "\nP3,Pin,5,90", "settings": SETTINGS + "status 90,closed"},
        {"orders": orders_with("Status,Needs", ",P3", ",") + "\nP3,Pin,5,Closed"},
        {"orders": None, "routings": None, "plan": f"{ORDERS},Operation,Machine,Time per lot\nP1,Pin,10,Cut,Saw,30\n,,,Bore,Drill,60\nP2,Pin,50,Cut,Saw,150\nP2,Pin,50,Bore,Drill,300\nTotal,,,,,540"},
        {"routings": "Job no,Step,Operation,Machine,Unit time\nP1,1,Cut,Saw,3\nP1,2,Bore,Drill,6\nP2,1,Cut,Saw,3\nP2,2,Bore,Drill,6"},
    ],
)  # fmt: skip
def test_other_shapes_give_the_same_shop(check, files):
    assert check(**files).shop.model_copy(update={"finished": ()}) == check().shop


def test_one_file_can_be_a_shop_and_its_rows_must_agree(tmp_path):
    path = tmp_path / "plan.csv"
    path.write_text("Job,Qty,Machine,Time per piece,Due\nA,4,Saw,2,\nA,4,Drill,1,30")
    (job,) = lotsim.check(path).shop.jobs
    assert (job.due, [o.unit_times for o in job.operations]) == (30, [{"Saw": 2}, {"Drill": 1}])
    path.write_text("Job,Qty,Machine,Time per piece\nA,4,Saw,2\nA,5,Drill,1")
    with pytest.raises(InputError, match="cell B3: an earlier row of this order says otherwise"):
        lotsim.check(path)


def test_a_count_of_like_machines(check):
    shop = check(
        machines="Machine,Count\nSaw,2\nDrill,1",
        skills="Worker,Saw,Saw 2,Drill\nAda,1,1.5,1\nBo,1.2,-,",
        maintenance="Machine,From,To\nSaw,10,20",
    ).shop
    assert shop.jobs[0].operations[0].unit_times == {"Saw 1": 3, "Saw 2": 3}
    assert [w.skills for w in shop.workers] == [
        {"Saw 1": 1, "Saw 2": 1.5, "Drill": 1},
        {"Saw 1": 1.2},
    ]
    assert [m.unavailable for m in shop.machines] == [((10, 20),), ((10, 20),), ()]


@pytest.mark.parametrize(
    ("files", "period"),
    [
        ({"holidays": "Date,Name\n2028-05-03,Founders' day"}, (may(3), may(4))),
        ({"closures": "From,To\n2028-05-03,2028-05-05"}, (may(3), may(6))),
        ({"closures": "Date,From,To\n2028-05-03,12:00,15:00"}, (may(3, 12), may(3, 15))),
        ({"absences": "Name,From,To\nall,2028-05-03 12:00,2028-05-03 15:00"}, (may(3, 12), may(3, 15))),
    ],
)  # fmt: skip
def test_closures_hold_for_everybody(check, files, period):
    shop = check(**files).shop
    assert [r.unavailable for r in (*shop.machines, *shop.workers)] == [(period,)] * 4


def test_one_workers_holiday_closes_nothing_else(check):
    shop = check(holidays="Employee,Date\nBo,2028-05-03").shop
    assert [w.unavailable for w in shop.workers] == [(), ((may(3), may(4)),)]


def test_shifts_on_single_dates(check):
    ada, bo = check(
        shifts="Worker,Days,From,To\nAda,Mon-Fri,07:00,15:00\nAda,2028-05-05,07:00,11:00\n"
        "Ada,2028-05-06,08:00,12:00\nBo,2028-05-02,09:00,13:00"
    ).shop.workers
    # Friday is short, and only the first Saturday is worked.
    assert ada.unavailable == ((may(5, 11), may(5, 15)),)
    assert [(s.date, s.from_) for s in ada.shifts[1:]] == [(may(6).date(), "08:00")]
    assert (bo.shifts, bo.unavailable[0], bo.unavailable[1][0]) == (
        (),
        (may(1, 7), may(2, 9)),
        may(2, 13),
    )


@pytest.mark.parametrize(
    ("files", "doubt"),
    [
        ({"routings": f"{STEPS}\nPin,10,Cut,Saw,3\nPin,10,Bore,Drill,6"}, "cell C3: 'Cut' and 'Bore' are both step 10"),
        ({"routings": f"{STEPS}\nPin,10,Cut,Saw,3\nPin,,Bore,Drill,6"}, "'Cut' and 'Bore'"),
        ({"routings": f"{STEPS}\nPin,10,Cut,Saw,3\nPinn,20,Bore,Drill,6"}, "row 3: no order is for 'Pinn', so this row is not used; did you mean 'Pin'?"),
        ({"routings": f"{STEPS}\nPin,10,Cut,Saw,3\nXy,10,Cut,Drill,6\nPin,20,Bore,Drill,1"}, "row 3: no order is for 'Xy'"),
        ({"shifts": "Worker,Days,From,To\nAda,Mon,8:00,4:00"}, "cell D2: 08:00 to 04:00 is a shift of 20 hours"),
        ({"shifts": "Worker,Days,From,To\nAda,Mon-Thu,7:00,15:00\nAda,Thu,7:00,11:00"}, "overlap on Thu"),
        ({"skills": "Worker,Saw,Drill\nAda,1,4"}, "cell C2: this worker takes 4 times as long"),
        ({"orders": orders_with("Status", "On hold", "")}, "'On hold' is taken for open"),
        ({"orders": orders_with("Due", "2028-04-03 10:00", "")}, "'P1' is due before it can start"),
    ],
)  # fmt: skip
def test_what_is_plausible_but_wrong_is_doubted(check, files, doubt):
    assert doubt in "\n".join(check(**files).doubts)


def test_a_night_shift_is_no_doubt(check):
    assert told(check(shifts="Worker,Days,From,To\nAda,daily,18:00,06:00\nAda,Mon,6:00,7:00")) == ""


@pytest.mark.parametrize(
    ("cells", "setting", "factors"),
    [
        ("125,50", "", [0.8, 2]),
        ("125%,50 %", "", [0.8, 2]),
        ("1.25,0.5", "skills,speeds", [0.8, 2]),
        ("125%,50%", "skills,time factors", [1.25, 0.5]),
    ],
)
def test_a_percentage_is_a_speed(check, cells, setting, factors):
    found = check(settings=SETTINGS + setting, skills=f"Worker,Saw,Drill\nAda,{cells}")
    assert list(found.shop.workers[0].skills.values()) == factors
    assert ("125% is read as a speed" in told(found)) == (not setting)


@pytest.mark.parametrize(("setting", "day"), [("", 4), ("start of day", 4), ("end of day", 5)])
def test_a_date_alone(check, setting, day):
    found = check(
        settings=f"{SETTINGS}date alone,{setting}",
        orders=orders_with("Due,Release", "2028-05-04,2028-05-02", "2028-05-04 00:00,"),
        absences="Worker,From,To\nAda,2028-05-03,2028-05-04",
    )
    one, other = found.shop.jobs
    assert (one.release, one.due, other.due) == (may(2), may(day), may(4))
    assert found.shop.workers[0].unavailable == ((may(3), may(day)),)
    assert len(found.doubts) == (0 if setting else 2)


def test_a_date_cell_in_a_workbook_is_a_date_alone(tmp_path):
    with xlsxwriter.Workbook(tmp_path / "pins.xlsx", {"default_date_format": "d/m/yy"}) as book:
        for name, text in (FILES | {"settings": SETTINGS + "date alone,end of day"}).items():
            sheet = book.add_worksheet(name)
            for row, line in enumerate(text.splitlines()):
                sheet.write_row(row, 0, line.split(","))
        book.get_worksheet_by_name("orders").write_column("D1", ["Due", may(4)])
    assert lotsim.check(tmp_path / "pins.xlsx").shop.jobs[0].due == may(5)


def test_a_step_with_only_a_setup(check):
    step = first_step(check(routings=f"{STEPS},Setup\nPin,10,Align,Saw,,12"))
    assert (step.unit_times, step.setup_times) == ({"Saw": 0}, {"Saw": 12})


@pytest.mark.parametrize("name", ["pins.xlsx", "pins"])
def test_what_lotsim_writes_is_read_without_a_word(check, tmp_path, name):
    odd = check(
        skills="Worker,Saw,Drill\nAda,30,40",
        settings=SETTINGS + "skills,time factors",
        orders=orders_with("Due", "2028-05-04", ""),
        shifts="Worker,Days,From,To\nAda,Mon,8:00,4:00\nAda,Mon,9:00,10:00",
    ).shop
    # The second goes over the first, whose flow tables stay behind in a folder.
    for shop in (lotsim.example("plant"), odd, lotsim.example("week")):
        lotsim.write(shop, tmp_path / name)
        with warnings.catch_warnings(action="error"):
            assert lotsim.read(tmp_path / name) == shop


def test_a_stored_export_keeps_opening_without_a_word():
    found = lotsim.check(Path(__file__).parents[1] / "app/stored/export")
    (job,) = found.shop.jobs
    assert (job.name, job.due, told(found)) == ("7001", may(5), "")
    assert first_step(found).unit_times == {"Saw 1": 3, "Saw 2": 3}
    assert found.shop.workers[0].skills == {"Saw 1": 0.8, "Saw 2": 0.8}


def test_the_command(run, folder):
    path = folder(routings=f"{STEPS},Setup (h),Jig\nPin,10,Cut,Saw,3,1,J4")
    done = run("check", path)
    assert (done.exit_code, done.stderr) == (0, "")
    assert done.stdout.startswith("pins: jobs 2, operations 2, machines 2, workers 2\n")
    assert "routings.csv, column F: 'Setup (h)' as Setup, in hours" in done.stdout
    data = json.loads(run("check", path, "--json").stdout)
    assert "'Jig' is not used" in data["unused"][0]
    assert data["doubts"] == ["no step of any order can run on the machine 'Drill'"]
    assert run("check", folder(orders="Order\nP1")).exit_code == 2


def test_a_text_file_is_checked_too(tmp_path):
    (tmp_path / "one.txt").write_text("1 1\n1 1 1 5 9\n")
    found = lotsim.check(tmp_path / "one.txt")
    assert found.read[0].endswith("one.txt: a benchmark text file")
    assert "line 2" in found.doubts[0]
