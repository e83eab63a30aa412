"""Running one of pymoo's algorithms on random keys."""

from typing import Any

import numpy as np

from lotsim.model.flat import Floats
from lotsim.optimizer.rivals.common import evaluate
from lotsim.sim.evaluation.evaluator import Evaluator


def minimise(
    evaluator: Evaluator, rng: np.random.Generator, algorithm: Any, generations: int
) -> None:
    from pymoo.config import Config
    from pymoo.core.problem import Problem
    from pymoo.optimize import minimize

    class Keys(Problem):  # type: ignore[misc]
        def _evaluate(self, keys: Floats, out: dict[str, Floats], *_: Any, **__: Any) -> None:
            out["F"] = evaluate(evaluator, keys)

    Config.warnings["not_compiled"] = False  # it would print to standard output
    problem = Keys(n_var=evaluator.encoding.key_count, n_obj=len(evaluator.objectives), xl=0, xu=1)
    seed = int(rng.integers(2**31))
    minimize(problem, algorithm, ("n_gen", generations), seed=seed, copy_algorithm=False)
