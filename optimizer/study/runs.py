"""One run of a study, which may take place on another machine."""

import json
from dataclasses import dataclass
from hashlib import sha256
from importlib.metadata import version
from typing import Any

from lotsim.model.fields import Number, Record, Whole
from lotsim.model.flat import FlatShop
from lotsim.model.formats.faults import options as checked
from lotsim.model.shop import Shop
from lotsim.optimizer.algorithms import find_algorithm
from lotsim.optimizer.search.options import Options
from lotsim.optimizer.search.progress import Progress
from lotsim.optimizer.study.lineup import Contender
from lotsim.sim.evaluation.scorer import Engine, Scorer

Front = tuple[tuple[Number, ...], ...]

_FRONT_SIZE, _SNAPSHOT_SIZE = 100, 25
_PILOT_SHARE, _PILOT_EVALUATIONS = 0.1, 100_000


class Snapshot(Record):
    evaluations: Whole
    seconds: Number
    front: Front


class StudyRun(Record):
    """A finished run, with its front as it stood now and then. `settings` are those it ran with."""

    shop: str
    algorithm: str
    seed: Whole
    settings: dict[str, Any]
    evaluations: Whole
    seconds: Number
    proven: bool | None = None
    front: Front
    history: tuple[Snapshot, ...]


@dataclass(frozen=True)
class Order:
    """All that a run depends on."""

    shop_name: str
    shop: Shop
    contender: Contender
    seed: int
    objectives: tuple[str, ...]
    engine: Engine
    evaluations: int | None
    seconds: float | None

    def key(self) -> str:
        """Changes whenever the result might. Labels are left out, so renaming costs no run."""
        contender = self.contender
        what = [version("lotsim"), contender.name, contender.source, contender.settings, self.seed]
        how = [self.objectives, self.engine, self.evaluations, self.seconds, self.shop.to_data()]
        return sha256(json.dumps([*what, *how], default=str).encode()).hexdigest()[:24]


def carry_out(order: Order) -> StudyRun:
    from lotsim.optimizer.plain import Found, optimise
    from lotsim.optimizer.search.pareto import thin

    named = order.contender.algorithm()
    algorithm, settings = find_algorithm(named), order.contender.settings
    history: list[Snapshot] = []

    def note(now: Progress) -> None:
        if not history or now.evaluations > 1.15 * history[-1].evaluations:
            front = now.front[thin(now.front, _SNAPSHOT_SIZE)].tolist()
            history.append(Snapshot(evaluations=now.evaluations, seconds=now.seconds, front=front))

    def fitted(evaluations: int | None) -> dict[str, Any]:
        if not (algorithm.fit and evaluations):
            return settings
        return settings | algorithm.fit(checked(algorithm.settings, settings), evaluations)

    def search(chosen: dict[str, Any], seconds: float | None) -> tuple[Scorer, Found]:
        history.clear()
        scorer = Scorer(FlatShop(order.shop), order.objectives, order.engine, threads=1)
        options = Options(
            seed=order.seed,
            time_limit=seconds,
            evaluations=order.evaluations,
            front_size=_FRONT_SIZE,
            in_study=True,
        )
        return scorer, optimise(scorer, named, chosen, options, note)

    evaluations = order.evaluations
    if order.seconds and algorithm.fit:  # a short pilot says how many evaluations there is time for
        pilot = search(fitted(_PILOT_EVALUATIONS), _PILOT_SHARE * order.seconds)[1].run
        evaluations = max(1, int(pilot.evaluations / pilot.seconds * order.seconds))
    scorer, found = search(fitted(evaluations), order.seconds)
    scorer.verify(found.plans, found.values)
    run, front = found.run, found.values.tolist()
    return StudyRun(
        shop=order.shop_name,
        algorithm=order.contender.label,
        seed=order.seed,
        settings=run.settings,
        evaluations=run.evaluations,
        seconds=run.seconds,
        proven=run.proven,
        front=front,
        history=(*history, Snapshot(evaluations=run.evaluations, seconds=run.seconds, front=front)),
    )
