"""Families, changeovers, batches, loads, needs, tools and subcontractors in a shop's tables."""

import pytest
from hypothesis import given, settings

import lotsim
from lotsim import InputError, InputWarning, Shop
from tests.shops import job, plan, shop, shops, spans

pytestmark = pytest.mark.filterwarnings("error::lotsim.InputWarning")

SETTINGS = "setting,value\ntime unit,hour\n"
STEP = "product,step,machine,time per piece"
ORDERS = "order,product,quantity,needs\n"
FILES = {
    "settings": SETTINGS + "Flow rules,yes\nspare routings,yes",
    "orders": ORDERS + "J,Cup,5\nK,Lid,5",
    "routings": f"{STEP},family,operation\nCup,10,A,1,red\nCup,20,B,1,,Fit at top\n"
    "Lid,10,A,1,blue\nJug,10,A,1,green",
    "skills": "worker,A,B\nU,1,1",
}


@pytest.fixture
def read(tmp_path):
    def read(**files):
        for name, text in (FILES | files).items():
            (tmp_path / f"{name}.csv").write_text(text, "utf-8")
        return lotsim.read(tmp_path)

    return read


def routed(columns, *rows):
    """The files of one order, whose product has these rows from the step on."""
    routings = "\n".join([f"{STEP},{columns}", *(f"Cup,{row}" for row in rows)])
    return {"orders": ORDERS + "J,Cup,5", "routings": routings}


def needing(text):
    return {"orders": ORDERS + f'J,Cup,5,"{text}"\nK,Lid,5\n007,Lid,1\nL at sea,Cup,1'}


@settings(max_examples=60)
@given(shops(floor=True))
def test_every_field_comes_back(tmp_path_factory, of):
    for name in ("flow.xlsx", "flow"):
        path = tmp_path_factory.mktemp("trip") / name
        lotsim.write(of, path)
        assert lotsim.read(path) == of


ODD = ["=1+1", "-", "007", "7", "a", "A", "a, A", 'x"y;z', '"q"', "all", "From", "Machine", "Notes"]
ODD += ["a at step 1", "at", "b at", "#N", "铣"]


@pytest.mark.parametrize("name", ["odd.xlsx", "odd"])
@pytest.mark.parametrize("shared", [False, True])
def test_odd_names_come_back(tmp_path, name, shared):
    jobs = [job(n, 1, {"unit_times": {n: 1}, "family": n, "tools": [n]}) for n in ODD]
    last = {"unit_times": {"a": 1}, "needs": ODD, "tools": ODD, "wait": 1 / 3}
    machines = [
        {
            "name": n,
            "set_up_for": n,
            "changeovers": {"a" if shared else n: dict.fromkeys(ODD, 1e-7)},
        }
        for n in ODD
    ]
    of = Shop(
        machines=[*machines, {"name": "Plain"}],
        tools=[{"name": n} for n in ODD],
        jobs=[*jobs, job("Last", 1, {"a": 1}, last)],
    )
    lotsim.write(of, tmp_path / name)
    assert lotsim.read(tmp_path / name) == of


def test_a_shop_without_flow_rules_gets_no_table_for_them(tmp_path):
    lotsim.write(shop(job("J", 1, {"A": 1})), tmp_path)
    assert len(list(tmp_path.iterdir())) == 6
    assert "flow" not in (tmp_path / "settings.csv").read_text()
    assert (tmp_path / "routings.csv").read_text().splitlines()[0].endswith("Worker,Attend")


def test_orders_that_differ_only_in_their_needs_share_a_routing(tmp_path):
    second = job("K", 1, {"unit_times": {"A": 1}, "needs": ["J"]}, product="Cup")
    lotsim.write(shop(job("J", 1, {"A": 1}, product="Cup"), second), tmp_path)
    assert (tmp_path / "orders.csv").read_text().splitlines()[2] == "K,Cup,1,,,,J at step 1"


def test_a_list_that_no_cell_can_hold_is_not_cut_short(tmp_path):
    tools = [f"{k:0>900}" for k in range(40)]
    lot = job("J", 1, {"unit_times": {"A": 1}, "tools": tools})
    with pytest.raises(InputError, match="too long for a cell"):
        lotsim.write(shop(lot, tools=[{"name": name} for name in tools]), tmp_path / "shop.xlsx")


def test_the_columns_of_a_routing(read):
    columns = "Transfer batch,Wait,Fixed time,Load size,Tools"
    of = read(
        **routed(columns, "1,A,,2,30 min,1:30,4,jig; MOULD"), tools="Tool,Count\nMould,2\nJig"
    )
    assert of.to_data()["tools"] == [{"name": "Mould", "count": 2}, {"name": "Jig"}]
    assert of.to_data()["jobs"][0]["operations"] == [
        {
            "unit_times": {"A": 0},
            "fixed_times": {"A": 1.5},
            "transfer": 2,
            "wait": 0.5,
            "load_size": 4,
            "tools": ["Jig", "Mould"],
        }
    ]


@pytest.mark.parametrize(
    ("typed", "needs"),
    [
        ("K", [("K",), ()]),
        ("k at step 20", [(), ("K",)]),
        ("7; K at 20,", [("007",), ("K",)]),
        ("K at fit at top", [(), ("K",)]),
        ("L at sea, L at sea at step 20", [("L at sea",), ("L at sea",)]),
    ],
)
def test_needs_as_they_are_typed(read, typed, needs):
    of = read(**needing(typed))
    assert [operation.needs for operation in of.jobs[0].operations] == needs
    assert [operation.needs for operation in of.jobs[3].operations] == [(), ()]


MATRIX = {"red": {"blue": 2}, "blue": {"red": 0.5}}


@pytest.mark.parametrize(
    ("sheet", "expected"),
    [
        (",red,blue\nred,,2\nblue,0.5,-", [MATRIX, MATRIX]),
        ("Colours\n\nFrom / To;RED;Blue;Notes\nred;;2;dark\nblue;0,5", [MATRIX, MATRIX]),
        ("Machine,From,red,blue\nb,red,,2\n,blue,30 min", [{}, MATRIX]),
        ('Machines,From,red,blue\n"A, B",red,,2\n,blue,0:30', [MATRIX, MATRIX]),
        (
            "Machines,From,red,blue\nall,red,,2\nall,blue,0.5\n\nMachines,From,*\nB,*,1",
            [MATRIX, {"*": {"*": 1}}],
        ),
        ("blue,red,From,Machine\n2,,red,A\n,0.5,blue,A", [MATRIX, {}]),
        ("Machines,From", [{}, {}]),
    ],
)
def test_changeovers_as_they_are_typed(read, sheet, expected):
    assert [machine.changeovers for machine in read(changeovers=sheet).machines] == expected


def test_a_column_of_words_beside_a_matrix_is_a_remark(read):
    with pytest.warns(InputWarning, match="cell D1: this column holds no time"):
        of = read(changeovers="From,red,blue,Timed by\nred,,2,Ann\nblue,0.5")
    assert of.machines[0].changeovers == MATRIX


@pytest.mark.parametrize(
    ("changeovers", "setup"),
    [("From,blue\ngreen,3", 3), ("From,green\nblue,3", 0), ("From,blue\n*,2", 2), ("From", 0)],
)
def test_a_family_may_have_no_order_at_present(read, changeovers, setup):
    of = read(
        orders=ORDERS + "K,Lid,5",
        changeovers=changeovers,
        machines="Machine,Set up for,Setup ahead\nA,Green,x\nB,,no",
    )
    assert [(m.set_up_for, m.setup_ahead) for m in of.machines] == [("green", True), (None, False)]
    assert spans(lotsim.simulate(of, plan(("K", 1, 5, "A", "U"))).schedule) == [(0, setup + 5)]


@pytest.mark.parametrize(("typed", "name"), [("Plater", "Plater"), ("", "Outside")])
def test_many_orders_are_at_a_subcontractor_at_once(read, tmp_path, typed, name):
    files = routed("Lead time", "1,A,1", f"2,{typed},,2 days", "3,B,1")
    of = read(**files | {"orders": ORDERS + "J,Cup,5\nK,Cup,5"})
    route = [(1, "A", "U"), (2, name, None), (3, "B", "U")]
    rows = [(order, step, 5, *pair) for step, *pair in route for order in "JK"]
    decoded = lotsim.simulate(of, plan(*rows)).schedule
    assert sorted(spans(decoded)) == [(0, 5), (5, 5), (5, 10), (10, 10), (53, 58), (58, 63)]
    lotsim.write(of, tmp_path / "again")
    assert f"Cup,2,,{name}{',' * 14}48" in (tmp_path / "again/routings.csv").read_text()
    assert lotsim.read(tmp_path / "again") == of


@pytest.mark.parametrize(
    ("files", "expected"),
    [
        ({"settings": SETTINGS + "flow rules,some"}, "settings.csv, cell B3: 'some' is neither"),
        (needing("Kk at step 20"), "orders.csv, cell D2: unknown order 'Kk'; did you mean 'K'?"),
        (needing("K at step 2"), "D2: '2' is not one step of this order's routing; use one of 10,"),
        (needing("K, K"), "D2: 'K' is listed twice"),
        (
            {"orders": ORDERS + "J,Cup,5,K\nK,Lid,5,L\nL,Lid,1,J"},
            "D2: 'J' needs 'K', which needs 'L', which needs 'J', so none can end",
        ),
        (routed("Tools", "1,A,1,Jig"), "routings.csv, cell E2: unknown tool 'Jig'; list each"),
        (routed("Tools", "1,A,1,Jigg") | {"tools": "Tool,Count\nJig,1"}, "E2: unknown tool 'Jigg'"),
        ({"tools": "Tool,Count\nJig,0"}, "tools.csv, cell B2: must be at least 1"),
        ({"tools": "Tool,Count\nJig,1\nJig,2"}, "tools.csv, cell A3: 'Jig' is used twice"),
        (routed("Wait", "1,A,1,overnight"), "E2: 'overnight' is not a length of time"),
        (routed("Transfer batch", "1,A,1,2.5"), "E2: must be a whole number"),
        (routed("Family", "1,A,1,red", "1,B,1,blue"), "E3: an earlier row of this step says"),
        (routed("Family", "1,A,1,*"), "E2: '*' stands for any family"),
        (routed("Load size,Max sublots", "1,A,1,2,2"), "F2: 5 pieces in loads of at most 2 take 3"),
        (routed("Lead time", "1,Plater,1,8"), "D2: a row with a lead time is work at a subcon"),
        (routed("Lead time", "1,A,1", "2,A,,8"), "E3: 'A' has a time per piece too, so it is one"),
        (routed("Lead time", "1,A,1", "1,Plater,,8"), "E3: another row does this step on one of"),
        (routed("Lead time,Attend", "1,Plater,,8,all"), "F2: no worker attends a step with a lead"),
        ({"changeovers": "From,bleu\nred,1"}, "changeovers.csv, cell B1: unknown family 'bleu'"),
        ({"changeovers": "From,blue\nrde,1"}, "cell A2: unknown family 'rde'; did you mean 'red'?"),
        ({"changeovers": "From,blue\nred,long\nblue"}, "cell B2: 'long' is not a length of time"),
        ({"changeovers": "From,blue\nred,-1"}, "cell B2: must be at least 0"),
        ({"changeovers": "From,blue\nred,1\nred,2"}, "B3: an earlier cell gives another time from"),
        ({"changeovers": "From,blue\nred,1,2"}, "C1: a name is missing"),
        ({"changeovers": "Machine,From,blue\nC,red,1"}, "A2: unknown machine 'C'"),
        ({"changeovers": "Old,New,Time\nred,blue,1"}, "changeovers.csv: no matrix is found"),
        ({"machines": "Machine,Set up for\nA,rde"}, "machines.csv, cell B2: unknown family 'rde'"),
        ({"machines": "Machine,Setup ahead\nA,often"}, "B2: 'often' is neither yes nor no"),
        ({"machines": "Machine,Setup ahead\nA,yes\nA,no"}, "A3: 'A' has a row already"),
    ],
)
def test_a_mistake_gets_one_message_with_its_cell(read, files, expected):
    with pytest.raises(InputError) as caught:
        read(**files)
    (only,) = caught.value.faults
    assert expected in only


OWN = {
    "orders": ORDERS + "J,Cup,5",
    "routings": f"{STEP},Family,Wait,Tools,Tools,Lead time\nCup,1,A,1,Kitchen,5,saw,file,3",
    "tools": 'Bought in "May',
    "machines": "Machine,Maker\nRetired,Acme",
}


def test_flow_rules_that_were_not_asked_for_are_read_where_they_fit(read, tmp_path):
    with pytest.warns(InputWarning, match="is not used|'Family' as Family|Machines|more like"):
        of = read(**OWN, settings=SETTINGS)
    expected = {"unit_times": {"A": 1}, "family": "Kitchen", "wait": 5}
    assert of.to_data()["jobs"][0]["operations"] == [expected]
    assert "'Lead time' is not used" in "".join(lotsim.check(tmp_path).unused)


def test_flow_rules_can_be_switched_off(read):
    of = read(**OWN, settings=SETTINGS + "flow rules,no\ntable machines,remark")
    assert of.to_data()["jobs"][0]["operations"] == [{"unit_times": {"A": 1}}]
