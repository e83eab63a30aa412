"""Tables as people save them."""
# ruff: noqa: E501 (a file's text reads best on one line)

import shutil
import subprocess
from datetime import datetime, time

import pytest
import xlsxwriter
from hypothesis import given, settings

import lotsim
from lotsim import InputError, InputWarning
from lotsim.model.formats.shop_tables.days import read_days
from lotsim.model.schedule import rows_of
from tests.shops import TINY_ROWS, WEEKDAYS, job, shop, shops, spans

CLEAN = {
    "settings": "setting,value\ntime unit,minute\nstart,2027-03-01 06:00\ndate alone,start of day",
    "orders": "order,product,quantity,due\n007,Axle,1250,2027-03-13 16:00\n10,Axle,5,2027-03-04",
    "routings": "product,step,machine,time per piece,setup\nAxle,1,Säge,0.5,10\nAxle,1,Mill,1.125,\nAxle,2,Mill,2,",
    "skills": "worker,Säge,Mill\nEarly,1,1.5\nLate,,1",
    "shifts": "worker,days,from,to\nEarly,Mon-Fri,06:00,14:00",
}


def axle_shop():
    route = [{"unit_times": {"Säge": 0.5, "Mill": 1.125}, "setup_times": {"Säge": 10}}, {"Mill": 2}]
    early = {"name": "Early", "skills": {"Säge": 1, "Mill": 1.5}}
    return lotsim.Shop(
        name="shop",
        time_unit="minute",
        start="2027-03-01T06:00",
        machines=[{"name": "Säge"}, {"name": "Mill"}],
        workers=[
            early | {"shifts": [{"days": WEEKDAYS, "from": "06:00", "to": "14:00"}]},
            {"name": "Late", "skills": {"Mill": 1}},
        ],
        jobs=[
            job("007", 1250, *route, product="Axle", due="2027-03-13T16:00"),
            job("10", 5, *route, product="Axle", due="2027-03-04"),
        ],
    )


@pytest.fixture
def read(tmp_path):
    def read(saved_as="utf-8", **files):
        (tmp_path / "shop").mkdir(exist_ok=True)
        for name, text in (CLEAN | files).items():
            (tmp_path / "shop" / f"{name}.csv").write_bytes(text.encode(saved_as))
        return lotsim.read(tmp_path / "shop")

    return read


def faults(read, **files):
    with pytest.raises(InputError) as caught:
        read(**files)
    return [fault.replace("\\", "/").rpartition("shop/")[2] for fault in caught.value.faults]


@pytest.mark.parametrize(
    "files",
    [
        {},
        {"saved_as": "utf-8-sig"},
        {"saved_as": "utf-16", **{name: text.replace(",", "\t") for name, text in CLEAN.items()}},
        {name: text.replace("\n", "\r\n") + "\r\n\r\n" for name, text in CLEAN.items()},
        {
            "orders": "sep=;\nOrder;Product;Qty;Due\n007;Axle;1.250;13.03.2027 16:00\n10;Axle;5;04.03.27",
            "routings": CLEAN["routings"].replace(",", ";").replace(".", ","),
            "skills": "Worker;Säge;Mill\nEarly;1,0;1,5\nLate;-;1",
        },
        {"orders": 'order,product,quantity,due\n007,Axle,"1,250",3/13/2027 4:00 PM\n10,Axle,5,03/04/2027'},
        {"orders": "order,product,quantity,due\n007,Axle,1 250,13/03/2027 16:00\n10,Axle,5,04/03/2027"},
        {"orders": "order,product,quantity,due\n007,Axle,1250,13 Mar 2027 4pm\n10,Axle,5,Thu 4-Mar-27"},
        {"orders": "Open orders\n,,\nCustomer, ORDER , Product,Quantity (pcs),Due date\n\n"
         "A, 007 ,axle,1250,2027-03-13T16:00\n,,,,\nB,10,AXLE ,5.0,2027/03/04\nsee above"},
        {"routings": "Product,Step,Machine,Time per piece (min),Setup\nAxle,20,mill,2\n,,Säge,-\n"
         "Axle,10,SÄGE,.5,10\n,,Mill,1.125,-"},
        {"skills": "Who runs what\n\nTeam,Name,Säge,Mill,Notes,Phone\nA,Early,1,1.5,,x12\nB,Late,-,1,,"},
        {"skills": ",Säge,Mill\nEarly,1,1.5\nLate,,1"},
        {"shifts": "Name,Days,From,To\nearly,Monday to Friday,6:00 am,2 pm", "absences": "name,from,to"},
    ],
)  # fmt: skip
def test_the_same_shop_however_it_is_saved(read, files):
    assert read(**files) == axle_shop()


def test_a_windows_code_page(read):
    with pytest.warns(InputWarning, match="cp1252"):
        assert read("cp1252") == axle_shop()


def test_what_can_mean_two_things_is_asked(read):
    found = faults(
        read,
        orders="order;product;quantity;due\n007;Axle;1,250;03/04/2027",
        routings="product;step;machine;time\nAxle;1;Mill;2",
        skills="worker;Mill\nEarly;1",
    )
    assert found == [
        "orders.csv, cell C2: '1,250' can mean 1.25 or 1250; write 1,2500 for the first, or 1250 for the second",
        "orders.csv, cell D2: '03/04/2027' can mean 3 April or 4 March; write 2027-04-03 or 2027-03-04",
    ]


def test_all_faults_come_at_once_with_their_cells(read):
    found = faults(
        read,
        orders="order,product,quantity,due\nA,Axel,5,soon\nB,Axle,-2,\nB,Axle,,",
        routings="product,step,machine,time per piece\nAxle,1,Mil,1\nAxle,2,Mill,-3\nAxle,3,Mill,",
        skills="worker,Mill\nEarly,fast\nLate,-1",
        shifts="worker,days,from,to\nErly,Mon-Fry,06:00,25:00",
    )
    expected = {
        "orders.csv, cell B2": "did you mean 'Axle'?",
        "orders.csv, cell D2": "'soon' is not a local date",
        "orders.csv, cell C3": "at least 1",
        "orders.csv, cell A4": "'B' is used twice",
        "orders.csv, cell C4": "a number is missing",
        "routings.csv, cell C2": "did you mean 'Mill'?",
        "routings.csv, cell D3": "at least 0",
        "routings.csv, cell C4": "no machine is listed",
        "skills.csv, cell B2": "'fast' is not a number",
        "skills.csv, cell B3": "above 0",
        "shifts.csv, cell A2": "did you mean 'Early'?",
        "shifts.csv, cell B2": "names no days",
        "shifts.csv, cell D2": "not a time of day",
    }
    by_cell = dict(fault.split(": ", 1) for fault in found)
    assert by_cell.keys() == expected.keys()
    assert [cell for cell, text in expected.items() if text not in by_cell[cell]] == []


def test_misspelt_tables_columns_and_units_are_not_passed_over(read):
    with pytest.warns(InputWarning, match="did you mean 'setup'"):
        read(routings=CLEAN["routings"].replace("setup", "setups"))
    assert "did you mean 'quantity'" in faults(read, orders="order,product,quantty\nA,Axle,1")[0]
    assert "did you mean 'Absences'" in faults(read, absenses="worker,from,to")[0]


@pytest.mark.parametrize(
    ("text", "days"),
    [
        ("Fri - Mon", "fri sat sun mon"),
        ("Mon, Wed and Thurs.", "mon wed thu"),
        ("weekend", "sat sun"),
    ],
)
def test_days(text, days):
    assert read_days(text) == days.split()


@settings(max_examples=60)
@given(shops(floor=None))
def test_convert_goes_both_ways_without_loss(tmp_path_factory, of):
    for name in ("trip.xlsx", "trip"):
        lotsim.write(of, path := tmp_path_factory.mktemp("trip") / name)
        assert lotsim.read(path) == of


ODD_NAMES = [
    "=1+1",
    "+A",
    "-",
    "-5",
    "@x",
    "'=q",
    "007",
    "7",
    "1e3",
    'a"b,c;d',
    "<r>x</r>",
    "_x0041_",
    "铣",
    "x" * 200,
]


@pytest.mark.parametrize("name", ["odd.xlsx", "odd"])
def test_odd_names_and_numbers_come_back(tmp_path, name):
    of = lotsim.Shop(
        machines=[{"name": n, "unavailable": [(0.1 + 0.2, 1.125)]} for n in ODD_NAMES],
        workers=[{"name": n, "skills": {n: 1 / 3}} for n in ODD_NAMES],
        jobs=[
            job(n, 1, {n: {n: 1e-7}}, {n: 1}, product=[None, "P"][k % 2])
            for k, n in enumerate(ODD_NAMES)
        ],
    )
    lotsim.write(of, tmp_path / name)
    assert lotsim.read(tmp_path / name) == of
    for file in (tmp_path / name).glob("*.csv"):
        assert not [
            c
            for line in file.read_text("utf-8").splitlines()
            for c in line.split(",")
            if c[:1] in list("=+-@")
        ]


def workbook(path, quantity_formula=("=1000+250", None, 1250)):
    with xlsxwriter.Workbook(path) as book:
        stamp, clock = (book.add_format({"num_format": f}) for f in ("dd/mm/yy hh:mm", "hh:mm:ss"))
        sheets = {name: book.add_worksheet(name.upper()) for name in CLEAN}
        for name, text in CLEAN.items():
            sheets[name].merge_range(0, 0, 0, 4, f"Our {name}")
            for row, line in enumerate(text.splitlines(), 2):
                sheets[name].write_row(row, 0, line.split(","))
        sheets["settings"].write_datetime("B5", datetime(2027, 3, 1, 6), stamp)
        sheets["orders"].write_number("A5", 10)
        sheets["orders"].write_formula("C4", *quantity_formula)
        sheets["orders"].write_datetime("D5", datetime(2027, 3, 4), stamp)
        sheets["routings"].merge_range("A4:A6", "Axle")
        sheets["routings"].merge_range("B4:B5", 1)
        sheets["routings"].write_datetime("D4", time(0, 0, 30), clock)
        sheets["shifts"].write_datetime("C4", time(6), clock)
    return path


def test_merged_cells_formulas_dates_and_times(tmp_path):
    assert lotsim.read(workbook(tmp_path / "shop.xlsx")) == axle_shop()


@pytest.mark.parametrize(("stored", "expected"), [("#REF!", "#REF!"), ("", "#NOT CALCULATED")])
def test_a_broken_formula_is_not_an_empty_cell(tmp_path, stored, expected):
    with pytest.raises(InputError, match=f"sheet 'ORDERS', cell C4: its formula gives {expected}"):
        lotsim.read(workbook(tmp_path / "shop.xlsx", ("=X1", None, stored)))


def test_a_cut_off_workbook(tmp_path):
    path = workbook(tmp_path / "shop.xlsx")
    path.write_bytes(path.read_bytes()[:3000])
    with pytest.raises(InputError, match="damaged"):
        lotsim.read(path)


@pytest.mark.skipif(not shutil.which("soffice"), reason="install LibreOffice to test its files")
@pytest.mark.parametrize("suffix", ["xlsx", "ods", "xls"])
def test_workbooks_saved_by_libreoffice(tmp_path, suffix):
    lotsim.write(lotsim.example("week"), tmp_path / "week.xlsx")
    workbook(tmp_path / "shop.xlsx")
    workbook(tmp_path / "broken.xlsx", ("=1/0", None, "#DIV/0!"))
    with xlsxwriter.Workbook(tmp_path / "far.xlsx") as book:
        book.add_worksheet("Orders").write("IV65000", 1)
    profile = f"-env:UserInstallation={(tmp_path / 'profile').as_uri()}"
    command = ["soffice", profile, "--headless", "--convert-to", suffix, "--outdir", "saved"]
    subprocess.run(
        [*command, *tmp_path.glob("*.xlsx")], cwd=tmp_path, check=True, capture_output=True
    )
    assert lotsim.read(tmp_path / f"saved/week.{suffix}") == lotsim.example("week")
    assert lotsim.read(tmp_path / f"saved/shop.{suffix}") == axle_shop()
    with pytest.raises(InputError, match="cell C4: its formula gives #DIV/0!"):
        lotsim.read(tmp_path / f"saved/broken.{suffix}")
    with pytest.raises(InputError, match="cell IV65000: the sheets span over"):
        lotsim.read(tmp_path / f"saved/far.{suffix}")


def test_a_schedule_as_a_german_excel_saves_it(tmp_path, tiny):
    lines = [f" {j.upper()};{o};{q};{m};{w};{s},0;{e},0;ok" for j, o, q, m, w, s, e in TINY_ROWS]
    text = "\r\n".join(
        ["Plan für Montag;;;", "", "Job;Operation;Quantity;Machine;Worker;Start;End;Note", *lines]
    )
    (tmp_path / "plan.csv").write_bytes(text.encode("utf-16"))
    (read,) = lotsim.read_schedules(tmp_path / "plan.csv", tiny)
    assert (spans(read), rows_of(read)) == ([row[5:] for row in TINY_ROWS], (4, 5, 6, 7, 8))
    assert [str(s.quantity) for s in read.sublots] == [str(row[2]) for row in TINY_ROWS]
    assert lotsim.validate(tiny, read).feasible


@pytest.mark.parametrize(("end", "feasible"), [("06:00:26", True), ("06:00:28", False)])
def test_times_may_be_rounded_to_the_second(tmp_path, end, feasible):
    of = shop(job("J", 1, {"A": 0.44}), time_unit="minute", start="2027-03-01T06:00")
    row = f"J,1,1,A,U,2027-03-01 06:00,2027-03-01 {end}"
    (tmp_path / "plan.csv").write_text(f"job,operation,quantity,machine,worker,start,end\n{row}")
    assert lotsim.validate(of, tmp_path / "plan.csv").feasible == feasible


def test_a_date_that_lost_its_format_is_asked_about_and_a_true_number_comes_back(read, tmp_path):
    (fault,) = faults(read, orders="order,product,quantity,due\nA,Axle,5,46449.5")
    assert fault.startswith("orders.csv, cell D2: 46449.5 may be a date")
    of = shop(job("J", 1, {"A": 1}, due=46449.5), time_unit="minute", start="2027-03-01")
    lotsim.write(of, tmp_path / "late.xlsx")
    assert lotsim.read(tmp_path / "late.xlsx") == of


def test_a_sum_under_the_skills_is_no_worker(read):
    with pytest.warns(InputWarning, match="cell A4: taken for a sum"):
        assert read(skills=CLEAN["skills"] + "\nTotal,1,2.5") == axle_shop()


def test_one_mistake_gets_one_message(read):
    (fault,) = faults(read, settings="setting,value\ntime unit,min\nstart,01/03/2027")
    assert "cell B3: '01/03/2027' can mean" in fault
    (fault,) = faults(read, orders="order,product,quantity\nA,,5")
    assert "cell B2: the order has no product" in fault
