"""The shapes that a random time can have."""

from math import gamma, log, sqrt
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from lotsim.model.fields import Number, Record
from lotsim.model.flat import Floats


class Distribution(Record):
    """A name alone will do where there is no parameter."""

    name: Literal["exponential", "weibull", "lognormal", "fixed"] = "exponential"
    shape: Annotated[Number, Field(ge=0.2, le=1000)] | None = None
    cv: Annotated[Number, Field(ge=0, le=10)] | None = None

    @model_validator(mode="before")
    @classmethod
    def _from_name(cls, value: object) -> object:
        return {"name": value} if isinstance(value, str) else value

    @model_validator(mode="after")
    def _has_its_parameter(self) -> Self:
        for name, field, value in (("weibull", "shape", self.shape), ("lognormal", "cv", self.cv)):
            if self.name == name and value is None:
                raise ValueError(
                    f'needs its {field}; write it like {{"name": "{name}", "{field}": 2}}'
                )
            if self.name != name and value is not None:
                raise ValueError(f"only {name} has a {field}; remove it")
        return self

    def draw(self, rng: np.random.Generator, size: int | tuple[int, ...]) -> Floats:
        """Values with mean 1."""
        if self.shape is not None:
            return rng.weibull(self.shape, size) / gamma(1 + 1 / self.shape)
        if self.cv is not None:
            variance = log(1 + self.cv**2)
            return rng.lognormal(-variance / 2, sqrt(variance), size)
        return np.ones(size) if self.name == "fixed" else rng.standard_exponential(size)

    def one(self, rng: np.random.Generator, mean: float) -> float:
        plain = self.name == "exponential"  # which is much quicker without an array
        return mean * (rng.standard_exponential() if plain else float(self.draw(rng, 1)[0]))
