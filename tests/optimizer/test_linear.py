import signal
from concurrent.futures import ThreadPoolExecutor
from threading import Event

import highspy
import numpy as np
import pytest

import lotsim
from lotsim.optimizer import linear
from lotsim.optimizer.linear import Program
from lotsim.report.analysis.gaps import gap_text
from tests.shops import MONDAY, job, shift, shop


def at_least_one(coefficient, whole=False):
    program = Program()
    (x,) = program.columns(1, whole=whole, name="x")
    program.put(program.rows(1, low=1), x, coefficient)
    return program, x


def covering():
    """A program that takes the simplex many steps."""
    program = Program()
    columns = program.columns(40)
    program.put(
        program.rows(40, low=1)[:, None], columns, np.random.default_rng(0).random((40, 40))
    )
    return program, columns


def test_a_refused_program_has_no_answer(tmp_path):
    program, x = at_least_one(1e16, whole=True)
    program.limit(x, 5)
    assert program.minimise(x, 1) is None
    assert program.minimise_whole(x, 10, lambda: False, 1) == (None, 0, False, False)
    with pytest.raises(lotsim.InputError, match="too large for HiGHS"):
        program.write(tmp_path / "model.lp", x)


def test_a_shop_whose_lp_is_refused_still_gets_a_plan():
    quick = [job(name, 4, {"A": 0.0005}) for name in "JKL"]
    of = shop(*quick, job("M", 50_000, {"A": 0.0005, "B": 9e8}))
    result = lotsim.solve(of, algorithm="random", generations=1)
    assert lotsim.validate(of, result).feasible
    assert 0 < result.bounds["makespan"] <= 50_012 * 0.0005


def test_the_simplex_stops_when_asked_and_can_go_on():
    program, columns = covering()
    assert program.minimise(columns, 1, should_stop=lambda: True) is None
    assert program.minimise(columns, 1, should_stop=lambda: False).objective == pytest.approx(
        covering()[0].minimise(columns, 1).objective
    )


def test_an_unhandled_ctrl_c_stops_the_simplex_and_is_raised(monkeypatch):
    begun, stop, statuses, run = Event(), Event(), [], linear._run_here

    def held_back(highs):
        begun.set()
        stop.wait(60)
        statuses.append(run(highs))

    def interrupt():
        if begun.is_set():
            raise KeyboardInterrupt

    monkeypatch.setattr(linear, "Event", lambda: stop)
    monkeypatch.setattr(linear, "_run_here", held_back)
    program, columns = covering()
    with pytest.raises(KeyboardInterrupt):
        program.minimise(columns, 1, should_stop=interrupt)
    assert statuses == [highspy.HighsModelStatus.kInterrupt]


def test_ctrl_c_ends_the_lp_under_way_and_starts_no_other(monkeypatch):
    statuses, run = [], linear._run

    def interrupted(*arguments):
        if not statuses:
            signal.raise_signal(signal.SIGINT)
        statuses.append(run(*arguments))
        return statuses[-1]

    monkeypatch.setattr(linear, "_run", interrupted)
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        result = lotsim.solve(lotsim.generate(jobs=6, operations=4), algorithm="random")
    finally:
        signal.signal(signal.SIGINT, before)
    assert statuses == [highspy.HighsModelStatus.kInterrupt]
    assert result.run.stopped_by == "interrupt"


def test_highs_gets_the_threads_of_each_solve(monkeypatch, tiny):
    asked, run = [], linear._run

    def spy(highs, *rest):
        status = run(highs, *rest)
        asked.append(highs.getOptions().threads)
        return status

    monkeypatch.setattr(linear, "_run", spy)
    for threads in (3, 1):
        asked.clear()
        assert lotsim.solve(tiny, algorithm="milp", threads=threads).run.proven
        assert max(asked) == threads
        assert min(asked) == 1


@pytest.mark.parametrize("time", [1 / 3, 1000.05 / 3, 1e7 / 7])
@pytest.mark.parametrize("calendar", [{}, {"machines": {"A": shift("06:00", "14:00")}, **MONDAY}])
def test_a_result_that_meets_the_lp_is_called_optimal(time, calendar):
    """Two workers share six like jobs, and the LP's bound has a safety margin."""
    time = time / 1000 if calendar else time
    of = shop(*(job(name, 1, {"A": time}) for name in "JKLMNO"), **calendar)
    result = lotsim.solve(of, algorithm="random", generations=1)
    assert gap_text(result, "makespan") == "optimal"


def test_highs_is_not_reset_while_another_thread_solves(monkeypatch):
    begun, done, resets = Event(), Event(), []

    class Slow:
        def run(self):
            begun.set()
            done.wait(60)

        def getModelStatus(self):
            pass

    monkeypatch.setattr(highspy.Highs, "resetGlobalScheduler", resets.append)
    with ThreadPoolExecutor(1) as other:
        other.submit(linear._run_here, Slow())
        begun.wait(60)
        program, x = at_least_one(4)
        found = program.minimise(x, 1).objective, len(resets)
        done.set()
    assert (found, len(resets)) == ((0.25, 0), 1)
