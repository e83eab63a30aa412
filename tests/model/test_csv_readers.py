from pathlib import Path

import pytest

import lotsim
from lotsim.model.errors import InputError, InputWarning
from lotsim.model.formats.csv_files.csv_file import parse_csv
from lotsim.model.formats.text import reader_of

pytestmark = pytest.mark.filterwarnings("error")
ORDERS = "Order,Quantity,Remark\n"
ROUTINGS = "Product,Machine,Time per piece,Setup\n"


def rows(text):
    return parse_csv(Path("t.csv"), text).rows[1:]


@pytest.mark.parametrize("delimiter", ",;\t|")
@pytest.mark.parametrize(("last", "read"), [("", ""), ('"a b"', "a b"), ('3" wide', '3" wide')])
def test_an_open_quote_swallows_no_row(delimiter, last, read):
    text = f'{ORDERS}K1,5,"soon\nK2,6,\nK3,7,{last}\n'.replace(",", delimiter)
    with pytest.warns(InputWarning, match='line 2: a " has no partner'):
        assert rows(text) == [["K1", "5", '"soon'], ["K2", "6", ""], ["K3", "7", read]]


def test_an_open_quote_swallows_no_cell_of_the_last_row():
    with pytest.warns(InputWarning, match="line 2"):
        assert rows('Order,Remark,Quantity\nK1,"soon,5') == [["K1", '"soon', "5"]]


def test_an_open_quote_above_more_text_than_a_cell_may_hold():
    with pytest.warns(InputWarning, match="line 2"):
        assert len(rows(ORDERS + 'K,1,"soon\n' + "K,2,a long remark\n" * 9000)) == 9001


def test_an_open_quote_that_swallows_nothing_changes_nothing():
    with pytest.warns(InputWarning, match="line 2"):
        assert rows(ORDERS + 'K1,5,"soon\n') == [["K1", "5", "soon"]]


@pytest.mark.parametrize("count", [1, 2, 3])
@pytest.mark.parametrize("marks", ['K,5,"', 'K,",Bo', '",5,Bo', 'K,","', '",",Bo'])
def test_a_ditto_mark_repeats_the_cell_above(marks, count):
    with pytest.warns(InputWarning, match="lines? 3.*the same as above"):
        assert rows(ORDERS + "K,5,Bo\n" + f"{marks}\n" * count) == [["K", "5", "Bo"]] * (count + 1)


def test_rows_between_ditto_marks_are_kept():
    with pytest.warns(InputWarning, match="lines 3, 5"):
        read = rows(ORDERS + 'A,1,Bo\nB,2,"\nC,3,Cy\nD,4,"\n')
    assert [row[2] for row in read] == ["Bo", "Bo", "Cy", "Cy"]


@pytest.mark.parametrize(
    ("cell", "read"),
    [
        ('"one\ntwo, three"', "one two, three"),
        ('"\none\n"', "one"),
        ('","', ","),
        ('"a,"', "a,"),
        ('""""', '"'),
        ('""', ""),
        ('3" wide', '3" wide'),
        ('"Big" one', "Big one"),
    ],
)
def test_proper_quotes_are_read_without_a_word(cell, read):
    assert rows(f"{ORDERS}K1,5,{cell}\nK2,6,x\n") == [["K1", "5", read], ["K2", "6", "x"]]


def test_commas_in_quotes_make_no_ditto_marks():
    assert rows(ORDERS + 'K1,5,","\nK2,6,"a,b"\n') == [["K1", "5", ","], ["K2", "6", "a,b"]]


def test_proper_quotes_around_what_looks_like_rows_are_pointed_out():
    with pytest.warns(InputWarning, match="line 2: .* look like rows"):
        assert rows(ORDERS + 'K1,5,"soon\nK2,6,3"\n') == [["K1", "5", "soon K2,6,3"]]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (ROUTINGS + "Pin,Saw,1,75,20", "line 2: 5 cells under 4 headings, so 1,75"),
        ("Routes, spring\n\n" + ROUTINGS + "Pin,Saw,1,20\nPin,Mill,0,5,20", "line 5: .* 0,5"),
        ("Order,Quantity\nK1,1,250", "line 2: .* 1,250"),
        ("Worker,Saw,Mill\nBo,1,2,1", "line 2: .* 1,2"),
    ],
)
def test_a_number_that_a_comma_has_cut_is_refused(text, message):
    with pytest.raises(InputError, match=message):
        rows(text)


@pytest.mark.parametrize(
    ("text", "unused"),
    [
        (ORDERS + "K1,5,soon, or later", "or later"),
        (ROUTINGS + "Pin,Saw,1,20,new blade", "new blade"),
        ("Order,Quantity\nK1,5,17", "17"),
        ("Product;Time per piece;Setup\nPin;1;20;4", "4"),
        ("Setting,Value\nname,Pins, Ltd", "Ltd"),
    ],
)
def test_other_surplus_cells_are_named(text, unused):
    with pytest.warns(InputWarning, match=f"line 2: more cells than headings, so '{unused}'"):
        assert rows(text)[0][-1] == unused


def test_a_cut_number_before_an_empty_cell_is_pointed_out():
    with pytest.warns(InputWarning, match="line 3: .* 1,5 is read as two cells"):
        rows(ROUTINGS + "Pin,Saw,1,\nPin,Mill,1,5,")


@pytest.mark.parametrize(
    "text",
    [
        ROUTINGS + "Pin,Saw,1,20,\nPin,Mill,2,20,",
        "Orders, week 9\n" + ORDERS + "K1,5,x",
        "From,red,blue\nred,,5\nFrom,red,blue,grey",
    ],
)
def test_titles_further_headers_and_trailing_commas_are_no_surplus(text):
    assert len(rows(text)) == 2


def test_the_files_of_a_folder_share_one_code_page(tmp_path):
    # Alone, the two letters of the first file would pass for Western accents.
    files = {
        "a.csv": "Worker,Saw\nЯн,1".encode("cp1251"),
        "b.csv": "Name,Why\nЯн,Токарная обработка вала".encode("cp1251"),
        "c.csv": "Name,Why\nЯн,x".encode(),
    }
    for name, content in files.items():
        (tmp_path / name).write_bytes(content)
    paths = [tmp_path / name for name in files]
    with pytest.warns(InputWarning, match=r"a\.csv, b\.csv: not UTF-8, so read as cp1251") as told:
        texts = list(map(reader_of(paths, None), paths))
    assert [text.split()[1][:2] for text in texts] == ["Ян"] * 3
    assert len(told) == 1
    assert "ßí" in reader_of(paths, "cp1252")(paths[0])


def test_rounding_noise_leaves_a_number_whole(tmp_path):
    (tmp_path / "skills.csv").write_text("Worker,Saw\nBo,1")
    (tmp_path / "routings.csv").write_text(
        "Product,Step,Machine,Time per piece,Pack,Max sublots\n"
        "K,1,Saw,3.0000000000000004,7.000000000000001,2.9999999999999996"
    )
    (tmp_path / "orders.csv").write_text("Order,Quantity\nK,56.99999999999999")
    job = lotsim.read(tmp_path).jobs[0]
    assert (job.quantity, job.operations[0].pack, job.operations[0].max_sublots) == (57, 7, 3)
    assert job.operations[0].unit_times == {"Saw": 3.0000000000000004}
    (tmp_path / "orders.csv").write_text("Order,Quantity\nK,57.001")
    with pytest.raises(InputError, match="whole number"):
        lotsim.read(tmp_path)
