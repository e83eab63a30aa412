"""What Windows does to a program that writes files, by simulation."""

import errno
import os
import sys
import time
from pathlib import Path
from types import SimpleNamespace

import pytest
import typer.core

from lotsim import InputError, read_result
from lotsim.commands import main
from lotsim.commands.front import show_result
from lotsim.model.formats.output import OutFolder, write_whole
from lotsim.report import result_files
from lotsim.report.drawing import pictures

RESULT = Path(__file__).parent / "stored/1/result.json"


def denied(*_, **__):
    raise PermissionError(errno.EACCES, "Access is denied")


@pytest.fixture
def hold(monkeypatch):
    """Another program has the file open, so that it cannot be replaced, renamed or removed."""
    monkeypatch.setattr(time, "sleep", lambda _: None)

    def hold(name, tries=1000):
        left = [tries]

        def guard(change):
            def guarded(*paths, **options):
                if left[0] and name in (Path(path).name for path in paths):
                    left[0] -= 1
                    denied()
                return change(*paths, **options)

            return guarded

        for change in ("replace", "rename", "unlink"):
            monkeypatch.setattr(os, change, guard(getattr(os, change)))

    return hold


@pytest.fixture
def no_pictures(monkeypatch):
    monkeypatch.setattr(result_files, "result_page", lambda *_: b"drawn")
    for name in ("_pareto", "_gantt"):
        monkeypatch.setattr(pictures, name, lambda *_: b"drawn")


def test_a_file_that_is_held_for_a_moment_is_replaced(tmp_path, hold):
    (tmp_path / "a").write_text("old")
    hold("a", tries=3)
    write_whole(tmp_path / "a", b"new")
    assert [(path.name, path.read_text()) for path in tmp_path.iterdir()] == [("a", "new")]


def test_a_folder_that_denies_writing_is_tried_once(tmp_path, monkeypatch):
    tries = []

    def deny(path, *_, **__):
        tries.append(path)
        denied()

    with monkeypatch.context() as patch:
        patch.setattr(Path, "open", deny)
        with pytest.raises(InputError, match="Access is denied"):
            OutFolder(tmp_path, "main.json")
    assert [path.suffix for path in tries].count(".part") == 1


@pytest.mark.parametrize("edited", [False, True])
def test_an_old_plan_that_is_open_in_excel_fails_the_run(run, hold, no_pictures, edited):
    assert run("report", RESULT, "--out", "out").exit_code == 0
    if edited:
        Path("out/schedule.xlsx").write_text("edited")
    Path("out/report.html").unlink()
    hold("schedule.xlsx")
    again = run("report", RESULT, "--out", "out")
    assert again.exit_code == 2
    assert again.stderr.count("schedule.xlsx") == 1
    assert "still the OLD file" in again.stderr
    assert Path("out/report.html").read_text() == "drawn"


def test_any_old_file_that_stays_fails_the_run_at_its_end(tmp_path, hold):
    OutFolder(tmp_path, "main.json").write("list.csv", b"old")
    hold("list.csv")
    out = OutFolder(tmp_path, "main.json")
    result_files.write_extra(out, "list.csv", lambda: b"new")
    with pytest.raises(InputError, match=r"list\.csv: .* OLD"):
        out.clear_stale()


def test_a_stale_file_that_cannot_be_cleared_is_named(tmp_path, hold):
    OutFolder(tmp_path, "main.json").write("list.csv", b"old")
    hold("list.csv")
    with pytest.warns(UserWarning, match=r"list\.csv: is of an earlier run"):
        OutFolder(tmp_path, "main.json").clear_stale()


@pytest.mark.parametrize(("content", "left"), [("old", []), ("edited", ["plan.kept-1.xlsx"])])
def test_an_old_file_does_not_pass_for_one_that_could_not_be_made(tmp_path, content, left):
    def too_large():
        raise InputError("too many rows")

    OutFolder(tmp_path, "main.json").write("plan.xlsx", b"old")
    (tmp_path / "plan.xlsx").write_text(content)
    with pytest.warns(UserWarning, match=r"plan\.xlsx: could not be made \(too many rows\)"):
        result_files.write_extra(OutFolder(tmp_path, "main.json"), "plan.xlsx", too_large)
    assert [path.name for path in tmp_path.glob("[!.]*")] == left


def test_a_search_does_not_say_that_the_old_plan_is_new(tmp_path, hold, no_pictures, capsys):
    OutFolder(tmp_path, "result.json").write("schedule.xlsx", b"old")
    hold("schedule.xlsx")
    with pytest.raises(InputError, match="OLD"):
        show_result(read_result(RESULT), OutFolder(tmp_path, "result.json"), "1", False, None)
    assert "schedule.xlsx was not written" in capsys.readouterr().out
    assert (tmp_path / "result.json").exists()


def test_brackets_in_a_name_are_no_pattern(tmp_path, monkeypatch):
    (tmp_path / "plan2.json").write_text("another file")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(typer.core, "os", SimpleNamespace(**vars(os) | {"name": "nt"}))
    monkeypatch.setattr(sys, "argv", ["lotsim", "example", "tiny", "--out", "plan[2].json"])
    monkeypatch.setattr("gc.set_threshold", lambda _: None)
    with pytest.raises(SystemExit):
        main()
    assert sorted(path.name for path in tmp_path.iterdir()) == ["plan2.json", "plan[2].json"]
