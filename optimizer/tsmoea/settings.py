"""TSMOEA's parameters. The defaults are those of the paper's section 5.3."""

from typing import Annotated, Literal

from pydantic import Field

from lotsim.model.fields import Record

Share = Annotated[float, Field(ge=0, le=1)]


class Settings(Record):
    population: int = Field(100, ge=4, le=100_000)  # Np
    generations: int = Field(100, ge=1, le=10**9)  # G
    rounds: int = Field(3, ge=1, le=1000)  # of stage 1 in each generation
    f0: Share = 0.2  # F0
    fixed_f: Share | None = None  # in place of the adaptive F
    fixed_cr: Share | None = None  # in place of the random CR
    leader: Literal["front", "population"] = "front"  # where r1 comes from
    temperature: float = Field(100.0, gt=0)  # T
    cooling: float = Field(0.99, gt=0, le=1)  # K
    end_temperature: float = Field(0.001, gt=0)
    chain_length: int = Field(100, ge=0, le=10**9)  # L
    step: int | None = Field(None, ge=1, le=10**9)  # Lp, by default a hundredth of the least lot
    keep_rate: Share = 0.5  # PR
    acceptance: Literal["front", "metropolis"] = "front"
    patience: int = Field(2, ge=0)  # generations with NN = 0 that end stage 2; 0 for never
