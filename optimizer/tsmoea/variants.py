"""The paper's three variants (section 5.4), each without one of TSMOEA's ideas."""

from dataclasses import replace
from typing import Literal

from pydantic import Field

from lotsim.optimizer.tsmoea import TSMOEA
from lotsim.optimizer.tsmoea.settings import Settings, Share


class PlainMutation(Settings):
    fixed_f: Share | None = 0.5
    leader: Literal["front", "population"] = "population"


class PlainCrossover(Settings):
    fixed_cr: Share | None = 0.9


class PlainAnnealing(Settings):
    temperature: float = Field(1000.0, gt=0)
    chain_length: int = Field(500, ge=0, le=10**9)
    patience: int = Field(0, ge=0)
    acceptance: Literal["front", "metropolis"] = "metropolis"


TM = replace(TSMOEA, settings=PlainMutation)
TC = replace(TSMOEA, settings=PlainCrossover)
TSA = replace(TSMOEA, settings=PlainAnnealing)
