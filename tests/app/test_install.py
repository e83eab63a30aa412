"""The package as users get it, run from outside the checkout."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
FOLDERS = ("app", "optimizer", "scenarios", "sim", "model")


def call(*words, **options):
    done = subprocess.run(list(map(str, words)), capture_output=True, text=True, **options)
    assert done.returncode == 0, done.stderr
    return done.stdout


def contents(folder):
    return sorted((path.name, path.read_bytes()) for path in folder.rglob("*") if path.is_file())


@pytest.mark.parametrize("source", ["wheel", "git"])
def test_an_installed_copy_solves_an_example(tmp_path, source):
    copy, site = tmp_path / "copy", tmp_path / "site"
    for folder in FOLDERS:
        shutil.copytree(ROOT / folder, copy / folder, ignore=shutil.ignore_patterns("__pycache__"))
    files = contents(copy)
    for name in ("pyproject.toml", "README.md", "LICENSE"):
        shutil.copy(ROOT / name, copy)
    pip, offline = (
        (sys.executable, "-m", "pip"),
        ("--no-deps", "--no-build-isolation", "--no-index"),
    )
    if source == "wheel":
        call(*pip, "wheel", *offline, "--wheel-dir", tmp_path, copy)
        (package,) = tmp_path.glob("*.whl")
    else:
        if not shutil.which("git"):
            pytest.skip("install git to test an install from a git URL")
        author = ("-c", "user.name=test", "-c", "user.email=test@example.invalid")
        for words in (["init"], ["add", "."], [*author, "commit", "--no-gpg-sign", "-m", "copy"]):
            call("git", *words, cwd=copy)
        package = f"git+{copy.as_uri()}"
    call(*pip, "install", *offline, "--no-compile", "--target", site, package)
    assert contents(site / "lotsim") == files

    outside = {"cwd": tmp_path, "env": os.environ | {"PYTHONPATH": str(site)}}
    assert str(site) in call(sys.executable, "-c", "import lotsim; print(lotsim)", **outside)
    lotsim = (sys.executable, "-m", "lotsim")
    call(*lotsim, "example", "tiny", "--out", "tiny.json", **outside)
    if source == "git":  # its files are the wheel's, byte for byte
        return
    quick = ("--algorithm", "tsmoea", "--generations", 1)
    call(*lotsim, "solve", "tiny.json", "--out", "out", *quick, **outside)
    assert "is feasible" in call(*lotsim, "validate", "tiny.json", "out/result.json", **outside)
