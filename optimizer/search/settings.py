"""The default search's parameters. Those left at None are fitted to the shop and the time limit."""

from typing import Literal

from pydantic import Field

from lotsim.model.fields import Record

Part = Literal[
    "prices", "seeds", "sweeps", "soft_paths", "resize", "polish", "priorities", "tabu", "tidying"
]


class Settings(Record):
    generations: int | None = Field(default=None, ge=1, le=10**6)
    population: int | None = Field(default=None, ge=1, le=10_000)  # children in a generation
    chain_length: int | None = Field(default=None, ge=1, le=10**9)  # sweeps for a usual child
    without: tuple[Part, ...] = ()  # parts to leave out, to see what they are worth
