import json
import os
import subprocess
import sys
from pathlib import Path

import pytest

import lotsim
from tests.shops import FIELDS, TINY_ROWS, job, shop

QUICK = ("--generations", 2, "--population", 4)


def table(rows, columns=7):
    lines = [",".join(map(str, row[:columns])) for row in [FIELDS, *rows]]
    Path("table.csv").write_text("\n".join(lines))
    return "table.csv"


@pytest.fixture
def tiny_file(run):
    assert run("example", "tiny", "--out", "tiny.json").exit_code == 0
    return "tiny.json"


def test_solve_writes_a_front_that_validates(run, tiny_file):
    solved = run("solve", tiny_file, "--out", "out", "--json", *QUICK)
    assert solved.exit_code == 0
    result = json.loads(solved.stdout)
    assert result == json.loads(Path("out/result.json").read_text())
    assert lotsim.read_result("out/result.json").shop == lotsim.read(tiny_file)
    assert run("validate", tiny_file, "out/result.json").exit_code == 0
    for number, entry in enumerate(result["front"], 1):
        checked = json.loads(
            run("validate", tiny_file, f"out/schedule-{number:02}.csv", "--json").stdout
        )
        assert checked["schedules"][0]["objectives"] == entry["objectives"]
    pictures = {"pareto.png", "gantt-fastest.png", "gantt-most-even.png", "gantt-knee.png"}
    assert {path.name for path in Path("out").glob("*.png")} == pictures
    assert run("report", "out/result.json", "--out", "again").exit_code == 0
    assert all(Path("again", p).read_bytes() == Path("out", p).read_bytes() for p in pictures)


@pytest.mark.parametrize("algorithm", ["tsmoea", "tsmoea-plus"])
@pytest.mark.parametrize(("time", "lot"), [(3, 1), (0, 5)])
def test_the_smallest_shop_just_works(run, algorithm, time, lot):
    lotsim.write(shop(job("$x^$", lot, {"A": time})), "one.json")
    solved = run("solve", "one.json", "--algorithm", algorithm, "--json", *QUICK)
    assert "warning" not in solved.stderr
    (only,) = json.loads(solved.stdout)["front"]
    assert only["objectives"] == {"makespan": time, "max_worker_load": time}


def test_validate_lists_violations_with_rows_and_times(run, tiny_file):
    rows = [*TINY_ROWS[:4], ("Bushes", 2, 3, "Drill", "Senior", 11.5, 17)]
    checked = run("validate", tiny_file, table(rows))
    assert checked.exit_code == 1
    assert "row 6: Bushes operation 2 runs on Drill from 11.5 to 17" in checked.stdout
    assert "rows 5, 6: machine 'Drill' does two things at once" in checked.stdout


def test_a_table_without_times_is_decoded(run, tiny_file):
    checked = run("validate", tiny_file, table(TINY_ROWS, columns=5))
    assert checked.exit_code == 0
    assert "makespan 18, max worker load 17" in checked.stdout


@pytest.mark.parametrize(
    ("words", "expected"),
    [
        (["--population", 0], "population: must be at least"),
        (["--time-limit", "nan"], "time_limit: must be a finite number"),
        (["--threads", 0], "threads: must be from 1"),
        (["--seed", -1], "seed: must be at least 0"),
        (["--algorithm", "tsmoe"], "did you mean 'tsmoea'"),
        (["--evaluator", "simpi"], "did you mean 'simpy'"),
        (["--objectives", "makespam"], "did you mean 'makespan'"),
        (["--set", "populaton=9"], "did you mean 'population'"),
        (["--out", "tiny.json"], "give --out a folder"),
        (["--out", "tiny.json/inside"], "cannot be written"),
    ],
)
def test_a_bad_option_is_status_2(run, tiny_file, words, expected):
    refused = run("solve", tiny_file, *words)
    assert (refused.exit_code, refused.stdout) == (2, "")
    assert expected in refused.stderr
    assert [path.name for path in Path().iterdir()] == [tiny_file]


def test_a_failed_picture_does_not_cost_the_result(run, tiny_file, monkeypatch):
    monkeypatch.setattr("lotsim.report.drawing.pareto_plot.draw_front", lambda result: 1 / 0)
    solved = run("solve", tiny_file, "--out", "out", *QUICK)
    assert solved.exit_code == 0
    assert "pareto.png: could not be made" in solved.stderr
    assert Path("out/result.json").exists()
    assert Path("out/gantt-knee.png").exists()


def test_convert_and_generate_from_an_fjsp_file(run):
    Path("a.txt").write_text("1 2\n1 2 0 3 1 4\n")
    assert run("convert", "a.txt", "a.json").exit_code == 0
    assert lotsim.read("a.json") == lotsim.read("a.txt")
    assert run("convert", "a.json", "a.json").exit_code == 2
    (order,) = json.loads(run("generate", "a.txt", "--min-lot", 7, "--max-lot", 7).stdout)["jobs"]
    assert (order["quantity"], order["operations"]) == (7, [{"unit_times": {"M1": 3, "M2": 4}}])


def test_help_and_validate_import_neither_numba_nor_matplotlib(tiny_file):
    for words in (["--help"], ["validate", tiny_file, table(TINY_ROWS)]):
        command = [sys.executable, "-X", "importtime", "-m", "lotsim", *words]
        imports = subprocess.run(command, capture_output=True, text=True, check=True).stderr
        assert "simpy" in imports
        assert "numba" not in imports
        assert "matplotlib" not in imports


def test_an_example_does_not_replace_a_filled_in_template(run, tiny_file):
    run("example", "tiny", "--out", tiny_file)
    run("example", "week", "--out", tiny_file)
    assert {p.name: lotsim.read(p).name for p in Path().iterdir()} == {
        "tiny.json": "week",
        "tiny.kept-1.json": "tiny",
    }


def test_a_search_works_without_a_writable_cache(tiny_file):
    words = [
        sys.executable,
        "-m",
        "lotsim",
        "solve",
        tiny_file,
        "--algorithm",
        "random",
        *map(str, QUICK),
    ]
    blocked = os.environ | {"LOTSIM_CACHE_DIR": f"{tiny_file}/cache"}
    done = subprocess.run(words, capture_output=True, text=True, env=blocked, check=True)
    assert "no cache is writable" in done.stderr
