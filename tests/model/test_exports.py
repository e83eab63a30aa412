"""Exports as they come: each is read as it is meant, or gets a question."""
# ruff: noqa: E501 (a table reads best on one line)

import warnings
from datetime import datetime, time
from pathlib import Path

import pytest

import lotsim
from lotsim import InputError
from lotsim.model.formats.workbooks.workbook import read_sheets
from lotsim.model.rules import Rules
from lotsim.report.page import result_page
from lotsim.report.workbook import schedule_workbook

SETTINGS = {"time unit": "minute", "start": "2028-05-01 07:00", "date alone": "start of day"}
ORDERS = "Order|Product|Quantity; A|Pin|10"
STEPS = "Product|Step|Machine|Time per piece"
PIN = f"{STEPS}; Pin|10|Saw|3; Pin|20|Mill|2"
ROWS = "Order|Step|Machine|Quantity|Time per piece"


def check(answers=None, **texts):
    """Rows end at a semicolon, and cells at a bar."""
    texts = texts if "export" in texts else {"orders": ORDERS, "routings": PIN} | texts
    tables = {
        name: [row.split("|") for row in text.split("; ")] if isinstance(text, str) else text
        for name, text in texts.items()
        if text
    }
    return lotsim.check({"Settings": SETTINGS} | tables, answers=answers)


def routes(found):
    return {job.name: [step.unit_times for step in job.operations] for job in found.shop.jobs}


def steps(found):
    return found.shop.jobs[0].operations


def answered(column, choice, **texts):
    with pytest.raises(InputError, match="give the Settings") as caught:
        check(**texts)
    question = next(own for own in caught.value.questions if own.column == column)
    assert question.required
    assert choice in question.choices
    return check({question.setting: choice}, **texts)


SAW, MILL = {"Saw": 3}, {"Mill": 2}


@pytest.mark.parametrize(
    ("texts", "expected"),
    [
        ({"orders": "Order|Pos|Product|Quantity; A|10|Pin|1; A|20|Pin|2"}, {"A/10": [SAW, MILL], "A/20": [SAW, MILL]}),
        ({"orders": "Order|Line|Product|Quantity; A|2|Pin|1; B|2|Pin|2"}, {"A": [SAW, MILL], "B": [SAW, MILL]}),
        ({"export": f"{ROWS}|Line no; A|10|Saw|5|3|1; A|20|Mill|5|2|1; A|10|Saw|8|3|2"}, {"A/1": [SAW, MILL], "A/2": [SAW]}),
        ({"export": f"{ROWS}|Line; A|10|Saw|5|3|1; A|20|Mill|5|2|2"}, {"A": [SAW, MILL]}),
        ({"orders": f"{ORDERS}; B|Pin|5", "routings": f"{STEPS}|JOBNO; Pin|10|Saw|3|; Pin|10|Saw|4|B; |20|Mill|2|"}, {"A": [SAW], "B": [{"Saw": 4}, MILL]}),
        ({"orders": "Order|Product|Quantity; 1|Pin|5; 2|Pin|5", "routings": f"{STEPS}|Order; Pin|10|Saw|3|1; Pin|20|Mill|2|2"}, {"1": [SAW, MILL], "2": [SAW, MILL]}),
        ({"orders": "Order|Product|Quantity|Version; A|Pin|1|a; B|Pin|1|b", "routings": f"{STEPS}|Version; Pin|10|Saw|3|a; Pin|10|Mill|2|b"}, {"A": [SAW], "B": [MILL]}),
        ({"routings": f"{STEPS}|Rev|Status; Pin|10|Saw|9|1|Obsolete; Pin|10|Saw|3|2|Certified"}, {"A": [SAW]}),
        ({"routings": f"{STEPS}|Resource type; Pin|10|Saw|3|Machine; Pin|10|Fitters|3|Labor"}, {"A": [SAW]}),
        ({"orders": "Sales order|Item|Material|Qty; 5|10|Pin|1; 5|20|Pin|2"}, {"5/10": [SAW, MILL], "5/20": [SAW, MILL]}),
        ({"orders": f"{ORDERS}; A|Peg|1", "routings": f"{STEPS}; Pin|1|Saw|3; Peg|1|Mill|2"}, {"A/Pin": [SAW], "A/Peg": [MILL]}),
        ({"export": f"{ROWS}|Product; A|1|Saw|5|3|Pin; A|1|Mill|8|2|Peg"}, {"A/Pin": [SAW], "A/Peg": [MILL]}),
        ({"routings": "PRODUCTID|OPERATION|WORKCENTER|RUNTIME; Pin|20|Mill|2; Pin|10|Saw|3"}, {"A": [SAW, MILL]}),
        ({"routings": f"{STEPS}|Cost rate|Shop note|Description; Pin|10|Saw|3|40|Slow|Band saw; Pin|10|Mill|2|65|If free|Big mill"}, {"A": [SAW | MILL]}),
        ({"routings": f"{STEPS}|Typ; Pin|10|Saw|3|Kasto; Pin|10|Mill|2|Haas; Pin|20|Saw|3|Kasto; Pin|30|Mill|2|Haas"}, {"A": [SAW | MILL, SAW, MILL]}),
        ({"routings": f"{STEPS}|Max sublots|Min sublot|Pack|Jig; Pin|10|Saw|3||||J1; Pin|10|Mill|2||||J2"}, {"A": [SAW | MILL]}),
        ({"export": f"{ROWS}|Hall; A|10|Saw|5|3|N; A|20|Saw|5|3|N; A|30|Mill|5|2|S"}, {"A": [SAW, SAW, MILL]}),
    ],
)  # fmt: skip
def test_which_rows_belong_together(texts, expected):
    assert routes(check(**texts)) == expected


@pytest.mark.parametrize(
    ("column", "choice", "texts", "expected"),
    [
        ("Vorgang", "Step", {"routings": f"{STEPS}|Vorgang; Pin|0|Saw|3|0010; Pin|0|Mill|2|0020"}, {"A": [SAW, MILL]}),
        ("Operation", "Step", {"routings": f"{STEPS}|Operation; Pin|1|Saw|3|10; Pin|1|Mill|2|20"}, {"A": [SAW, MILL]}),
        ("Sub op", "remark", {"routings": f"{STEPS}|Sub op; Pin|10|Saw|3|1; Pin|10|Mill|2|2"}, {"A": [SAW | MILL]}),
        ("Jig", "remark", {"routings": f"{STEPS}|Jig; Pin|10|Saw|3|J1; Pin|10|Mill|2|J2"}, {"A": [SAW | MILL]}),
        ("Folge", "Step", {"routings": f"{STEPS}|Folge; Pin|10|Saw|3|1; Pin|10|Mill|2|2; Pin|20|Saw|3|3"}, {"A": [SAW, MILL, SAW]}),
        ("Description", "remark", {"routings": f"{STEPS}|Description; Pin|10|Saw|3|Cut; Pin|10|Mill|2|Face; Pin|20|Saw|3|Trim"}, {"A": [SAW | MILL, SAW]}),
        ("Auftrag", "Order", {"orders": f"{ORDERS}; B|Pin|5", "routings": f"{STEPS}|Auftrag; Pin|10|Saw|3|A; Pin|10|Mill|2|B"}, {"A": [SAW], "B": [MILL]}),
        ("Variant", "Routing", {"routings": f"{STEPS}|Variant; Pin|10|Saw|3|; Pin|20|Mill|2|long"}, {"A": [SAW]}),
        ("Abruf", "Line", {"export": "Order|Abruf|Machine|Qty|Unit time; A|x|Saw|9|3; A|x|Mill|9|2; A|y|Saw|5|3"}, {"A/x": [SAW, MILL], "A/y": [SAW]}),
        ("Call-off", "Line", {"orders": "Order|Product|Quantity|Call-off; A|Pin|1|1; A|Pin|1|2"}, {"A/1": [SAW, MILL], "A/2": [SAW, MILL]}),
        ("Split", "Line", {"export": f"{ROWS}|Split; A|10|Saw|5|3|x; A|10|Saw|5|3|y"}, {"A/x": [SAW], "A/y": [SAW]}),
        ("MO", "Order", {"export": "Work order|MO|Machine|Qty|Unit time; Cut|7|Saw|5|3; Face|7|Mill|5|2"}, {"7": [SAW, MILL]}),
        ("MO", "Order", {"export": "Work order|MO|Machine|Qty|Unit time; Cut|7|Saw|5|3; Face|7|Mill|5|2; Cut|8|Saw|6|3"}, {"7": [SAW, MILL], "8": [SAW]}),
        ("Machine", "list", {"routings": f"{STEPS}; Pin|10|Saw, Mill|3"}, {"A": [{"Saw": 3, "Mill": 3}]}),
        ("Machine", "one name", {"routings": f"{STEPS}; Pin|10|Saw, large|3"}, {"A": [{"Saw, large": 3}]}),
        ("Batch size", "Base quantity", {"routings": "Product|Step|Machine|Time|Batch size; Pin|10|Saw|12|4"}, {"A": [SAW]}),
        ("Seq", "remark", {"export": "Order|Seq|Machine|Qty|Unit time; A|0|Saw|5|3; A|0|Mill|5|2"}, {"A": [SAW, MILL]}),
        ("Machine", "No.", {"routings": "Product|Step|No.|Time; Pin|10|Saw|3"}, {"A": [SAW]}),
        ("Routings", "Plan", {"routings": [], "Plan": PIN}, {"A": [SAW, MILL]}),
        ("Product", "no routing", {"orders": f"{ORDERS}; B|Pins|5"}, {"A": [SAW, MILL]}),
    ],
)  # fmt: skip
def test_what_is_unclear_is_asked_and_read_as_answered(column, choice, texts, expected):
    assert routes(answered(column, choice, **texts)) == expected


def test_all_columns_that_tell_a_steps_rows_apart_are_asked_about_at_once():
    routings = f"{STEPS}|Jig|Hall; Pin|10|Saw|3|J1|N; Pin|10|Mill|2|J2|S"
    with pytest.raises(InputError, match="'Hall' tells apart rows 2 and 3") as caught:
        check(routings=routings)
    answers = {question.setting: "remark" for question in caught.value.questions}
    assert routes(check(answers, routings=routings)) == {"A": [SAW | MILL]}


def test_an_order_must_name_one_of_several_routings():
    with pytest.raises(InputError, match="'Pin' has the routings '1', '2'; name one"):
        answered("Plant", "Routing", routings=f"{STEPS}|Plant; Pin|10|Saw|3|1; Pin|10|Mill|2|2")


@pytest.mark.parametrize(
    ("titles", "cells", "per_piece", "setup", "fixed"),
    [
        ("Setup|Run time|Time unit", "0.5|0.05|Hours", 3, 30, None),
        ("Setup|Unit|Run time|Unit|Base qty", "2|H|90|S|3", 0.5, 120, None),
        ("Setup (min)|Run time|UoM", "5|20|pcs/hour", 3, 5, None),
        ("Run time|Run time unit|Queue time|Queue time unit", "30|min/100|2|days", 0.3, None, None),
        ("Run time|Measured in", "2|hours", 120, None, None),
        ("Run time|Urgency", "2|H", 2, None, None),
        ("Run time|Unit", "3|PCS", 3, None, None),
        ("Cycle time (s)|Cavities", "48|4", 0.2, None, None),
        ("Time per piece|Lot size", "3|100", 3, None, None),
        ("Run time|Basis", "45|Lot", 0, None, 45),
        ("Setup (hh:mm)|Cycle time (mm:ss)", "1:15|1:30", 1.5, 75, None),
        ("Setup|Run time", "1.5 h|0:00:45", 0.75, 90, None),
    ],
)  # fmt: skip
def test_a_column_beside_a_time(titles, cells, per_piece, setup, fixed):
    (step,) = steps(check(routings=f"Product|Step|Machine|{titles}; Pin|10|Saw|{cells}"))
    times = (step.unit_times, step.setup_times, step.fixed_times)
    assert [own.get("Saw") for own in times] == [pytest.approx(per_piece), setup, fixed]


def test_a_unit_that_is_not_known_is_refused():
    with pytest.raises(InputError, match="cell E3: 'fortnight' is no unit"):
        check(routings=f"{STEPS}|Time unit; Pin|10|Saw|3|h; Pin|20|Saw|3|fortnight")


@pytest.mark.parametrize(("title", "no", "yes"), [("Fixed time", 0, 1), ("Is fixed", "N", "Y")])
def test_a_tick_that_a_time_is_for_the_lot(title, no, yes):
    routings = f"Product|Step|Machine|Time|{title}; Pin|1|Saw|3|{no}; Pin|2|Kiln|50|{yes}"
    saw, kiln = steps(answered(title, "Per lot", routings=routings))
    assert (saw.unit_times, kiln.unit_times, kiln.fixed_times) == (SAW, {"Kiln": 0}, {"Kiln": 50})


def test_a_time_for_a_load():
    routings = "Product|Step|Machine|Time|Batch size; Pin|10|Kiln|50|4"
    (kiln,) = steps(answered("Batch size", "Pieces per load", routings=routings))
    assert (kiln.fixed_times, kiln.load_size) == ({"Kiln": 50}, 4)


@pytest.mark.parametrize(
    ("cell", "choice", "minutes"),
    [(time(2, 15), None, 2.25), (time(0, 2, 15), None, 2.25), (time(0, 45), "mm:ss", 0.75), (time(0, 45), "h:mm:ss", 45)],
)  # fmt: skip
def test_minutes_and_seconds_that_a_spreadsheet_took_for_hours(cell, choice, minutes):
    routings = [["Product", "Step", "Machine", "Time (mm:ss)"], ["Pin", 1, "Saw", cell]]
    answer = f"Time per piece ({choice})"
    found = (
        answered("Time (mm:ss)", answer, routings=routings) if choice else check(routings=routings)
    )
    assert routes(found) == {"A": [{"Saw": minutes}]}


@pytest.mark.parametrize(
    ("titles", "cells", "hours"),
    [
        ("Lunch start|Lunch end", "7:00|15:00|11:00|11:30", ["mon 07:00-11:00", "mon 11:30-15:00"]),
        ("Break (min)", "7:00|15:00|60", ["mon 07:00-10:30", "mon 11:30-15:00"]),
        ("Break at|Break (h)", "7:00|15:00|12:00|0.5", ["mon 07:00-12:00", "mon 12:30-15:00"]),
        ("Breaks", "7:00|15:00|9:00-9:15, 12:00-12:30", ["mon 07:00-09:00", "mon 09:15-12:00", "mon 12:30-15:00"]),
        ("Break from|Break to", "22:00|6:00|2:00|2:30", ["mon 22:00-02:00", "tue 02:30-06:00"]),
    ],
)  # fmt: skip
def test_a_break_is_time_off(titles, cells, hours):
    saw = check(shifts=f"Machine|Days|From|To|{titles}; Saw|Mon|{cells}").shop.machines[0]
    assert [f"{s.days[0]} {s.from_}-{s.to}" for s in saw.shifts] == hours


def test_a_break_outside_its_shift_is_refused():
    with pytest.raises(InputError, match="cell F2: the break does not lie within its shift"):
        check(shifts="Machine|Days|From|To|Break from|Break to; Saw|Mon|7:00|15:00|16:00|17:00")


@pytest.mark.parametrize(
    ("title", "first", "second", "done"),
    [
        ("Status", "Finished", "Started", [10, None]),
        ("System status", "REL CNF", "REL PCNF", [10, None]),
        ("Status", "Confirmed", "Released", [10, None]),
        ("Status", "Confirmed", "Confirmed", [None, None]),
        ("Op complete", "TRUE", "FALSE", [10, None]),
        ("Qty completed", "10", "4", [10, 4]),
        ("Open qty", "0", "6", [10, 4]),
        ("Stage", "Done", "Open", [10, None]),
        ("Status", "Cancelled", "Open", [None]),
    ],
)
def test_what_a_steps_row_says_is_done(title, first, second, done):
    found = check(export=f"{ROWS}|{title}; A|10|Saw|10|3|{first}; A|20|Mill|10|2|{second}")
    assert [step.done for step in steps(found)] == done


@pytest.mark.parametrize(
    "texts",
    [
        {"orders": "Order|Product|Quantity|Status; A|Pin|1|; B|Pin|1|Shipped; C|Pin|1|Cancelled"},
        {"orders": "Order|Product|Quantity|Closed|Deleted; A|Pin|1||; B|Pin|1|x|; C|Pin|1||x"},
        {"export": f"{ROWS}|Status; A|1|Saw|1|3|; B|1|Saw|1|3|Done; B|2|Saw|1|3|Done; C|1|Saw|1|3|Deleted"},
        {"export": f"{ROWS}|Order status|Op status; A|1|Saw|1|3||; B|1|Saw|1|3|Shipped|Open; B|2|Saw|1|3||; C|1|Saw|1|3|Cancelled|"},
    ],
)  # fmt: skip
def test_a_shipped_order_is_finished_and_a_cancelled_one_is_not(texts):
    shop = check(**texts).shop
    assert ([job.name for job in shop.jobs], shop.finished) == (["A"], ("B",))


def test_an_unknown_status_is_a_question():
    orders = "Order|Product|Quantity|Status; A|Pin|1|; B|Pin|1|70"
    (question,) = check(orders=orders).questions
    assert check({question.setting: "finished"}, orders=orders).shop.finished == ("B",)


def test_dates_and_quantities_by_step():
    rows = "A|20|Mill|8|2|2028-05-03 9:00|2028-05-04 9:00; A|10|Saw|9|3|2028-05-02 9:00|2028-05-03 9:00"
    (job,) = check(export=f"{ROWS}|Release|Due; {rows}").shop.jobs
    assert (job.release.day, job.due.day, job.quantity) == (2, 4, 8)
    assert [step.quantity for step in job.operations] == [9, None]


@pytest.mark.parametrize(
    ("typed", "due"),
    [
        ("20280503", datetime(2028, 5, 3)),
        ("202805031430", datetime(2028, 5, 3, 14, 30)),
        ("2028-05-03T14:30:00.000+02:00", datetime(2028, 5, 3, 14, 30)),
        ("00000000", None),
        ("1900-01-01 00:00:00", None),
    ],
)
def test_a_date_is_not_read_as_something_absurd(typed, due):
    assert check(orders=f"Order|Product|Quantity|Due; A|Pin|1|{typed}").shop.jobs[0].due == due


def test_utc_follows_the_zone_of_the_other_times():
    orders = "Order|Product|Quantity|Release|Due; A|Pin|1|2028-05-02T08:00+02:00|2028-05-03T08:00Z"
    found = check(orders=orders)
    assert (found.shop.jobs[0].release.hour, found.shop.jobs[0].due.hour) == (8, 10)
    assert "UTC" in "".join(found.assumed)


def test_an_order_takes_its_dates_from_its_own_routing():
    routings = "Order|Step|Machine|Unit time|Due; A|2|Saw|1|2028-05-04; A|1|Saw|1|2028-05-02"
    assert check(routings=routings).shop.jobs[0].due == datetime(2028, 5, 4)


@pytest.mark.parametrize("typed", ["1840950000", "280503", "03052028"])
def test_other_dates_in_digits_are_no_minutes(typed):
    with pytest.raises(InputError, match="may be a date that has lost its format"):
        check(orders=f"Order|Product|Quantity|Due; A|Pin|1|{typed}")


@pytest.mark.parametrize(
    "skills", [None, "Worker|M1|M2; Ada|1|1", "Worker|Machine; Ada|M1; Ada|M2"]
)
@pytest.mark.parametrize("listed", ["M1, M2", "M1/M2", "M1 or M2"])
def test_a_list_of_machines(listed, skills):
    found = check(routings=f"{STEPS}; Pin|10|{listed}|3", **({"skills": skills} if skills else {}))
    assert (routes(found), len(found.shop.machines)) == ({"A": [{"M1": 3, "M2": 3}]}, 2)


def test_an_amount_that_is_no_whole_number_keeps_its_time():
    (job,) = check(orders="Order|Product|Quantity; A|Pin|7.5").shop.jobs
    assert job.quantity * job.operations[0].unit_times["Saw"] == pytest.approx(7.5 * 3)


def test_thousands_are_not_taken_for_a_small_amount():
    with pytest.raises(InputError, match=r"cell C2: .* may be a whole number in thousands"):
        check(orders="Order|Product|Quantity|Weight; A|Pin|1.500|0.5")


def test_a_step_with_no_machine_is_a_wait_and_a_fixed_time_is_enough():
    kiln, rest = steps(check(routings="Product|Step|Machine|Fixed time; Pin|1|Kiln|9; Pin|2||2 h"))
    assert (kiln.fixed_times, rest.wait, rest.attend) == ({"Kiln": 9}, 120, "none")


def test_scrap_is_made_again_unless_the_planner_says_otherwise():
    progress = "Order|Step|Done|Scrap; A|10.0|10|; A|20|4|2"
    found = check(progress=progress)
    (question,) = found.questions
    assert [(step.done, step.scrap) for step in steps(found)] == [(10, 0), (4, 2)]
    assert not found.shop.jobs[0].deliver_short
    assert check({question.setting: "deliver short"}, progress=progress).shop.jobs[0].deliver_short


@pytest.mark.parametrize("name", ["shop.json", "shop.xlsx", "shop"])
def test_what_the_export_said_travels_with_the_shop(tmp_path, name):
    shop = check(
        {"progress": "complete"},
        orders="Order|Product|Quantity|Status|Due; A|Pin|10||20280503e0; B|P-2|5||; C|Pin|5|Shipped|",
        progress="Order|Step|Done|Scrap|Deliver short; A|10|4|2|yes",
    ).shop
    assert (shop.left_out, shop.finished, shop.progress) == ({"B": "P-2"}, ("C",), "complete")
    lotsim.write(shop, tmp_path / name)
    with warnings.catch_warnings(record=True, action="always") as caught:
        assert lotsim.read(tmp_path / name) == shop
    (warning,) = caught
    assert "1 order is not planned, for want of a routing: 'B' (for 'P-2')" in str(warning.message)


def test_the_outputs_name_an_order_that_is_left_out(tmp_path):
    shop = check(orders=f"{ORDERS}; B|P-2|5").shop
    rows = [{"job": "A", "operation": k, "quantity": 10, "machine": m, "worker": None} for k, m in ((1, "Saw"), (2, "Mill"))]  # fmt: skip
    schedule = lotsim.simulate(shop, lotsim.Plan(sublots=rows)).schedule
    run = {"algorithm": "none", "evaluator": "simpy", "seed": 0, "evaluations": 0, "seconds": 0}
    result, rules = lotsim.Result(shop=shop, run=run, front=[schedule]), Rules(shop)
    (tmp_path / "s.xlsx").write_bytes(schedule_workbook(result, 1, rules))
    assert "routing: 'B'" in str(read_sheets(tmp_path / "s.xlsx")[0].rows)
    assert b"1 order is not planned" in result_page(result, 1, rules)


@pytest.mark.parametrize("name", ["shop.json", "shop"])
def test_the_stored_sample_opens(name):
    shop = lotsim.check(Path(__file__).parents[1] / "app/stored/statuses" / name).shop
    assert (shop.left_out, shop.finished, shop.progress) == ({"B": "P-2"}, ("C",), "complete")
    assert (shop.jobs[0].deliver_short, shop.jobs[0].operations[0].scrap) == (True, 2)


def test_one_file_with_comments_above_it_and_sums_below(tmp_path):
    rows = ["# From the ERP", ROWS, "A|10|Saw|5|3", "A|20|Mill|5|2", "Total|30||10|5"]
    (tmp_path / "export.csv").write_text("\n".join(rows).replace("|", ","))
    assert routes(lotsim.check(tmp_path / "export.csv")) == {"A": [SAW, MILL]}


def test_one_misspelt_description_of_a_machine_is_no_question():
    rows = "; ".join(f"Pin|{k}|Saw|3|Band saw; Pin|{k}|Mill|2|Big mill" for k in range(1, 6))
    found = check(routings=f"{STEPS}|Description; {rows.replace('Band', 'Bend', 1)}")
    assert routes(found) == {"A": [SAW | MILL] * 5}
