"""The options that every search takes."""

from pydantic import Field

from lotsim.model.fields import Record


class Options(Record):
    seed: int = Field(0, ge=0, lt=2**63)
    time_limit: float | None = Field(None, gt=0, le=1e9)
    front_size: int | None = Field(None, ge=1)
