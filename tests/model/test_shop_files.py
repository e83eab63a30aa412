import codecs
import json

import pytest
from hypothesis import given

import lotsim
from lotsim import InputError, InputWarning
from tests.shops import job, shop_data, shops


@pytest.fixture
def read(tmp_path):
    def read(content, name="shop.json", **options):
        if isinstance(content, dict):
            content = json.dumps(content)
        (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return lotsim.read(tmp_path / name, **options)

    return read


def faults(read, *arguments):
    with pytest.raises(InputError) as caught:
        read(*arguments)
    return caught.value.faults


def unit_times(shop):
    return [[operation.unit_times for operation in order.operations] for order in shop.jobs]


@given(shops())
def test_a_shop_comes_back_from_json(tmp_path_factory, shop):
    path = tmp_path_factory.getbasetemp() / "round-trip.json"
    lotsim.write(shop, path)
    assert lotsim.read(path) == shop


@pytest.mark.parametrize(
    "text",
    [
        "2 2\n2 2 0 3 1 4 1 1 0\n1 1 0 7\n",
        "2 2 1.33\r\n\r\n2  2 1 3 2 4\t1 2 0\r\n1 1 1 7\r\n\r\n",
        "2 2 2\n2 2 1 3 2 4 1 2 0\n1 1 1 7",
    ],
)
def test_fjsp_counts_from_0_or_1(read, text):
    shop = read(text, "a.txt")
    assert unit_times(shop) == [[{"M1": 3, "M2": 4}, {"M2": 0}], [{"M1": 7}]]
    assert [(w.name, w.skills) for w in shop.workers] == [("W1", {"M1": 1}), ("W2", {"M2": 1})]
    assert [(order.name, order.quantity) for order in shop.jobs] == [("J1", 1), ("J2", 1)]


@pytest.mark.parametrize("line", ["1 2 1 2 1 5 3 6 2 1 2 7", "1 2 0 2 0 5 2 6 1 1 1 7"])
def test_fjssp_w_is_told_by_its_content(read, line):
    shop = read(f"1 2 3\n{line}\n", "a.fjs")
    assert unit_times(shop) == [[{"M1": {"W1": 5, "W3": 6}, "M2": {"W2": 7}}]]


def test_a_stray_number_is_skipped_with_its_line(read):
    with pytest.warns(InputWarning, match="line 3"):
        assert unit_times(read("2 1\n1 1 1 5\n1 1 1 6 8\n", "a.fjs")) == [[{"M1": 5}], [{"M1": 6}]]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("", "empty"),
        ("2 2 1.5\n1 1 1 5\n", "promises 2 jobs, but 1"),
        ("1 2 1.5\n2 1 1 5 1 2\n", "line 2, job J1, operation 2: the line ends"),
        ("1 2\n1 1 3 5\n", "machine 3 is not in 1 to 2"),
        ("1 2\n1 1 1 x\n", "line 2: 'x' is not a number"),
        ("1 2 1.5\n1 1 1 -5\n", "job 'J1', operation 1, unit_times, M1: must be at least 0"),
        ("1 2 1.5\n1 2 1 5 1 6\n", "machine 1 is listed twice"),
        ("1 999999999\n1 1 1 5\n", "line 1"),
        ('{"name": "x", "jobs": [', "cut off"),
        ('{"name": "x",}', "comma too many"),
        ('{"format": "lotsim.shop/2"}', "upgrade"),
        ('{"format": "lotsim.result/1"}', "this is a result file"),
        ("[" * 100_000, "nested"),
    ],
    ids=lambda text: text[:20],
)
def test_a_broken_file_gets_one_message(read, text, expected):
    (fault,) = faults(read, text, "broken.txt")
    assert "broken.txt" in fault
    assert expected in fault


def test_all_faults_come_at_once_by_name(read):
    data = shop_data(
        job("Pins", 2.5, {"A": -1, "Bb": 1}),
        job("Nuts", 3, {"A": float("nan")}, {"B": 1}, quantiti=3),
        job("Nuts", True, {"A": {"X": 1}}),
        workers={"U": {"skills": {"A": 1}}, "V": {"skills": {"A": 0}}},
    )
    text = json.dumps(data).replace('"name": "Pins"', '"name": "Pins", "name": "Pins"')
    found = [fault.partition("shop.json, ")[2] for fault in faults(read, text)]
    assert sorted(found) == [
        "job 'Nuts', name: 'Nuts' is used twice; rename one",
        "job 'Nuts', operation 1, unit_times, A, X: unknown worker 'X'; use one of U, V",
        "job 'Nuts', operation 1, unit_times, A: must be a finite number, not nan",
        "job 'Nuts', operation 2: nobody can run it; give a worker a skill on 'B'",
        "job 'Nuts', quantity: True is not a number; write one without quotes, such as 12",
        "job 'Nuts': unknown key 'quantiti'; did you mean 'quantity'?",
        "job 'Pins', operation 1, unit_times, A: must be at least 0, not -1",
        "job 'Pins', operation 1, unit_times, Bb: unknown machine 'Bb'; did you mean 'B'?",
        "job 'Pins', quantity: must be a whole number, not 2.5",
        "job 'Pins': the key 'name' is given twice; keep one",
        "worker 'V', skills, A: must be above 0, not 0",
    ]


def named(name):
    return json.dumps(shop_data(job(name, 1, {"A": 1})), ensure_ascii=False)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-32"])
def test_unicode_needs_no_option(read, encoding):
    assert read(named("Fräse 铣").encode(encoding)).jobs[0].name == "Fräse 铣"


@pytest.mark.parametrize(
    ("name", "page"), [("Größe à 5 €", "cp1252"), ("Токарная обработка вала", "cp1251")]
)
def test_a_code_page_is_named_in_a_warning(read, name, page):
    with pytest.warns(InputWarning, match=page):
        assert read(named(name).encode(page)).jobs[0].name == name


def test_the_encoding_can_be_given_but_a_mark_wins(read):
    assert read(named("Čep").encode("cp1250"), encoding="cp1250").jobs[0].name == "Čep"
    assert read(codecs.BOM_UTF8 + named("Čep").encode(), encoding="cp1250").jobs[0].name == "Čep"
