"""`tsmoea-plus`, the default search: the specialists where they fit, and then the local search."""

from lotsim.optimizer.algorithms import Algorithm
from lotsim.optimizer.blocking import generations as blocking
from lotsim.optimizer.local.generations import LocalSearch
from lotsim.optimizer.makespan import generations as specialists
from lotsim.optimizer.plus.compiling import shares_of
from lotsim.optimizer.plus.pooling import order_on_machines
from lotsim.optimizer.plus.sharing import has_pool, specialists_share
from lotsim.optimizer.search.search import Search
from lotsim.optimizer.search.settings import Settings

_REHEAT_FOR_A_POOL = 0.55  # more heat would lose the order that the specialists have found


def run(search: Search, settings: Settings) -> None:
    share, has_stalled = specialists_share(search.scorer, settings), False
    if 0 < share < 1 and has_pool(search.scorer):
        local = LocalSearch(search, settings)
        local.adopt(order_on_machines(search, settings, share))
        if local.run(since=share, reheat=_REHEAT_FOR_A_POOL):
            search.stop("stalled")
        return
    if share and len(search.scorer.flat.flow.needs):
        LocalSearch(search, settings).seed()
    if share:
        specialist = blocking if search.scorer.flat.has_buffers else specialists
        has_stalled = specialist.run(search, settings, share)
    if share < 1:
        has_stalled = LocalSearch(search, settings).run(since=share)
    if has_stalled:
        search.stop("stalled")


PLUS = Algorithm(run, Settings, kernels=shares_of, counts_evaluations=False)
