import json
import subprocess
import sys
import time
from concurrent.futures import Executor, Future
from itertools import combinations, product
from math import sqrt
from pathlib import Path

import numpy as np
import pytest
from distributed import Client

import lotsim
from lotsim.optimizer.study.config import read_config
from lotsim.optimizer.study.design import L16, effects
from lotsim.optimizer.study.lineup import line_up
from lotsim.optimizer.study.metrics import Yardstick
from lotsim.optimizer.study.significance import compare, holm
from lotsim.report.study_tables import Grid, latex, markdown
from lotsim.scenarios import examples
from tests.shops import job, shop

HEAD = "generate = [{jobs = 3, operations = 3}]\nseeds = 2\n"
BUDGET = "\n[budget]\nevaluations = 600\n"
OWN = """
import os
import time

def sample(evaluator, rng, nap=0.0, fail=None):
    if fail == "raise":
        raise ValueError("no luck")
    if fail == "die":
        os._exit(9)
    time.sleep(nap)
    while True:
        evaluator.evaluate(evaluator.encoding.random(70, rng))
"""


def own(label, **settings):
    pairs = ", ".join(f"{key} = {json.dumps(value)}" for key, value in settings.items())
    return f'{{name = "sample", file = "own.py", label = "{label}", settings = {{{pairs}}}}}'


@pytest.fixture
def config(run):
    def config(text):
        Path("own.py").write_text(OWN)
        Path("study.toml").write_text(text)
        return "study.toml"

    return config


def fronts(folder):
    runs = json.loads(Path(folder, "study.json").read_text())["runs"]
    return {(run["shop"], run["algorithm"], run["seed"]): run["front"] for run in runs}


def test_igd_and_hypervolume_by_hand():
    # Scaled, these are (0, 1), (1, 0), and (0.5, 0.5), which dominates (1, 1).
    ends, middle, poor = [(10, 300), (30, 100)], [(20, 200)], [(30, 300)]
    yardstick = Yardstick([ends, middle, poor, middle])
    assert yardstick.igd(ends) == pytest.approx(sqrt(0.5) / 3)
    assert yardstick.igd(poor) == pytest.approx((1 + 1 + sqrt(0.5)) / 3)
    assert yardstick.hypervolume(ends) == pytest.approx(2 * 1.1 * 0.1 - 0.1 * 0.1)
    assert yardstick.hypervolume(middle) == pytest.approx(0.6 * 0.6)
    assert Yardstick([[(5,)], [(9,)]]).igd([(6,)]) == 0.25


def test_the_design_is_orthogonal():
    for a, b in combinations(L16.T.tolist(), 2):
        assert sorted(zip(a, b, strict=True)) == list(product(range(4), repeat=2))


def test_the_range_analysis_recovers_additive_effects():
    responses = [[0, 1, 2, 3][a] + [0, 8, 0, 0][b] for a, b, *_ in L16]
    found = effects(dict.fromkeys("abc", range(4)), responses)
    assert [(e.means, e.range, e.rank) for e in found] == [
        ((2, 3, 4, 5), 3, 2),
        ((1.5, 9.5, 1.5, 1.5), 8, 1),
        ((3.5,) * 4, 0, 3),
    ]


def test_the_tests_by_hand():
    assert holm([0.04, 0.01, 0.03]) == pytest.approx([0.06, 0.03, 0.06])
    verdicts = compare(list("abc"), np.outer(np.arange(1, 9), [2, 1, 3]), "")
    assert verdicts.mean_ranks == {"a": 2, "b": 1, "c": 3}
    assert verdicts.friedman_p == pytest.approx(np.exp(-8))  # χ² = 16 on 2 degrees of freedom
    assert [(d.p, d.holm_p, d.better) for d in verdicts.duels] == [
        (2 / 256, 6 / 256, w) for w in "bab"
    ]
    assert compare(list("abc"), np.ones((8, 3)), "").friedman_p == 1


def test_names_stay_text_in_tables():
    table = [Grid("T", "", [["a|b_c", "50% & $x^$"]], frozenset({(0, 0)}))]
    assert r"| **a\|b\_c** | 50% \& \$x^\$ |" in markdown(table)
    assert r"\textbf{a\textbar{}b\_c} & 50\% \& \$x\textasciicircum{}\$" in latex(table)


def test_a_study_keeps_its_budget_and_reuses_only_what_is_unchanged(config, run):
    small = '{name = "tsmoea", settings = {population = 10, generations = 5}}'
    text = f'{HEAD}algorithms = [{small}, "gwo", "tsmoea-plus", {own("mine")}]{BUDGET}'
    done = run("study", config(text), "--out", "out", "--threads", 1)
    assert (done.exit_code, "warning" in done.stderr) == (0, False)
    files = {"runs.csv", "fronts.csv", "convergence.csv", "tests.csv", "tables.md", "tables.tex"}
    assert {path.name for path in Path("out").glob("*.*")} > files | {"shop-01-random-0.png"}
    again = lotsim.study("study.toml", "out", threads=1)
    assert again.reused == 8
    assert {r.evaluations for r in again.runs if r.algorithm != "tsmoea-plus"} == {600}
    assert (
        again.runs[0].settings["chain_length"] == 9
    )  # 10 + 5 × 10 × (3 + 9) is the first above 600
    assert lotsim.study(config(text.replace("= 10", "= 12")), "out", threads=1).reused == 4
    assert lotsim.study(config(text.replace("jobs = 3", "jobs = 2")), "out", threads=1).reused == 0
    config(text)
    Path("own.py").write_text(OWN.replace("70", "60"))
    assert lotsim.study("study.toml", "out", threads=1).reused == 6


def test_a_budget_in_seconds(config):
    found = lotsim.study(
        config(f'{HEAD}algorithms = ["tsmoea", "woa"]\nbudget.seconds = 0.2'), "out", threads=1
    )
    assert (len(found.runs), found.failures) == (4, [])
    assert found.runs[0].settings["generations"] == 100


def test_a_parameter_study(config):
    text = """generate = [{jobs = 3, operations = 3}]
        seeds = 1
        algorithms = [{name = "tsmoea", settings = {population = 4, generations = 2}}]
        factors = {f0 = [0.1, 0.2, 0.3, 0.4], chain_length = [0, 1, 2, 3]}"""
    found = lotsim.study(config(text), "out", threads=1)
    assert len({(run.settings["f0"], run.settings["chain_length"]) for run in found.runs}) == 16
    at_0 = np.mean(
        [found.score(run, "igd") for run in found.runs if run.settings["chain_length"] == 0]
    )
    assert f"{at_0:.4f} at 0" in Path("out/tables.md").read_text("utf-8")
    assert Path("out/main-effects.png").exists()


def test_a_run_that_fails_or_dies_stops_no_other(config, run):
    entries = [own("raises", fail="raise"), own("dies", fail="die"), own("works", nap=0.1)]
    text = f"{HEAD}algorithms = [{', '.join(entries)}]{BUDGET}".replace("seeds = 2", "seeds = 1")
    done = run("study", config(text), "--out", "out", "--threads", 2)
    assert done.exit_code == 1
    assert "raises on random-0, seed 0: ValueError: no luck" in done.stderr
    assert "dies on random-0" in done.stderr
    assert [algorithm for _, algorithm, _ in fronts("out")] == ["works"]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (
            'algorithms = ["nsga"]',
            "algorithm 1, algorithm: unknown algorithm 'nsga'; did you mean 'nsga2'",
        ),
        ('algoritms = ["gwo"]', "did you mean 'algorithms'"),
        ('algorithms = [{name = "tsmoea", settings = {colling = 1}}]', "did you mean 'cooling'"),
        ('algorithms = ["gwo", "gwo"]', "'gwo' is used twice"),
        ('algorithms = ["gwo"]\nshops = ["none*.json"]', "no such file"),
        ('algorithms = ["gwo"]\nobjectives = ["load"]', "unknown objective"),
        ('algorithms = ["milp"]\nshops = ["example:week"]', "shop 'week': milp does not model"),
        ('algorithms = ["tsmoea-plus"]' + BUDGET, "give it time_of or time_limit"),
        ('algorithms = ["tsmoea"]\nfactors.f0 = [1, 2]', "give 4 different levels"),
        ('algorithms = ["tsmoea"]\nfactors.f0 = [0, 0.5, 1, 2]', "f0: must be at most 1"),
        ('algorithms = [{name = "sampel", file = "own.py"}]', "did you mean 'sample'"),
        ("algorithms = [", "not valid TOML"),
    ],
)
def test_a_mistake_is_reported_before_the_first_run(config, run, text, expected):
    refused = run("study", config(HEAD + text), "--out", "out")
    assert (refused.exit_code, Path("out").exists()) == (2, False)
    assert expected in refused.stderr


def test_a_missing_extra_gets_the_install_command(config, run, monkeypatch):
    monkeypatch.setattr("lotsim.model.errors.find_spec", lambda name: None)
    assert 'pip install ".[study]"' in run("study", config("")).stderr
    assert 'pip install ".[cluster]"' in run("study", config(""), "--scheduler", "x").stderr


@pytest.mark.parametrize("name", examples.STUDIES)
def test_the_bundled_configs_are_valid(name):
    path = examples.file_of(name)
    assert line_up(read_config(path, None), path, [], None).shops


def wait_for(condition):
    deadline = time.monotonic() + 200
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


@pytest.fixture
def start():
    started = []

    def start(*words):
        quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
        started.append(subprocess.Popen([sys.executable, "-m", *words], **quiet))
        return started[-1]

    yield start
    for process in started:
        process.kill()
        process.wait()


SLOW = f'{HEAD}algorithms = ["gwo", {own("mine", nap=0.3)}]{BUDGET}'.replace(
    "seeds = 2", "seeds = 5"
)


def test_a_killed_study_resumes(config, start):
    process = start("lotsim", "study", config(SLOW), "--out", "out", "--threads", "1")
    wait_for(lambda: len(list(Path("out/runs").glob("*.json"))) >= 3)
    process.kill()
    process.wait()
    assert 3 <= lotsim.study("study.toml", "out", threads=1).reused < 10
    lotsim.study("study.toml", "whole", threads=1)
    assert fronts("out") == fronts("whole")


def test_a_cluster_that_loses_a_worker_gives_the_same_fronts_replays_and_advice(
    config, run, start, tmp_path
):
    lotsim.study(config(SLOW), "local", threads=1)
    loopback = ("--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0")
    scheduler = start(
        "distributed.cli.dask_scheduler", *loopback, "--port", "0", "--scheduler-file", "at.json"
    )
    wait_for(lambda: Path("at.json").exists() and Path("at.json").read_text().endswith("}"))
    address = json.loads(Path("at.json").read_text())["address"]
    worker = ("distributed.cli.dask_worker", address, *loopback, "--no-nanny", "--nthreads", "1")
    first = start(*worker, "--local-directory", str(tmp_path))
    study = start("lotsim", "study", "study.toml", "--out", "cluster", "--scheduler", address)
    start(*worker, "--local-directory", str(tmp_path))
    wait_for(lambda: list(Path("cluster/runs").glob("*.json")))
    first.kill()
    assert len(list(Path("cluster/runs").glob("*.json"))) < 10
    assert study.wait(200) == 0
    assert fronts("cluster") == fronts("local")

    run("example", "machine-shop", "--out", "shop.json")
    run("example", "rough-week", "--out", "rough.json")
    lotsim.write(lotsim.solve("shop.json", algorithm="random", generations=1), "result.json")
    replay = (
        "replay",
        "shop.json",
        "result.json",
        "--scenario",
        "rough.json",
        "--replications",
        20,
        "--json",
    )
    assert json.loads(run(*replay, "--scheduler", address).stdout) == json.loads(
        run(*replay).stdout
    )

    # Both orders are due at 10 and take 10 on one machine, so a second one gains 10.
    lotsim.write(shop(*(job(name, 1, {"A": 10}, due=10) for name in "JK")), "late.json")
    Path("plan.csv").write_text("job,operation,quantity,machine,worker\nJ,1,1,A,U\nK,1,1,A,U")
    Path("measures.csv").write_text("kind,on\nmachine,A")
    advise = ("advise", "late.json", "plan.csv", "--measures", "measures.csv", "--out", "advice")
    advice = json.loads(run(*advise, "--scheduler", address, "--json").stdout)
    assert [(measure["on"], measure["gain"]) for measure in advice["measures"]] == [("A", 10)]

    with Client(address, set_as_default=False) as client:
        a_worker = next(iter(client.nthreads()))
    refused = run("study", "study.toml", "--scheduler", a_worker)
    assert (refused.exit_code, "no Dask scheduler answers" in refused.stderr) == (2, True)

    scheduler.kill()
    scheduler.wait()
    refused = run("study", "study.toml", "--scheduler", address)
    assert (refused.exit_code, "no Dask scheduler answers" in refused.stderr) == (2, True)


def test_cancelled_work_ends_a_study_and_finished_runs_are_kept(config):
    class LosesTheFirst(Executor):
        lost = False

        def submit(self, work, order):
            future = Future()
            if self.lost:
                future.set_result(work(order))
            else:
                self.lost = future.cancel()
                future.set_running_or_notify_cancel()
            return future

    file = config(f"{HEAD}algorithms = [{own('a')}]{BUDGET}")
    with pytest.raises(lotsim.InputError, match=r"it was lost.*runs are kept \(1\)"):
        lotsim.study(file, "out", executor=LosesTheFirst())
    assert len(list(Path("out/runs").glob("*.json"))) == 1
    assert lotsim.study(file, "out", threads=1).reused == 1
