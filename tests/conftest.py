import gc
import subprocess
import sys

import pytest
from hypothesis import HealthCheck, settings
from typer.testing import CliRunner

import lotsim
from lotsim.commands import cli

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")
# Hypothesis and Numba make objects by the million. By default, much time goes into looking at them.
gc.set_threshold(50_000)


FIRST_SEARCH = "import lotsim; lotsim.solve(lotsim.example('tiny'), generations=1, population=4)"
WHOLE_ENGINE = """
import lotsim, numpy
evaluator = lotsim.Evaluator(lotsim.example("cnc"))
evaluator.evaluate(evaluator.encoding.random(1, numpy.random.default_rng(0)))
"""


@pytest.hookimpl(optionalhook=True)
def pytest_xdist_setupnodes():
    """Fill a cold cache first, or every worker would compile the engine at the same time.

    If this fails, the tests will say why.
    """
    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    programs = (FIRST_SEARCH, WHOLE_ENGINE)
    for process in [subprocess.Popen([sys.executable, "-c", own], **quiet) for own in programs]:
        process.wait()


@pytest.fixture
def tiny():
    return lotsim.example("tiny")


@pytest.fixture
def run(tmp_path, monkeypatch):
    """Run the command in an empty folder. A traceback fails the test."""
    monkeypatch.chdir(tmp_path)
    return lambda *words: CliRunner().invoke(cli, list(map(str, words)), catch_exceptions=False)
