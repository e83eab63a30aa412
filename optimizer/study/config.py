"""A study's TOML file, as it is written."""

import tomllib
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import Field, field_validator, model_validator

from lotsim.model.errors import InputError
from lotsim.model.fields import Name, Number, Record, Whole
from lotsim.model.formats.faults import check, named_place, refuse
from lotsim.model.formats.json_data import check_format
from lotsim.model.formats.text import read_text
from lotsim.sim.evaluation.scorer import Engine


class Budget(Record):
    evaluations: Annotated[Whole, Field(ge=1)] | None = None
    seconds: Annotated[Number, Field(gt=0, le=1e9)] | None = None

    @model_validator(mode="after")
    def _only_one(self) -> Self:
        if self.evaluations and self.seconds:
            raise ValueError("give evaluations or seconds, not both")
        return self


class Entry(Record):
    """An algorithm. With `file`, `name` is a function in that Python file."""

    name: Name
    label: Name | None = None
    file: str | None = None
    time_of: Name | None = None
    time_limit: Annotated[Number, Field(gt=0, le=1e9)] | None = None
    settings: dict[str, Any] = Field(default_factory=dict)

    @model_validator(mode="before")
    @classmethod
    def _from_name(cls, value: object) -> object:
        return {"name": value} if isinstance(value, str) else value


class Config(Record):
    format: Literal["lotsim.study/1"] = "lotsim.study/1"
    shops: tuple[str, ...] = ()
    generate: tuple[dict[str, Whole], ...] = ()
    seeds: tuple[Annotated[Whole, Field(ge=0, lt=2**63)], ...] = Field(
        (0, 1, 2, 3, 4), min_length=1
    )
    objectives: tuple[str, ...] = ("makespan", "max_worker_load")
    evaluator: Engine = "compiled"
    budget: Budget = Budget()
    algorithms: tuple[Entry, ...] = Field(min_length=1)
    factors: dict[str, tuple[Any, ...]] = Field(default_factory=dict)

    @field_validator("seeds", mode="before")
    @classmethod
    def _count_or_list(cls, value: object) -> object:
        if type(value) is int and not 1 <= value <= 10_000:
            raise ValueError(f"must be a count from 1 to 10,000, or a list, not {value}")
        if isinstance(value, list) and len(set(map(str, value))) < len(value):
            raise ValueError("a seed is listed twice; keep one")
        return list(range(value)) if type(value) is int else value


def read_config(path: Path, encoding: str | None) -> Config:
    try:
        data = tomllib.loads(read_text(path, encoding))
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        hint = "; write a path with / or in 'single quotes'" * any(
            w in str(error) for w in ("escape", "hex")
        )
        raise InputError(f"{path}: not valid TOML: {error}{hint}") from None
    check_format(path, data.get("format", "lotsim.study/1"), "lotsim.study/1")
    config, faults = check(Config, data)
    if config is None:
        raise refuse(faults, named_place(path, data))
    return config
