import importlib
import os
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

import lotsim
from lotsim.scenarios.replay.executor import in_order
from lotsim.scenarios.replay.processes import LocalProcesses
from tests.shops import job, plan, shop

GIVEN = shop(job("J", 10, {"A": 1})), plan(("J", 1, 10, "A", "U"))
SLOWER = """
import lotsim

FACTOR = {}

class Slower(lotsim.Disturbance):
    kind: str = "slower"

    def apply(self, floor):
        floor.scale_work(lambda task: FACTOR, self.kind)
"""
PARENT = """
import os, time
from lotsim.scenarios.replay.processes import LocalProcesses

local = LocalProcesses(1)
print(local.submit(os.getpid).result(), flush=True)
local.submit(time.sleep, 100).result()
"""


def worker_id():
    with LocalProcesses(1) as local:
        return local.submit(os.getpid).result()


@pytest.fixture
def module(tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(tmp_path)
    (tmp_path / "slower.py").write_text(SLOWER.format(2))
    yield importlib.import_module("slower")
    del sys.modules["slower"]


def test_other_processes_run_the_users_code_as_it_is_now(module):
    def makespan(**where):
        scenario = lotsim.Scenario(disturbances=[module.Slower()])
        return lotsim.replay(*GIVEN, scenario, **where).summary["makespan"].mean

    with LocalProcesses(1) as kept:
        assert makespan(executor=kept) == 20
        Path(module.__file__).write_text(SLOWER.format(3.0))
        assert makespan(executor=kept) == 20
        importlib.reload(module)
        assert makespan(executor=kept) == 30
        with ThreadPoolExecutor(1) as threads:
            assert makespan(executor=threads) == 30
        module.FACTOR = 4
        assert makespan(executor=kept) == makespan(threads=1) == 40


def test_any_thread_gets_the_same_processes_until_a_module_is_reloaded(module):
    first = worker_id()
    with ThreadPoolExecutor(1) as other:
        assert other.submit(worker_id).result() == first
    importlib.reload(module)
    assert worker_id() != first


def test_the_work_of_a_process_that_dies_is_tried_once_more(tmp_path):
    def dies_once(number):
        if number == 2 and not (tmp_path / "died").exists():
            (tmp_path / "died").touch()
            os._exit(9)
        return number

    with LocalProcesses(1) as local:
        assert list(in_order(local, dies_once, range(5), ahead=3)) == [0, 1, 2, 3, 4]
        with pytest.raises(lotsim.InputError, match="a worker process died"):
            list(in_order(local, os._exit, [9], ahead=1))


def test_workers_end_with_a_parent_that_is_terminated():
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.DEVNULL}
    parent = subprocess.Popen([sys.executable, "-c", PARENT], **pipes)
    assert int(parent.stdout.readline()) != parent.pid
    parent.terminate()
    # The worker holds the same output open for as long as it lives.
    assert parent.communicate(timeout=60)[0] == b""


def test_an_executor_that_cannot_be_used_is_not_dropped_in_silence():
    lock = threading.Lock()
    own = lotsim.Objective("own", lambda outcome: lock.locked() + max(outcome.job_ends))
    with (
        ThreadPoolExecutor(1) as executor,
        pytest.warns(lotsim.InputWarning, match="executor: it is not used.*lock"),
    ):
        assert lotsim.replay(*GIVEN, objectives=[own], executor=executor).summary["own"].mean == 10
