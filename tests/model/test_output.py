import errno
import json
import os

import pytest

from lotsim import InputError
from lotsim.model.formats.output import OutFolder, write_whole


def visible(folder):
    return {path.name: path.read_text() for path in folder.glob("[!.]*")}


def test_a_full_disk_leaves_the_old_file(tmp_path, monkeypatch):
    def full(_):
        raise OSError(errno.ENOSPC, "No space left on device")

    (tmp_path / "a").write_text("old")
    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(InputError, match="No space left"):
        write_whole(tmp_path / "a", b"new")
    assert [(path.name, path.read_text()) for path in tmp_path.iterdir()] == [("a", "old")]


def test_a_reused_folder_drops_our_stale_files_and_keeps_the_users(tmp_path):
    first = OutFolder(tmp_path, "main.json")
    for name in ("main.json", "stale.csv", "edited.csv", "edited-stale.csv"):
        first.write(name, b"first")
    for name in ("edited.csv", "edited-stale.csv", "notes.txt"):
        (tmp_path / name).write_text("mine")
    second = OutFolder(tmp_path, "main.json")
    second.write("main.json", b"second")
    second.write("edited.csv", b"second")
    second.clear_stale()
    assert visible(tmp_path) == {
        "main.json": "second",
        "edited.csv": "second",
        "edited.kept-1.csv": "mine",
        "edited-stale.csv": "mine",
        "notes.txt": "mine",
    }


def test_an_input_is_never_overwritten(tmp_path):
    (tmp_path / "main.json").write_text("input")
    with pytest.raises(InputError, match="is an input"):
        OutFolder(tmp_path, "main.json", [tmp_path / "main.json"])
    with pytest.raises(InputError, match="is an input"):
        OutFolder(tmp_path, "other.json", [tmp_path / "main.json"]).write("main.json", b"")
    assert visible(tmp_path) == {"main.json": "input"}


def test_the_record_cannot_reach_outside_its_folder(tmp_path):
    OutFolder(tmp_path, "main.json").write("outside.txt", b"keep")
    record = json.loads((tmp_path / ".lotsim-files.json").read_text())
    (tmp_path / "in").mkdir()
    (tmp_path / "in/.lotsim-files.json").write_text(
        json.dumps({"../outside.txt": record["outside.txt"]})
    )
    OutFolder(tmp_path / "in", "main.json").clear_stale()
    assert (tmp_path / "outside.txt").read_text() == "keep"
