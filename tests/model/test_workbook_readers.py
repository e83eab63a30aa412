import io
import shutil
import subprocess
import zipfile
from contextlib import contextmanager

import pytest
import xlsxwriter

from lotsim.model.errors import InputError, InputWarning
from lotsim.model.formats.dates import read_time_of_day
from lotsim.model.formats.numbers import NumberStyle, Percent, is_number
from lotsim.model.formats.workbooks.workbook import read_sheets
from lotsim.model.formats.workbooks.xlsx import Page, xlsx_bytes

pytestmark = pytest.mark.filterwarnings("error::lotsim.model.errors.InputWarning")


@pytest.fixture
def path(tmp_path):
    return tmp_path / "book.xlsx"


@contextmanager
def one_sheet(path, **options):
    with xlsxwriter.Workbook(path, options) as book:
        yield book, book.add_worksheet("Data")


def ods(folder, table):
    kind = "application/vnd.oasis.opendocument.spreadsheet"
    spaces = " ".join(
        f'xmlns:{name}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"'
        for name in ("office", "table", "text")
    )
    with zipfile.ZipFile(folder / "book.ods", "w") as archive:
        archive.writestr("mimetype", kind)
        archive.writestr("META-INF/manifest.xml", "<manifest/>")
        archive.writestr(
            "content.xml",
            f"<office:document-content {spaces}><office:body><office:spreadsheet>"
            f'<table:table table:name="Data">{table}</table:table>'
            "</office:spreadsheet></office:body></office:document-content>",
        )
    return folder / "book.ods"


def row(*cells, more=""):
    return f"<table:table-row {more}>{''.join(cells)}</table:table-row>"


def cell(value, more="", kind="float"):
    return f'<table:table-cell office:value-type="{kind}" office:value="{value}" {more}/>'


def test_formulas_that_no_program_has_calculated_are_not_zero(path):
    with one_sheet(path) as (_, sheet):
        sheet.write_row(0, 0, ["=3*4", 0, "=0", "=A1"])
    assert read_sheets(path)[0].rows == [["#NOT CALCULATED", 0, 0, "#NOT CALCULATED"]]


def test_a_zero_among_stored_results_is_only_doubted(path):
    with one_sheet(path) as (_, sheet):
        sheet.write_formula("A1", "=3*4", None, 12)
        sheet.write_formula("B1", "=A1-12")
    with pytest.warns(InputWarning, match="cell B1: read as 0"):
        assert read_sheets(path)[0].rows == [[12, 0]]


def test_a_calculated_zero_is_zero(path):
    buffer = io.BytesIO()
    with one_sheet(buffer) as (_, sheet):
        sheet.write_formula("A1", "=4-4")
    with zipfile.ZipFile(buffer) as old, zipfile.ZipFile(path, "w") as new:
        for name in old.namelist():
            new.writestr(name, old.read(name).replace(b'fullCalcOnLoad="1"', b""))
    assert read_sheets(path)[0].rows == [[0]]


def test_an_ods_formula_without_a_value_is_not_an_empty_cell(tmp_path):
    never = '<table:table-cell table:formula="of:=3*4" table:number-columns-repeated="3"/>'
    blank = '<table:table-cell table:formula="of:=T(1)"><text:p/></table:table-cell>'
    rows = read_sheets(ods(tmp_path, row(never, blank, cell(1))))[0].rows
    assert rows == [[*["#NOT CALCULATED"] * 3, "", 1]]


def test_a_merged_ods_cell_gives_its_value_to_all_that_it_covers(tmp_path):
    covered = "<table:covered-table-cell/>"
    merged = cell(7, 'table:number-rows-spanned="2" table:number-columns-spanned="2"')
    table = row(cell(1), merged, covered, cell(2)) + row(cell(3), covered, covered, cell(4))
    assert read_sheets(ods(tmp_path, table))[0].rows == [[1, 7, 7, 2], [3, 7, 7, 4]]


@pytest.mark.parametrize("from_1904", [False, True])
@pytest.mark.parametrize("shown", ["hh:mm", "[h]:mm"])
def test_a_cell_may_hold_24_00(path, shown, from_1904):
    with one_sheet(path, date_1904=from_1904) as (book, sheet):
        sheet.write_row(0, 0, [1, 0.75], book.add_format({"num_format": shown}))
    sheet = read_sheets(path)[0]
    assert [read_time_of_day(sheet.cell(0, column)) for column in (0, 1)] == ["24:00", "18:00"]


@pytest.mark.parametrize(
    ("shown", "kind"),
    [(9, Percent), (10, Percent), ("0.0 %", Percent), ('0"%"', float), (r"0\%", float), (2, float)],
)
def test_a_percentage_is_told_from_a_plain_number(path, shown, kind):
    with one_sheet(path) as (book, sheet):
        sheet.write_row(0, 0, [0.8, "text"], book.add_format({"num_format": shown}))
    sheet = read_sheets(path)[0]
    assert list(map(type, sheet.rows[0])) == [kind, str]
    assert is_number(sheet.cell(0, 0))
    assert NumberStyle([], None).read(sheet.cell(0, 0)) == 0.8


def test_repeated_ods_percentages(tmp_path):
    table = row(cell(0.8, 'table:number-columns-repeated="3"', "percentage"), cell(0.8))
    values = read_sheets(ods(tmp_path, table))[0].rows[0]
    assert list(map(type, values)) == [Percent, Percent, Percent, float]


def half_hidden(path):
    with one_sheet(path) as (book, sheet):
        for index in range(3):
            sheet.write_row(index, 0, [1, 2, 3])
        sheet.write_number("A1", 0.8, book.add_format({"num_format": "0%"}))
        sheet.merge_range("A4:C4", "all")
        sheet.write_number("A5", 1, book.add_format({"num_format": "[hh]:mm"}))
        for index in (1, 2, 8):  # the last is empty
            sheet.set_row(index, options={"hidden": True})
        sheet.set_column("C:F", options={"hidden": True})
        old = book.add_worksheet("Old")
        old.write("A1", 5)
        old.hide()
    return path


@pytest.mark.parametrize("suffix", ["xlsx", "ods", "xls"])
def test_what_is_hidden_is_read_and_named(path, suffix):
    half_hidden(path)
    if suffix != "xlsx":
        if not shutil.which("soffice"):
            pytest.skip("install LibreOffice to test its files")
        profile = f"-env:UserInstallation={(path.parent / 'profile').as_uri()}"
        command = ["soffice", profile, "--headless", "--convert-to", suffix, path.name]
        subprocess.run(command, cwd=path.parent, check=True, capture_output=True)
    with pytest.warns(InputWarning) as told:
        data, old = read_sheets(path.with_suffix(f".{suffix}"))
    places = [str(warning.message).split(", sheet ")[1].split(":")[0] for warning in told]
    assert places == ["'Data', rows 2, 3", "'Data', column C", "'Old'"]
    assert data.rows[:4] == [[0.8, 2, 3], [1, 2, 3], [1, 2, 3], ["all"] * 3]
    assert type(data.rows[0][0]) is Percent
    assert read_time_of_day(data.cell(4, 0)) == "24:00"
    assert old.rows == [[5]]


def test_a_sheet_that_does_not_matter_gets_no_warning(path):
    with pytest.warns(InputWarning, match="'Old'") as told:
        read_sheets(half_hidden(path), matters=lambda name: name == "Old")
    assert len(told) == 1


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ([[1]] * 1_048_575, "1,048,577 rows"),
        ([[1] * 16_385], "16,385 columns"),
        ([["a"], [1, "x" * 32_768]], "cell B4: 32,768 characters"),
    ],
)
def test_what_a_sheet_cannot_hold_is_refused(rows, message):
    with pytest.raises(InputError, match=f"sheet 'Big'.*{message}"):
        xlsx_bytes([Page("Big", rows, note="takes two rows")])


def test_the_longest_text_is_written_whole(path):
    path.write_bytes(xlsx_bytes([Page("Big", [["x" * 32_767]])]))
    assert read_sheets(path)[0].rows == [["x" * 32_767]]
