"""The state of the floor and pins in a shop's tables."""

import pytest
from hypothesis import given, settings
from python_calamine import CalamineWorkbook

import lotsim
from lotsim import InputError, InputWarning
from tests.shops import MONDAY, job, shop, shops_under_way

pytestmark = pytest.mark.filterwarnings("error::lotsim.InputWarning")

FILES = {
    "settings": "setting,value\ntime unit,minute\nstart,2027-03-01 06:00",
    "orders": "order,product,quantity\nJ,Cup,60\nK,Cup,5",
    "routings": "product,step,machine,time per piece,operation\n"
    "Cup,10,A,4,Turn\nCup,20,A,2,Mill\nCup,20,B,2,Mill",
    "skills": "worker,A,B\nU,1,1\nV,1,1",
}
HEADER = "Order,Step,Done,Running,Machine,Worker,Setup left,Pinned start\n"


@pytest.fixture
def folder(tmp_path):
    def write(progress):
        for name, text in (FILES | {"progress": progress}).items():
            (tmp_path / f"{name}.csv").write_text(text, "utf-8")
        return tmp_path

    return write


@settings(max_examples=30)
@given(shops_under_way(floor=None))
def test_every_state_comes_back(tmp_path_factory, of):
    for name in ("shop.xlsx", "shop"):
        path = tmp_path_factory.mktemp("trip") / name
        lotsim.write(of, path)
        assert lotsim.read(path) == of


@pytest.mark.parametrize("name", ["shop.xlsx", "shop"])
def test_dates_and_several_sublots_come_back(tmp_path, name):
    running = [{"machine": m, "quantity": 1, "fixed_left": t} for m, t in (("A", 0), ("B", 0.5))]
    bake = {"unit_times": {"A": 1, "B": 1}, "fixed_times": {"A": 2, "B": 2}, "running": running}
    pinned = {"unit_times": {"A": 1}, "ready_at": "2027-03-02", "pin": {"start": "2027-03-03"}}
    of = shop(job("-", 4, bake | {"done": 0}, pinned), **MONDAY)
    lotsim.write(of, tmp_path / name)
    assert lotsim.read(tmp_path / name) == of


def test_a_new_workbook_offers_the_sheet(tmp_path):
    lotsim.write(shop(job("J", 1, {"A": 1})), tmp_path / "shop.xlsx")
    book = CalamineWorkbook.from_path(tmp_path / "shop.xlsx")
    (header,) = book.get_sheet_by_name("Progress").to_python()
    assert header[:4] == ["Order", "Step", "Done", "Running"]


def test_a_row_is_for_one_order_and_a_check_shows_it(folder):
    found = lotsim.check(folder(HEADER + "j,10,25,35,,U,0:05\nK,mill,2,,,,,2027-03-01 08:00"))
    first, second = (order["operations"] for order in found.shop.to_data()["jobs"])
    assert first[0]["running"] == [{"machine": "A", "worker": "U", "quantity": 35, "setup_left": 5}]
    assert "done" not in second[0]
    assert found.read[-3:] == (
        "J operation 1: 25 done; 35 running on A; 0 left to plan",
        "K operation 1: 2 done, going by later steps; 3 left to plan",
        "K operation 2: 2 done; 3 left to plan; pinned to the start 120 (Mon 2027-03-01 08:00)",
    )


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("J,10,,5,A\nK,10,,5,A", "cell E3: K .* 'A' is taken by J .* or cell E2"),
        ("J,10,,5,A,U\nK,20,,5,B,U", "cell F3: .* 'U' is taken by J .* or cell F2"),
        ("J,10,,5,B", "cell E2: the operation has no time on 'B'"),
        ("J,10,,5,C", "cell E2: unknown machine 'C'"),
        ("J,20,,5", "cell E2: say where it is running: on A or B"),
        ("J,1,5", "cell B2: '1' is not one step .* 10, 20"),
        ("L,10,5", "cell A2: unknown order 'L'"),
        ("J,10,2.5", "cell C2: this is no count of pieces"),
        ("J,10,5\nJ,10,5", "cell C3: this step has it in cell C2 already"),
    ],
)
def test_a_fault_names_its_cells(folder, rows, message):
    with pytest.raises(InputError, match=message) as caught:
        lotsim.read(folder(HEADER + rows))
    assert len(caught.value.faults) == 1


@pytest.mark.parametrize(
    "own", ["Week,Output\n9,400", "Order,Step,Done\nJ,10,yes", "Order,Step,Who\nJ,10,U"]
)
def test_a_table_of_the_planners_own_is_named_as_unused(folder, own):
    with pytest.warns(InputWarning, match=r"progress\.csv: it is not used"):
        assert lotsim.read(folder(own)).jobs[0].operations[0].done is None


@pytest.mark.filterwarnings("ignore:.*read the table as Progress")
def test_a_table_that_fits_must_describe_a_state_that_can_be(folder):
    with pytest.raises(InputError, match=r"row 3, column machine: .* or row 2, column machine"):
        lotsim.read(folder("Order,Step,Running\nJ,10,5\nK,10,5"))


def test_a_machine_without_pieces_is_not_dropped_in_silence(folder):
    with pytest.warns(InputWarning, match="cell E2: it is not used, .* Pinned machine"):
        lotsim.read(folder(HEADER + "J,10,5,,A"))
