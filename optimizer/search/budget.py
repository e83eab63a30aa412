"""How much a search may spend."""

from dataclasses import dataclass
from math import inf


@dataclass(frozen=True)
class Budget:
    seconds: float = inf
    evaluations: float = inf


UNLIMITED = Budget()
