"""The engine alone, where blocked machines swap sublots that a plan leaves floating."""

from threading import Thread

import numpy as np

from lotsim import Shop
from lotsim.model.flat import FlatShop
from lotsim.optimizer.local.problem import Problem
from lotsim.optimizer.local.rules import Urgencies, floating
from lotsim.optimizer.local.walker import Prices, Walker
from lotsim.sim.compiled.engine import loop
from lotsim.sim.compiled.engine.building import EngineShop
from tests.shops import job


def test_a_sublot_that_two_blocked_machines_want_starts_once():
    """A floating plan may be given up as deadlocked. A second start once made it run for ever."""

    def racked(**times):
        return {"unit_times": times, "buffer": "Rack"}

    jobs = [
        job("J", 2, {"A": 1}, racked(B=1, C=2)),
        job("K", 2, {"A": 1, "B": 2, "C": 2}, racked(A=1)),
        job("L", 1, {"A": 1}, racked(A=1, B=1, C=2)),
    ]
    machines, rack = [{"name": name} for name in "ABC"], {"name": "Rack", "capacity": 0}
    flat = FlatShop(Shop(machines=machines, jobs=jobs, buffers=[rack]))
    walker = Walker(Problem(EngineShop(flat, flat.calendars)))
    parts = np.array([1, 2, 2, 1, 1, 1], np.int32)
    walker._load(floating(walker, Urgencies(np.zeros(6), np.arange(6.0), parts, Prices())))
    engine = walker.engine
    engine.queues_for_room = False
    running = Thread(target=loop.run, args=[engine], daemon=True)  # so that a hang is a failure
    running.start()
    running.join(900)  # it may have to compile
    started = engine.started.numbers.array[: engine.started.count].tolist()
    assert not running.is_alive()
    assert len(started) == len(set(started))
    assert engine.sublots.column("step")[started].tolist().count(2) == 2  # both of K's first step
