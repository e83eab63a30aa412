"""A plan made afresh by the default search. It can find room that small moves never reach."""

from lotsim.model.flat import FlatPlan, FlatShop, Floats
from lotsim.model.shop import Shop
from lotsim.optimizer.algorithms import DEFAULT
from lotsim.optimizer.plain import Found, optimise
from lotsim.optimizer.search.options import Options
from lotsim.sim.evaluation.scorer import Scorer

_LIMIT_WEIGHT = 20.0  # against 1 for the new order's end
_TIME_SHARE = 0.5


def with_limits_as_due_dates(shop: Shop, limits: Floats) -> Shop:
    """The new order, which is last, is due at once."""
    dates = [{"due": due, "weight": _LIMIT_WEIGHT} for due in limits.tolist()] + [{"due": 0.0}]
    jobs = (job.model_copy(update=own) for job, own in zip(shop.jobs, dates, strict=True))
    return shop.model_copy(update={"jobs": tuple(jobs)})


def afresh(limited: FlatShop, start: FlatPlan, options: Options, threads: int | None) -> Found:
    """Its plan may overrun a limit, since tardiness only puts a price on that."""
    scorer = Scorer(limited, ["total_tardiness"], "compiled", threads)
    seconds = options.time_limit and options.time_limit * _TIME_SHARE
    own = options.model_copy(update={"time_limit": seconds, "in_study": True})  # so without bounds
    return optimise(scorer, DEFAULT, {}, own, start=[start])
