"""The algorithms. A new one is a file with an `Algorithm`, and a line in `ALGORITHMS`."""

import inspect
from collections.abc import Callable
from dataclasses import dataclass, field
from importlib import import_module
from typing import TYPE_CHECKING, Any

from pydantic import create_model

from lotsim.model.errors import InputError, require_extra, unknown
from lotsim.model.fields import Record
from lotsim.sim.evaluation.scorer import Scorer

if TYPE_CHECKING:
    from lotsim.optimizer.search.search import Search

# Named, not imported, because each brings Numba or a library of its own.
ALGORITHMS = {
    "tsmoea-plus": "plus:PLUS",
    "tsmoea": "tsmoea:TSMOEA",
    "tsmoea-tm": "tsmoea.variants:TM",
    "tsmoea-tc": "tsmoea.variants:TC",
    "tsmoea-tsa": "tsmoea.variants:TSA",
    "milp": "milp:MILP",
    "nsga2": "rivals.nsga2:NSGA2_RIVAL",
    "pso": "rivals.pso:PSO",
    "gwo": "rivals.gwo:GWO",
    "woa": "rivals.woa:WOA",
    "random": "rivals.sampling:RANDOM",
}
DEFAULT = "tsmoea-plus"

Named = str | Callable[..., object]
"""An algorithm's name, or a user's own `optimizer(evaluator, rng, **settings)`."""

Calls = tuple[Callable[["Search"], None], ...]
Shares = tuple[Calls, Calls]


@dataclass(frozen=True)
class Algorithm:
    """`run(search, settings)` evaluates plans through `search`, which keeps the best."""

    run: Callable[["Search", Any], object]
    settings: type[Record] = Record
    warm_up: dict[str, Any] | None = field(default_factory=dict)
    """Settings for a moment's run on a toy shop, which compiles it before the clock starts."""
    evaluations: Callable[[Any], int | None] = lambda settings: None
    """How many plans it evaluates with given settings, if that is known."""
    fit: Callable[[Any, int], dict[str, Any]] | None = None
    """The settings to change so that it takes a given number of evaluations."""
    counts_evaluations: bool = True
    """False if most of its work is done outside the evaluator."""
    check: Callable[[Scorer, Any], None] = lambda scorer, settings: None
    """Raises `InputError` for a shop that it cannot take."""
    needs: str | None = None
    """A module from the extra `study`."""
    kernels: Callable[[Scorer], Shares] | None = None
    """In place of the run with `warm_up`: the calls that a shop needs, for two processes."""


def name_of(algorithm: Named) -> str:
    return algorithm if isinstance(algorithm, str) else getattr(algorithm, "__name__", "custom")


def find_algorithm(name: Named) -> Algorithm:
    if callable(name):
        return _users_own(name)
    if name not in ALGORITHMS:
        raise InputError(f"algorithm: {unknown('algorithm', name, ALGORITHMS)}")
    module, _, attribute = ALGORITHMS[name].partition(":")
    algorithm: Algorithm = getattr(import_module(f"lotsim.optimizer.{module}"), attribute)
    if algorithm.needs:
        require_extra(algorithm.needs, "study", name)
    return algorithm


def _users_own(optimizer: Callable[..., object]) -> Algorithm:
    """Its settings are its parameters after the first two."""
    from lotsim.optimizer.search.evaluator import evaluator_for

    fields: dict[str, Any] = {
        name: (Any, ... if parameter.default is parameter.empty else parameter.default)
        for name, parameter in list(inspect.signature(optimizer).parameters.items())[2:]
        if parameter.kind not in (parameter.VAR_POSITIONAL, parameter.VAR_KEYWORD)
    }

    def run(search: "Search", settings: Record) -> None:
        optimizer(evaluator_for(search), search.rng, **dict(settings))

    return Algorithm(
        run,
        create_model("Settings", __base__=Record, **fields),
        warm_up=None,
    )
