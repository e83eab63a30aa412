"""Tables that a program holds, and odd values on their way through files."""

from datetime import datetime

import numpy as np
import pytest

import lotsim
from lotsim import InputError
from lotsim.model import limits
from lotsim.model.formats.csv_files.csv_file import csv_bytes
from tests.shops import MONDAY, job, shop

pytestmark = pytest.mark.filterwarnings("error::lotsim.InputWarning")

DUE = datetime(2027, 3, 2, 10)
ORDERS = {"Order": [7, 8], "Product": ["Pin", "Pin"], "Quantity": [4, 5], "Due": [DUE, None]}
OTHERS = {
    "Settings": {"time unit": "minute", "start": datetime(2027, 3, 1)},
    "routings": [{"Product": "Pin", "Step": 1, "Machine": "Saw", "Time per piece": 1.125}],
    "Skills": [["Worker", "Saw"], ["Ada", 1]],
}


def orders_in(tables):
    jobs = lotsim.read(tables).jobs
    assert jobs[0].operations[0].unit_times == {"Saw": 1.125}
    return [(job.name, job.quantity, job.due) for job in jobs]


def test_plain_rows_and_columns():
    arrays = {"Quantity": np.array([4, 5]), "Due": np.array([DUE, "NaT"], "datetime64[ns]")}
    for orders in (ORDERS, ORDERS | arrays):
        assert orders_in(OTHERS | {"Orders": orders}) == [("7", 4, DUE), ("8", 5, None)]


def test_data_frames():
    import pandas as pd

    frame = pd.DataFrame(ORDERS | {"Weight": [np.nan, np.nan]})
    skills = pd.DataFrame({"Saw": [1.0]}, index=["Ada"])
    for orders in (frame, frame.set_index("Order"), frame.convert_dtypes()):
        tables = OTHERS | {"Orders": orders, "Skills": skills}
        assert orders_in(tables) == [("7", 4, DUE), ("8", 5, None)]
    with pytest.raises(ValueError, match="the date is missing"):
        lotsim.Job(name="A", quantity=1, due=pd.NaT, operations=[{"unit_times": {"Saw": 1}}])


@pytest.mark.parametrize(
    ("orders", "fault"),
    [
        (ORDERS | {"Quantity": [4, "x"]}, "table 'Orders', cell C3: 'x' is not a number"),
        ("orders.csv", "table 'Orders': a str is no table"),
    ],
)
def test_a_fault_names_its_table(orders, fault):
    with pytest.raises(InputError, match=fault):
        lotsim.read(OTHERS | {"Orders": orders})


def test_a_ragged_file_counts_as_wide_as_its_longest_row(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "CELLS", 1000)
    (tmp_path / "shop.csv").write_text("Order,Quantity" + ",x" * 50 + "\nA,1" * 50)
    with pytest.raises(InputError, match="over 1,000 cells"):
        lotsim.read(tmp_path / "shop.csv")


@pytest.mark.parametrize("file", ["shop.xlsx", "shop"])
def test_a_name_like_a_formulas_error_is_read_back(tmp_path, file):
    odd = lotsim.Shop(
        machines=[{"name": "#REF!"}],
        workers=[{"name": "'#N/A", "skills": {"#REF!": 1}}],
        jobs=[{"name": "#N/A", "quantity": 1, "operations": [{"unit_times": {"#REF!": 1}}]}],
    )
    lotsim.write(odd, tmp_path / file)
    assert lotsim.read(tmp_path / file) == odd


@pytest.mark.parametrize(("day", "fits"), [("3/1", True), ("1/3", True), ("3/2", False)])
def test_the_number_beside_a_date_settles_its_month(tmp_path, day, fits):
    dated = shop(job("J", 1, {"A": 1}), **MONDAY)
    start, end = (f"{day}/2027 {dated.clock.date(time):%H:%M}" for time in (0, 1))
    header = "job operation quantity machine worker start end start_date end_date"
    (tmp_path / "s.csv").write_bytes(
        csv_bytes([header.split(), ["J", 1, 1, "A", "U", 0, 1, start, end]])
    )
    if fits:
        assert lotsim.read_schedules(tmp_path / "s.csv", dated)[0].end == 1
    else:
        with pytest.raises(InputError, match="cell H2: this date is not the start beside it"):
            lotsim.read_schedules(tmp_path / "s.csv", dated)
