"""The algorithms. A new one is a file with an `Algorithm`, and a line in `ALGORITHMS`."""

from collections.abc import Callable
from dataclasses import dataclass, field
from importlib import import_module
from typing import TYPE_CHECKING, Any

from lotsim.model.errors import InputError, unknown
from lotsim.model.fields import Record

if TYPE_CHECKING:
    from lotsim.optimizer.search import Search

# Named, not imported, because each brings Numba or a library of its own.
ALGORITHMS = {
    "tsmoea-plus": "lotsim.optimizer.plus:PLUS",
    "tsmoea": "lotsim.optimizer.tsmoea:TSMOEA",
}
DEFAULT = "tsmoea-plus"


@dataclass(frozen=True)
class Algorithm:
    """`run(search, settings)` evaluates plans through `search`, which keeps the best."""

    run: Callable[["Search", Any], None]
    settings: type[Record] = Record
    rehearsal: dict[str, Any] = field(default_factory=dict)
    """Settings for a moment's run on a toy shop, which compiles it before the clock starts."""
    evaluations: Callable[[Any], int | None] = lambda settings: None
    """How many plans it evaluates with given settings, if that is known."""


def find_algorithm(name: str) -> Algorithm:
    if name not in ALGORITHMS:
        raise InputError(f"algorithm: {unknown('algorithm', name, ALGORITHMS)}")
    module, _, attribute = ALGORITHMS[name].partition(":")
    algorithm: Algorithm = getattr(import_module(module), attribute)
    return algorithm
