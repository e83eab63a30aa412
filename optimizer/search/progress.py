"""What a callback sees of a running search."""

from dataclasses import dataclass

from lotsim.model.flat import Floats


@dataclass(frozen=True)
class Progress:
    """`front` has a row per plan so far, and a column for each of `objectives`."""

    generation: int
    evaluations: int
    seconds: float
    fraction: float
    objectives: tuple[str, ...]
    front: Floats
