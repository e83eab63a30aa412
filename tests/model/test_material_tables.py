"""Buffers, stock, the bill of material, scrap, products and extra shifts in tables."""

import random
import re
import warnings
from datetime import date, datetime
from pathlib import Path

import pytest

import lotsim
from lotsim import InputError

STEPS = "Product,Step,Operation,Machine,Time per piece"
BILL = "Product,Part,Per piece,Step"
FILES = {
    "Settings": "Setting,Value\ntime unit,minute\nstart,2028-05-01 07:00",
    "Orders": "Order,Product,Quantity\nS1,Stool,95\nL1,Leg,300",
    "Routings": f"{STEPS}\nStool,10,Cut,Saw,3\nStool,20,Glue,Bench,6\nLeg,10,Turn,Saw,1",
    "Skills": "Worker,Saw,Bench\nAda,1,1",
    "Bill of material": f"{BILL}\nStool,Leg,3,Glue\n,Board,0.5,\nLeg,Rod,1,10",
    "Stock": "Part,Stock\nBoard,20\nRod,400\nBoard,5",
    "Receipts": "Part,Date,Quantity\nboard,2028-05-02 10:00,30",
}


def check(answers=None, **changed):
    texts = FILES | {name.replace("_", " "): text for name, text in changed.items()}
    tables = {n: [row.split(",") for row in text.split("\n")] for n, text in texts.items() if text}
    return lotsim.check(tables, answers=answers)


def routed(column, cut="", glue=""):
    rows = f"Stool,10,Cut,Saw,3,{cut}\nStool,20,Glue,Bench,6,{glue}\nLeg,10,Turn,Saw,1"
    return f"{STEPS},{column}\n{rows}"


def test_a_bill_of_material_with_stock_and_receipts():
    found = check()
    stool, leg = found.shop.jobs
    assert [step.uses for step in stool.operations] == [{"Board": 0.5}, {"Leg": 3}]
    assert (stool.makes, leg.makes, leg.operations[0].uses) == (None, "Leg", {"Rod": 1})
    stock = {m.name: m.stock for m in found.shop.materials}
    assert stock == {"Board": 25, "Rod": 400, "Leg": 0}
    (receipt,) = found.shop.materials[0].receipts
    assert (receipt.at, receipt.quantity) == (datetime(2028, 5, 2, 10), 30)
    assert found.assumed == found.unused == found.doubts == ()


def test_the_same_in_an_exports_words():
    found = check(
        Bill_of_material=None,
        Stock=None,
        Receipts=None,
        BOM="Parent item,Component,Qty per,Base qty,Op seq\n"
        "Stool,Leg,30,10,20.0\nStool,Board,5,10\nLeg,Rod,1",
        Inventory="Item no,Qty on hand\nBoard,25\nRod,400\nTotal,425",
        Purchase_orders="Item,Delivery date,Open qty\nBoard,2028-05-02 10:00,30",
    )
    assert found.shop == check().shop


@pytest.mark.parametrize(
    ("column", "cut", "glue", "quantities"),
    [
        ("Scrap %", "", "5", [100, 100]),  # 95 / 0.95, and no more through rounding
        ("Scrap", "10%", "5%", [112, 100]),
        ("Scrap %", "0.5", "", [96, None]),
        ("Yield (%)", "100", "50", [190, 190]),
        ("Step quantity", "99", "", [99, None]),
    ],
)
def test_scrap_gives_the_quantities_up_to_its_step(column, cut, glue, quantities):
    stool = check(Routings=routed(column, cut, glue)).shop.jobs[0]
    assert [step.quantity for step in stool.operations] == quantities


def test_a_product_keeps_the_exact_rate_for_new_orders():
    (stool,) = check(Routings=routed("Scrap %", "2.5")).shop.products
    assert stool.quantity / stool.operations[0].quantity == 0.975


def test_scrap_with_no_percent_sign_is_asked_about():
    found = check(Routings=routed("Scrap rate", "0.05"))
    (question,) = found.questions
    assert found.shop == check().shop
    answered = check({question.setting: "Scrap share"}, Routings=routed("Scrap rate", "0.05"))
    assert answered.shop.jobs[0].operations[0].quantity == 100


def test_a_buffer_that_counts_pallets():
    routings = routed("Buffer,Pieces per pallet", ",", "rack,20")
    shop = check(Buffers="Buffer,Capacity\nRack,4", Routings=routings).shop
    glue = shop.jobs[0].operations[1]
    assert (shop.buffers[0].capacity, glue.buffer, glue.piece_size) == (4, "Rack", 0.05)


@pytest.mark.parametrize(
    ("changed", "named"),
    [
        ({"Routings": routed("Buffer", "2")}, "since there is no table Buffers"),
        ({"Stock": None, "Receipts": None}, "no Stock table, so 'Board', 'Rod' cannot run out"),
        ({"Bill_of_material": None}, "since there is no Bill of material"),
        ({"Bill_of_material": f"{BILL}\nStol,Leg,3"}, "cell A2: 'Stol' has no routing.*'Stool'"),
        ({"Receipts": "Part,Date,Quantity\nBord,9,1"}, "nothing uses 'Bord'.*'Board'"),
        ({"Bill_of_material": f"{BILL}\nStool,Bord,3"}, "'Bord' has no stock.*'Board'"),
        ({"Products": "Product,Price\nStool,9"}, "'Products': it is not used"),
    ],
)
def test_what_has_no_effect_is_named(changed, named):
    found = check(**changed)
    assert any(re.search(named, line) for line in found.unused + found.doubts)


@pytest.mark.parametrize(
    ("changed", "fault"),
    [
        ({"Bill_of_material": f"{BILL}\nStool,Leg,3\nLeg,Stool,1"}, "cell B.: .* so none can end"),
        ({"Bill_of_material": f"{BILL}\nStool,Leg,3,30"}, "cell D2: '30' is not one step"),
        ({"Stock": "Part,Stock\nRod,-4"}, "'Stock', cell B2: must be at least 0"),
        ({"Buffers": "Buffer,Capacity\nRack,4", "Routings": routed("Buffer", "Rack")}, "cell F2"),
        ({"Buffers": "Buffer,Capacity\nRack,4", "Routings": routed("Buffer", "", "Rak")}, "'Rack'"),
    ],
)
def test_a_fault_names_its_cell(changed, fault):
    with pytest.raises(InputError, match=fault) as caught:
        check(**changed)
    assert len(caught.value.faults) == 1


def test_a_routing_that_no_order_follows_is_a_product_unless_it_cannot_run():
    found = check(
        Orders="Order,Product,Quantity\nS1,Stool,95",
        Routings=FILES["Routings"] + "\nVase,10,Fire,Kiln,1",
        Skills="Worker,Saw,Bench,Kiln\nAda,1,1",
    )
    (leg,) = found.shop.products
    assert (leg.name, leg.makes, leg.operations[0].uses) == ("Leg", "Leg", {"Rod": 1})
    assert "'Vase' cannot serve for new orders: nobody can run it" in found.unused[0]


def test_a_margin_and_an_extra_shift():
    shop = check(
        Settings=FILES["Settings"] + "\nJust in time,1 day",
        Shifts="Name,Days,From,To,Extra date\nAda,Mon-Fri,7:00,15:00\nall,,8:00,12:00,2028-05-06",
    ).shop
    assert (shop.just_in_time, shop.machines[0].shifts) == (1440, ())
    assert [shift.date for shift in shop.workers[0].shifts] == [None, date(2028, 5, 6)]


def random_shop(rng):
    """Lower parts go into higher ones only, so that there is no circle."""
    parts = rng.sample(["Bar", "bar", "P", "Q", "-", "7", "007", "a, b", "#N/A"], 4)
    buffers = rng.sample(["Rack", "rack", "-", '"x"'], rng.randint(0, 2))

    def routing(good):
        level, pieces, steps = rng.randrange(5), good, []
        for number in reversed(range(rng.randint(1, 3))):
            pieces += rng.choice([0, 0, 1, good // 3])
            step = {"unit_times": {"M": 1}, "piece_size": rng.choice([1, 1, 1, 1 / 3])}
            step["quantity"] = pieces if pieces > good or rng.random() < 0.1 else None
            step["uses"] = {p: rng.choice([1, 0.125]) for p in parts[:level] if rng.random() < 0.3}
            step["buffer"] = rng.choice([None, *buffers]) if number else None
            steps.insert(0, step)
        return {"operations": steps, "makes": rng.choice([None, *parts[level:]])}

    jobs = [
        {"name": name, "product": rng.choice([None, "P", "Q"]), "quantity": good, **routing(good)}
        for name, good in zip(["A", "Bar", "C", "D"], rng.choices([1, 9, 500], k=4), strict=True)
    ]
    products = [
        {"name": name, "quantity": rng.choice([None, 40]), **routing(40)}
        for name in rng.sample(["P", "R", "A"], rng.randint(0, 2))
    ]
    receipts = [{"at": at, "quantity": 2.5} for at in (46_900, "2028-05-03", 0)]
    shifts = [{"date": "2028-05-06"}, {"days": ["mon"]}]
    return lotsim.Shop(
        time_unit="minute",
        start="2028-05-01T07:00",
        just_in_time=rng.choice([None, 0, 30]),
        progress=rng.choice([None, "complete"]),
        machines=[{"name": "M", "shifts": [s | {"from": "06:00", "to": "14:00"} for s in shifts]}],
        buffers=[{"name": name, "capacity": rng.choice([0, 2.5])} for name in buffers],
        materials=[
            {"name": name, "stock": rng.choice([0, 8]), "receipts": receipts[rng.randrange(4) :]}
            for name in parts
        ],
        products=products,
        jobs=jobs,
    )


@pytest.mark.parametrize(("name", "shops"), [("shop.xlsx", 4), ("shop", 25)])
def test_any_such_shop_comes_back_as_it_was(tmp_path, name, shops):
    drawn = [random_shop(random.Random(seed)) for seed in range(shops)]
    for shop in (lotsim.example("assembly"), *drawn, lotsim.example("tiny")):
        lotsim.write(shop, tmp_path / name)
        with warnings.catch_warnings(action="error"):
            assert lotsim.read(tmp_path / name) == shop


@pytest.mark.parametrize("name", ["shop.json", "shop.xlsx", "shop"])
def test_the_stored_sample_opens(name):
    with warnings.catch_warnings(action="error"):
        shop = lotsim.read(Path(__file__).parents[1] / "app/stored/materials" / name)
    (stool,), (leg,) = shop.jobs, shop.products
    steps = [(step.quantity, step.buffer, step.uses) for step in stool.operations]
    assert steps == [(100, None, {"Board": 0.5}), (100, "Rack", {"Leg": 3})]
    assert (leg.makes, shop.just_in_time, shop.buffers[0].capacity) == ("Leg", 60, 4)
    assert (shop.materials[0].stock, shop.materials[0].receipts[0].quantity) == (25, 30)
    assert shop.workers[0].shifts[1].date == date(2028, 5, 6)
