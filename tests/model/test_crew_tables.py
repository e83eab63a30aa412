"""Crews, setters, shared loads, amounts of a tool and unbroken work in a shop's tables."""

import random
import re

import pytest

import lotsim
from lotsim import InputError, InputWarning, Shop
from lotsim.model.formats.checking import check
from lotsim.model.formats.shop_tables.writing import shop_tables

pytestmark = pytest.mark.filterwarnings("error::lotsim.InputWarning")

UNCONFIRMED = "setting,value\ntime unit,hour\nstart,2027-03-01 06:00\nflow rules,yes\n"
STEP = "product,step,machine,time per piece,setup,fixed time"
FILES = {
    "settings": UNCONFIRMED + "Crews and loads,yes",
    "orders": "order,product,quantity\nJ,Cup,5",
    "routings": f"{STEP}\nCup,10,A,1,1\nCup,20,Oven,,,3",
    "skills": "worker,A,B,Oven\nU,1,1,1\nV,1,,",
    "tools": "tool,count\nkW,100\nMould,2",
}


@pytest.fixture
def folder(tmp_path):
    def folder(**files):
        for name, text in (FILES | files).items():
            (tmp_path / f"{name}.csv").write_text(text, "utf-8")
        return tmp_path

    return folder


@pytest.fixture
def read(folder):
    return lambda **files: lotsim.read(folder(**files))


def routed(columns, first="", second=""):
    return {"routings": f"{STEP},{columns}\nCup,10,A,1,1,,{first}\nCup,20,Oven,,,3,{second}"}


def crew_of(shop, step=0):
    crew = shop.jobs[0].operations[step].crew
    return crew and (crew.setup, crew.run)


def oven(capacity, weight, size):
    return {"machines": f"machine,{capacity}\nOven,200", **routed(weight, "", size)}


@pytest.mark.parametrize(
    ("files", "crew"),
    [
        (routed("Machines per operator", "4"), (0.25, 0.25)),
        (routed("Machines/operator,Setup crew", "4,1"), (1, 0.25)),
        (routed("Crew size,Machines per worker", "1,2"), (0.5, 0.5)),
        (routed("Operators needed", "2"), (2, 2)),
        (routed("Crew size", "40%"), (0.4, 0.4)),
        (routed("Setup crew", "2"), (2, 1)),
        ({"machines": "machine,machines per operator\nA,2"}, (0.5, 0.5)),
        ({"machines": "machine,machines per operator,setter\nA,2,v"}, (1, 0.5)),
        ({"machines": "machine,machines per operator\nA,2", **routed("crew size", "2")}, (2, 2)),
        ({"machines": "machine,machines per operator\nA,2", **routed("attend", "setup")}, None),
    ],
)
def test_crews(read, files, crew):
    shop = read(**files)
    assert (crew_of(shop), crew_of(shop, 1)) == (crew, None)


def test_a_step_takes_the_largest_crew_of_its_machines(read):
    with pytest.warns(InputWarning, match="cell B3: the machines of step 10 of 'Cup' differ"):
        shop = read(
            routings=f"{STEP}\nCup,10,A,1\nCup,10,B,1",
            machines="machine,machines per operator\nA,4\nB,2",
        )
    assert crew_of(shop) == (0.5, 0.5)


@pytest.mark.parametrize(
    "files",
    [
        {"skills": 'worker,A,B,Oven,Sets up\nU,1,1,1,\nV,,,,"a; B"'},
        {"skills": "worker,Setter,A,B,Oven\nU,no,1,1,1\nV,yes,1,1,"},
        {"skills": "worker,Setter,A,B,Oven\nU,0,1,1,1\nV,1,1,1,"},
        {"skills": "worker,machine,setter\nU,A; B; Oven,\nV,A; B,x\nV,Oven,"},
        {"machines": "machine,Set up by\nA,V\nB,V"},
        {
            "machines": "machine,group\nA,CNC\nB,CNC",
            "skills": "worker,CNC,Oven,Sets up\nU,1,1,\nV,,,cnc",
        },
    ],
)
def test_setters(folder, files):
    shop = check(folder(**files)).shop
    assert [worker.sets_up for worker in shop.workers] == [(), ("A", "B")]
    assert [machine.name for machine in shop.machines] == ["A", "B", "Oven"]


@pytest.mark.parametrize(
    ("files", "size"),
    [
        (oven("Capacity (kg)", "Weight per piece", "2.5"), 2.5),
        (oven("Capacity kg", "Weight per piece (g)", "350"), 0.35),
        (oven("capacity_in_tonnes", "UnitWeight [kg]", "500"), 0.5),
        (oven("Capacity (kg)", "Part weight lbs", "10"), 4.5359237),
        (oven("Capacity (m³)", "Volume per piece (litres)", "20"), 0.02),
        (oven("Load capacity", "Piece size", ""), 1),
        (
            oven("Capacity (kg)", "Piece size", "")
            | {"orders": "order,product,quantity,Weight per piece (g)\nJ,Cup,5,1500"},
            1.5,
        ),
    ],
)
def test_loads(read, files, size):
    shop = read(**files)
    assert shop.machines[2].capacity == 200
    assert [step.piece_size for step in shop.jobs[0].operations] == [1, size]


@pytest.mark.parametrize(
    "files",
    [
        routed("Interruptible", "yes", "no"),
        routed("Unbroken", "", "x"),
        {"machines": "machine,can pause\nOven,N"},
        {"machines": "machine,can pause\nOven,N\nA,N", **routed("Interruptible", "yes")},
    ],
)
def test_unbroken(read, files):
    assert [step.unbroken for step in read(**files).jobs[0].operations] == [False, True]


@pytest.mark.parametrize(
    ("text", "tools"),
    [
        ("kW: 40, Mould", {"kW": 40, "Mould": 1}),
        ("KW:7,5; mould", {"kW": 7.5, "Mould": 1}),
        ("7,5 kW, 2 x Mould", {"kW": 7.5, "Mould": 2}),
        ("Mould: 2,40kW", None),
        ("Mould, kW", ("Mould", "kW")),
    ],
)
def test_amounts_of_tools(read, text, tools):
    if tools is None:
        with pytest.raises(InputError, match="cell G2"):
            read(**routed("tools", f'"{text}"'))
    else:
        assert read(**routed("tools", f'"{text}"')).jobs[0].operations[0].tools == tools


@pytest.mark.parametrize(
    ("files", "fault"),
    [
        (routed("crew size", "1.5"), "routings.csv, cell G2: 1.5 workers; give a share"),
        (routed("crew size", "0"), "cell G2: must be above 0; where no worker"),
        (routed("machines per operator", "0"), "cell G2: must be from 1"),
        (routed("crew size,machines per operator", "2,3"), "cell H2: another cell of this row"),
        (routed("interruptible", "maybe"), "cell G2: 'maybe' is neither"),
        (routed("tools", "kV: 4"), "cell G2: unknown tool 'kV'"),
        (routed("tools", "kW: 0"), "cell G2: must be at least"),
        (routed("tools", "kW: 4; kW: 5"), "cell G2: 'kW' is listed twice"),
        ({"machines": "machine,setter\nA,W"}, "machines.csv, cell B2: unknown worker 'W'"),
        ({"skills": "worker,A,Oven,setter\nU,1,1\nV,,,yes"}, "cell D3: this worker runs no"),
        (oven("Capacity (l)", "Piece size (kg)", "2"), "cell G1: this is in kg, and the cap"),
        (oven("Load capacity", "Piece size (g)", "2"), r"cell G1: .* like Capacity \(g\)"),
        (
            {"machines": "machine,capacity (kg)\nOven,9"},
            "machines.csv, cell B2: this is in kg, but",
        ),
    ],
)
def test_a_misfit_is_refused_at_its_cell(read, files, fault):
    with pytest.raises(InputError, match=fault) as caught:
        read(**files)
    assert len(caught.value.faults) == 1


@pytest.mark.parametrize(
    ("files", "told"),
    [
        ({"machines": "machine,capacity\nOven,2"}, "can mean two things.*Load capacity"),
        ({"machines": "machine,capacity (kg/h)\nOven,2"}, "can mean two things"),
        ({"machines": "machine,capacity (kg)\nA,500"}, "does not fit.*has a time per piece"),
        ({"machines": "machine,capacity (kg)\nOven,500"}, "does not fit.*Weight per piece"),
        ({"machines": "machine,setter\nA,the maker"}, "does not fit"),
        ({"skills": "worker,A,B,Oven,Setter\nU,1,1,1,since May\nV,1,,"}, "'Setter' is not used"),
        (routed("Crew", "2"), "can mean two things"),
        (routed("Weight", "2"), "can mean two things"),
        (routed("Crew size", "1.5"), "does not fit"),
        (routed("Crew size", "1", "1"), "as Crew size"),
        (routed("Weight per piece", "2", "2"), "no machine has a Capacity"),
    ],
)
def test_a_column_of_the_planners_own_changes_nothing(read, files, told):
    plain = read(settings=UNCONFIRMED)
    with pytest.warns(InputWarning) as caught:
        assert read(settings=UNCONFIRMED, **files) == plain
    assert any(re.search(told, str(one.message)) for one in caught)


def test_the_columns_are_announced_until_a_setting_settles_them(read):
    files = routed("machines per operator", "2")
    with pytest.warns(InputWarning, match="read 'machines per operator' as Machines per operator"):
        assert crew_of(read(settings=UNCONFIRMED, **files)) == (0.5, 0.5)
    assert crew_of(read(settings=UNCONFIRMED + "crews and loads,no", **files)) is None


def test_a_setting_says_what_a_heading_means(read):
    rows = "\ncolumn Capacity,Load capacity (kg)\ncolumn Masse,Weight per piece (g)"
    shop = read(settings=FILES["settings"] + rows, **oven("Capacity", "Masse", "500"))
    assert (shop.machines[2].capacity, shop.jobs[0].operations[1].piece_size) == (200, 0.5)


def test_on_one_sheet_a_weight_is_its_steps(tmp_path):
    rows = "order,quantity,machine,time per piece,fixed time,weight per piece\n"
    (tmp_path / "orders.csv").write_text(rows + "J,5,Oven,,3,2\nJ,5,Oven,,4,1.5")
    (tmp_path / "machines.csv").write_text("machine,capacity (kg)\nOven,20")
    assert [step.piece_size for step in check(tmp_path).shop.jobs[0].operations] == [2, 1.5]


SHIFTS = "worker,days,from,to\nU,Mon-Fri,06:00,08:00\nV,Mon-Fri,14:00,16:00"


@pytest.mark.parametrize("settings", [FILES["settings"], UNCONFIRMED])
@pytest.mark.parametrize(
    ("files", "fault"),
    [
        (routed("Crew size", "3"), "routings.csv, cell G2: .*crew"),
        (routed("Crew size", "2") | {"shifts": SHIFTS}, "routings.csv, cell G2: .*crew"),
        ({"machines": "machine,setup crew\nA,3"}, "machines.csv, cell B2: .*crew"),
        (oven("Capacity (kg)", "Unit weight", "201"), "routings.csv, cell G3: .*201"),
        (oven("Capacity (kg)", "Unit weight", ""), "routings.csv, cell G3: .*is in kg"),
        (routed("Interruptible", "", "no") | {"shifts": SHIFTS}, "routings.csv, cell G3: "),
        ({"skills": "worker,A,Oven,Sets up\nU,1,1,A; Owen"}, "skills.csv, cell D2: .*mean 'Oven'"),
    ],
)
@pytest.mark.filterwarnings("ignore::lotsim.InputWarning")
def test_what_cannot_be_is_one_error_at_its_cell(folder, settings, files, fault):
    with pytest.raises(InputError, match=fault) as caught:
        check(folder(settings=settings, **files))
    assert len(caught.value.faults) == 1


ODD = ["Sets up", "Setter", "yes", "no", "1", "5", "a, b", "kW: 5", "kW", "=1", "-", '"q"', "x"]


def random_shop(seed):
    pick = random.Random(seed).choice
    machines = list(dict.fromkeys(pick(ODD) for _ in range(4)))
    sizes = [1, 2, 0.5, 1 / 3, 0.4, 0.125]

    def step(machine):
        return {
            "unit_times": {machine: 0},
            "fixed_times": {machine: 2},
            "setup_times": {machine: 1},
            "crew": pick([None, {}, *[{"setup": pick(sizes), "run": pick(sizes)}] * 3]),
            "unbroken": pick([False, True]),
            "piece_size": pick(sizes),
            "tools": pick([[pick(ODD)], {pick(ODD): pick([5, 1.125, 1 / 3]) for _ in range(3)}]),
        }

    setters = list(dict.fromkeys(pick(machines) for _ in range(pick([0, 1, 3]))))
    return Shop(
        machines=[{"name": m, "capacity": pick([None, 7.5])} for m in machines],
        workers=[
            {"name": w, "skills": dict.fromkeys(machines, 1), "sets_up": setters[::order]}
            for w, order in (("U", 1), ("V", -1))
        ],
        tools=[{"name": name, "count": 7.5} for name in ODD],
        jobs=[
            {"name": "J", "quantity": 3, "operations": [step(m) for m in machines[1:] or machines]}
        ],
    )


@pytest.mark.parametrize("name", ["shop.xlsx", "shop"])
def test_every_field_comes_back(tmp_path_factory, name):
    for shop in (lotsim.example("cnc"), *map(random_shop, range(30))):
        path = tmp_path_factory.mktemp("trip") / name
        lotsim.write(shop, path)
        assert lotsim.read(path) == shop


def test_a_shop_without_these_rules_gets_none_of_their_columns():
    tables = shop_tables(lotsim.example("plant"))
    assert tables["Routings"][0][-1] == "Lead time"
    assert tables["Machines"][0] == ["Machine", "Set up for", "Setup ahead"]
    assert "Sets up" not in tables["Skills"][0]
    assert ["crews and loads", "yes"] not in tables["Settings"]


def test_check_says_what_it_read(folder):
    found = check(
        folder(
            skills="worker,A,Oven,sets up\nU,1,1\nV,,,A",
            machines="machine,capacity (kg),machines per operator\nOven,200\nA,,4",
            **routed("tools,weight per piece,interruptible", "kW: 40", ",30,no"),
        )
    )
    assert found.read[-4:] == (
        "A: the setup takes 1 worker; the run takes 25% of a worker; holds 40 of kW (for Cup)",
        "Oven: never pauses (for Cup)",
        "A: set up only by V",
        "Oven: a load holds 200, which is 6 of Cup",
    )
    assert found.doubts == found.unused == ()


def test_check_doubts_a_share_and_a_size_that_do_nothing(folder):
    files = routed("machines per operator,setup crew,piece size", "2,1,3")
    share, size = check(folder(skills="worker,A,Oven\nU,1,1", **files)).doubts
    assert share.startswith("on 'A', a run takes a share of a worker but its setup takes a whole")
    assert size.startswith("the piece size of 'J' has no effect")
