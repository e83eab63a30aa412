"""Shortfalls, proposed orders and feeds, against figures worked out by hand."""

import json
import random

import pytest

import lotsim
from lotsim.model.bills import feeds, proposal_lines, require_supply, shortfalls


def step(time=1, **more):
    return {"unit_times": {"M": time}, **more}


def job(name, quantity, *steps, **more):
    return {"name": name, "quantity": quantity, "operations": steps or [step()], **more}


def product(name, *steps):
    return {"name": name, "makes": name, "operations": steps or [step()]}


def shop_of(jobs, products=(), **materials):
    stocks = [{"name": name, **stated} for name, stated in materials.items()]
    data = {"machines": [{"name": "M"}], "jobs": jobs, "products": products, "materials": stocks}
    return lotsim.Shop.model_validate(data)


def added(shop):
    orders = lotsim.make_missing(shop).jobs[len(shop.jobs) :]
    return [(order.name, order.quantity, order.due) for order in orders]


def carts(spokes=1000):
    return shop_of(
        [
            job("Late", 5, step(2, uses={"Wheel": 4}), due=300),
            job("Soon", 10, step(), step(2, uses={"Wheel": 4}, wait=5), due=200, weight=3),
            job("Open", 6, makes="Wheel"),
        ],
        [product("Wheel", step(uses={"Hub": 1, "Spoke": 8})), product("Hub", step(pack=25))],
        Wheel={"stock": 10, "receipts": [{"at": 50, "quantity": 4}]},
        Hub={"stock": 3},
        Spoke={"stock": spokes},
    )


def test_orders_are_proposed_through_all_levels_net_of_what_there_is():
    assert shortfalls(carts()) == {"Wheel": 60 - 10 - 4 - 6}
    assert added(carts()) == [
        ("Wheel for Soon", 20, 200 - 20 - 5),
        ("Wheel for Late", 20, 300 - 10),
        ("Hub for Soon", 25, 175 - 20),  # 17 are short, and the 8 over go to the next
        ("Hub for Late", 25, 290 - 20),
    ]
    larger = lotsim.make_missing(carts())
    assert [order.weight for order in larger.jobs[3:]] == [3, 1, 3, 1]
    assert lotsim.make_missing(larger) is larger
    assert lotsim.Shop.model_validate(larger.to_data()) == larger


def test_the_error_names_the_shortfall_the_orders_and_the_flag():
    with pytest.raises(lotsim.InputError) as raised:
        require_supply(carts())
    (text,) = raised.value.faults
    for part in ("'Wheel' is short by 40", "Hub for Late: 25 of Hub, due 270", "--make-missing"):
        assert part in text


def test_a_bought_part_that_only_the_proposed_orders_run_out_of():
    with pytest.raises(lotsim.InputError, match=r"'Spoke' is short by 20, .*add a receipt"):
        lotsim.make_missing(carts(spokes=300))
    assert "'Spoke' is short by 20" in proposal_lines(carts(spokes=300))[1]


def test_what_is_done_or_running_has_had_its_parts_and_done_parts_are_in_stock():
    running = [{"machine": "M", "quantity": 2}]
    user = job("Cart", 10, step(uses={"Wheel": 4}, done=3, running=running))
    maker = job("Open", 12, step(done=9), makes="Wheel")
    assert shortfalls(shop_of([user, maker], Wheel={"stock": 9})) == {"Wheel": 20 - 9 - 3}


def test_an_order_is_a_routing_too_and_its_scrap_scales():
    maker = job("Open", 10, step(quantity=12, uses={"Bar": 0.5}, done=1), step(), makes="Wheel")
    user = job("Cart", 8, step(quantity=9, uses={"Wheel": 4}), step())
    shop = shop_of([maker, user], Wheel={}, Bar={"stock": 21.5})
    (order,) = lotsim.make_missing(shop).jobs[2:]
    assert (order.quantity, order.due, order.makes) == (26, None, "Wheel")
    assert [(own.quantity, own.done) for own in order.operations] == [(32, None), (None, None)]


def test_a_proposed_order_gets_its_share_of_the_orders_that_its_routing_needs():
    jobs = [
        job("Rims", 60),
        job("Open", 10, step(needs=["Rims"]), makes="Wheel"),
        job("Spares", 20, step(needs=["Rims"])),
        job("Cart", 4, step(uses={"Wheel": 4})),
    ]
    wheels, rims = lotsim.make_missing(shop_of(jobs, Wheel={})).jobs[4:]
    assert (wheels.quantity, rims.quantity) == (6, 12)
    assert wheels.operations[0].needs == (rims.name,)


def test_rounding_noise_is_no_shortfall():
    jobs = [job(f"J{k}", 1, step(uses={"Glue": 0.1})) for k in range(3)]
    assert shortfalls(shop_of(jobs, [product("Glue")], Glue={"stock": 0.3})) == {}


@pytest.mark.parametrize("seed", range(20))
def test_random_bills_are_covered_with_less_than_a_pack_over(seed):
    rng, names = random.Random(seed), list("ABCDE")

    def uses(parts):
        return {name: rng.choice([0.5, 1, 3]) for name in parts if rng.random() < 0.5}

    packs = {name: rng.choice([1, 6]) for name in names}
    stocks = {name: rng.randrange(20) for name in names}
    products = [
        product(n, step(uses=uses(names[k + 1 :]), pack=packs[n])) for k, n in enumerate(names)
    ]
    rng.shuffle(products)
    jobs = [
        job(f"J{k}", rng.randint(1, 9), step(uses=uses(names)), due=rng.choice([None, 90, 500]))
        for k in range(4)
    ]
    shop = lotsim.make_missing(shop_of(jobs, products, **{n: {"stock": stocks[n]} for n in names}))
    for name in names:
        made = sum(own.quantity for own in shop.jobs if own.makes == name)
        used = sum(own.quantity * own.operations[0].uses.get(name, 0) for own in shop.jobs)
        assert 0 <= stocks[name] + made - used < (packs[name] if made else 20)


def test_feeds_go_first_come_first_served():
    shop = shop_of(
        [
            job("Wheels", 6, step(quantity=8, transfer=4, wait=1), makes="Wheel"),
            job("Second", 2, step(uses={"Wheel": 3})),
            job("First", 2, step(uses={"Wheel": 2.5})),
        ],
        Wheel={"stock": 2, "receipts": [{"at": 7, "quantity": 3}]},
    )
    rows = [("Wheels", 8, 0, 8), ("Second", 2, 10, 12), ("First", 2, 8, 10)]
    sublots = [
        lotsim.TimedSublot(job=name, operation=1, quantity=n, machine="M", start=start, end=end)
        for name, n, start, end in rows
    ]
    assert feeds(shop, lotsim.Schedule(sublots=sublots)) == [
        ("Wheel", "stock", None, "First", 1, 2, 0, 8),
        ("Wheel", "order", "Wheels", "First", 1, 3, 5, 8),
        ("Wheel", "order", "Wheels", "Second", 1, 3, 9, 10),
        ("Wheel", "receipt", None, "Second", 1, 3, 7, 10),
    ]


@pytest.mark.parametrize(
    ("jobs", "told"),
    [
        ([job("J", 1, step(), step(buffer="Rak"))], "buffer: unknown buffer 'Rak'; did you mean"),
        ([job("J", 1, step(buffer="Rack"))], "this is the first; name it on the step that takes"),
        ([job("J", 1, step(uses={"Weel": 1}))], "unknown material 'Weel'; did you mean 'Wheel'"),
        ([job("J", 1, makes="Tyre")], "makes: unknown material 'Tyre'"),
        ([job("J", 5, step(), step(quantity=6))], "6 pieces, but only 5 come from operation 1"),
        ([job("J", 5, step(quantity=4))], "4 pieces, but 5 good ones are wanted"),
        (
            [
                job("J", 1, step(uses={"Hub": 1}), makes="Wheel"),
                job("K", 1, step(uses={"Wheel": 1}), makes="Hub"),
            ],
            "'J' uses 'Hub', which is made by 'K', which uses 'Wheel', which is made by 'J'",
        ),
    ],
)
def test_a_mistake_gets_one_message_with_its_place(jobs, told, tmp_path):
    stores = {"buffers": [{"name": "Rack", "capacity": 1}]}
    stores["materials"] = [{"name": "Wheel"}, {"name": "Hub"}]
    path = tmp_path / "shop.json"
    path.write_text(json.dumps({"machines": [{"name": "M"}], "jobs": jobs, **stores}))
    with pytest.raises(lotsim.InputError) as raised:
        lotsim.read(path)
    (text,) = raised.value.faults
    assert told in text
    assert "shop.json" in text


def test_the_command_plans_what_is_missing_only_when_told(run):
    lotsim.write(carts(), "shop.json")
    assert "Wheel for Soon: 20 of Wheel" in run("check", "shop.json").stdout
    words = ["solve", "shop.json", "--out", "plan", "--generations", "1", "--threads", "1"]
    assert run(*words).exit_code == 2
    assert run(*words, "--make-missing", "--front-size", "1").exit_code == 0
    assert len(lotsim.read("plan/shop.json").jobs) == 3 + 4
    assert run("validate", "plan/shop.json", "plan/result.json").exit_code == 0
