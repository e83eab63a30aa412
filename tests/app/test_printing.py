"""The lists on paper."""

import re
import shutil
import subprocess
import zlib
from datetime import datetime
from io import BytesIO
from zipfile import ZipFile

import pytest

import lotsim
from lotsim.model.formats.output import OutFolder
from lotsim.model.formats.workbooks import paper
from lotsim.model.result import Result
from lotsim.model.rules import Rules
from lotsim.report import result_files
from lotsim.report.work_lists import WorkLists
from lotsim.report.workbook import schedule_workbook
from tests.app.cell import cell_result
from tests.app.two_shifts import RUN, result_of, two_shifts
from tests.shops import job, plan, shop


def long_names():
    """The cell, with dates, and names as long as an ERP's."""
    text = cell_result().model_dump_json(exclude_none=True, by_alias=True)
    for short, long in (
        ("A", "Turning centre 2 with bar feeder, hall west"),
        ("P", "WO-2027-000123456/0010"),
        ("S", "Werkzeugmaschineneinrichter"),
    ):
        text = text.replace(f'"{short}"', f'"{long}"')
    result = Result.model_validate_json(text)
    of = result.shop.model_copy(update={"start": datetime(2027, 3, 24, 6), "name": "R&D"})
    return result.model_copy(update={"shop": of})


@pytest.mark.skipif(not shutil.which("soffice"), reason="install LibreOffice to test printing")
def test_the_lists_print_at_nine_points_or_more(tmp_path):
    result = long_names()
    book = schedule_workbook(result, 1, Rules(result.shop))
    (tmp_path / "s.xlsx").write_bytes(book)
    profile = f"-env:UserInstallation={(tmp_path / 'profile').as_uri()}"
    command = ["soffice", profile, "--headless", "--convert-to", "pdf", "s.xlsx"]
    subprocess.run(command, cwd=tmp_path, check=True, capture_output=True, timeout=300)
    pdf = (tmp_path / "s.pdf").read_bytes()
    streams = re.findall(rb"FlateDecode[^>]*>>\nstream\n(.*?)endstream", pdf, re.DOTALL)
    found = [re.findall(rb"/F\d+ ([\d.]+) Tf", zlib.decompress(own)) for own in streams]
    least = [min(map(float, sizes)) for sizes in found if sizes]
    # Summary, Orders and Schedule, and then 2 workers, 4 machines and the oven's loads.
    assert len(least) == 3 + 7
    assert min(least[:2] + least[3:]) >= 9
    assert set(re.findall(rb"MediaBox ?\[0 0 (\d+)\S* (\d+)", pdf)) == {(b"841", b"595")}


def test_every_page_has_the_time_of_the_plan():
    result = long_names()
    with ZipFile(BytesIO(schedule_workbook(result, 1, Rules(result.shop)))) as book:
        sheets = [book.read(name) for name in book.namelist() if "worksheets/sheet" in name]
    assert len(sheets) == 6
    assert all(b"R&amp;&amp;D: plan as of Wed 24 Mar 2027 06:00</oddHeader>" in s for s in sheets)


def test_columns_fold_only_until_the_rest_fits():
    columns = [paper.Column(width, width) for width in (paper.PAGE_WIDTH - 15, 10, 10, 5)]
    assert paper.fitted(columns, may_fold=[2, 1]) == [paper.PAGE_WIDTH - 15, 10, 0, 5]


def notes(rows):
    return [row[-1] for row in rows[1:]]


def test_a_lot_under_way_shows_what_is_left():
    # 10 to set up, and 60 pieces at 4. At 112, 25 are done and one is begun.
    of = shop(job("J", 60, {"unit_times": {"A": 4}, "setup_times": {"A": 10}}))
    schedule = lotsim.simulate(of, plan(("J", 1, 60, "A", "U"))).schedule
    replanned = Result(shop=of, run=RUN, front=[schedule], frozen_until=112).pick()
    lists = WorkLists(Rules(of), replanned)
    assert notes(lists.by_worker()) == notes(lists.by_machine())
    assert notes(lists.by_worker()) == ["Under way: 35 of 60 pieces left."]


def test_what_is_left_goes_by_each_workers_pace():
    # V took over the last 10 at 14:00, at 10 minutes each.
    result = result_of(two_shifts()).model_copy(update={"frozen_until": 8 * 60 + 30})
    rows = WorkLists(Rules(result.shop), result.pick()).by_worker()
    assert notes(rows)[0] == "Under way: 7 of 100 pieces left."


@pytest.mark.parametrize("last", ["result.json", "schedule-01.csv", "schedule.xlsx"])
def test_a_killed_run_leaves_no_old_file_beside_a_new_one(tmp_path, monkeypatch, last):
    old = OutFolder(tmp_path, "result.json")
    for name in ("result.json", "schedule-02.csv", "schedule.xlsx", "report.html", "pareto.png"):
        old.write(name, b"old")
    (tmp_path / "schedule.xlsx").write_text("filled in")
    write = OutFolder.write

    def killed(self, name, *more):
        write(self, name, *more)
        if name == last:
            raise KeyboardInterrupt

    monkeypatch.setattr(OutFolder, "write", killed)
    with pytest.raises(KeyboardInterrupt):
        result_files.write_result_files(cell_result(), OutFolder(tmp_path, "result.json"), 1)
    left = {path.name: path.read_bytes() for path in tmp_path.glob("[!.]*")}
    assert left.pop("schedule.kept-1.xlsx") == b"filled in"
    assert last in left
    assert not {b"old", b"filled in"} & set(left.values())
