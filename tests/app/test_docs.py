"""The manual's examples, run as they are written but for the commands' time limits."""

import json
import re
import shlex
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
TIME_LIMIT = re.compile(r"(?<=--time-limit )\d+(?= |$)")


def blocks(page, language):
    return re.findall(
        rf"^```{language}\n(.*?)^```", page.read_text("utf-8"), re.DOTALL | re.MULTILINE
    )


def anchors(page):
    headings = re.findall(r"^#+ (.+)", page.read_text("utf-8"), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def run_python(code, folder):
    (folder / "example.py").write_text(code, "utf-8")
    done = subprocess.run(
        [sys.executable, "example.py"], cwd=folder, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr
    return done.stdout


@pytest.mark.parametrize("page", [p for p in PAGES if blocks(p, "python")], ids=lambda p: p.name)
def test_python_examples_run(page, tmp_path):
    printed = run_python("\n".join(blocks(page, "python")), tmp_path)
    assert printed
    if page.name == "extending.md":  # the learning curve pays to know
        usual, aware = map(float, re.findall(r"ends at ([\d.]+)", printed))
        assert aware < usual


@pytest.mark.parametrize("page", [p for p in PAGES if blocks(p, "sh")], ids=lambda p: p.name)
def test_commands_run(page, run):
    lines = [line for block in blocks(page, "sh") for line in block.splitlines()]
    for line in lines:
        program, *words = shlex.split(TIME_LIMIT.sub("0.5", line), comments=True)
        assert program == "lotsim"
        done = run(*words)
        assert done.exit_code == 0, f"{line}\n{done.stderr}"
        assert "warning" not in done.stderr


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for name, heading in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)", page.read_text("utf-8")):
        target = page.parent / name if name else page
        assert target.exists()
        assert not heading or heading in anchors(target), name


def test_the_users_optimizer_joins_a_study(run):
    page = ROOT / "docs/studies.md"
    Path("climbers.py").write_text(blocks(page, "python")[0], "utf-8")
    Path("study.toml").write_text(blocks(page, "toml")[1], "utf-8")
    runs = json.loads(run("study", "study.toml", "--threads", 1, "--json").stdout)["runs"]
    assert [(r["algorithm"], r["evaluations"]) for r in runs[2:]] == [("climbers", 2000)] * 2
