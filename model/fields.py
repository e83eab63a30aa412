"""The kinds of value that every file format is made of."""

import re
from datetime import date, datetime
from math import isclose, isfinite
from typing import Annotated

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    PlainSerializer,
    PlainValidator,
)

from lotsim.model import limits
from lotsim.model.errors import quoted


class Record(BaseModel):
    """A frozen model that refuses unknown keys."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False, defer_build=True)


def _number(value: object) -> object:
    if isinstance(value, bool | str):
        raise ValueError(f"{quoted(value)} is not a number; write one without quotes, such as 12")
    return value


def _whole(value: object) -> object:
    """A spreadsheet shows 100 * 1.1 as 110, but stores 110.00000000000001."""
    if isinstance(value, float) and isfinite(value) and isclose(value, round(value), rel_tol=1e-14):
        return float(round(value))
    return _number(value)


def _plain(value: float) -> float:
    """A count stays a whole number in a file."""
    return int(value) if value % 1 == 0 else value


def _name(value: str) -> str:
    if not value.strip():
        raise ValueError("the name is empty; give one")
    if value != value.strip() or re.search(r"[\x00-\x1f\x7f-\x9f]", value):
        raise ValueError(f"{quoted(value)} has stray spaces or control characters; remove them")
    return value


def parse_date(value: object) -> datetime:
    """A local date and time. A date alone means the midnight at which it begins."""
    if isinstance(value, str):
        try:
            value = datetime.fromisoformat(value.strip())
        except ValueError:
            raise ValueError(
                f"{quoted(value)} is not a date; write it like 2027-03-01T06:00"
            ) from None
    if isinstance(value, datetime):
        if value != value:  # pandas' NaT is a datetime too
            raise ValueError("the date is missing (NaT); give one, or leave the field out")
        if value.tzinfo:
            raise ValueError(f"{value} has a time zone; write the shop's local time without one")
        return value
    if isinstance(value, date):
        return datetime(value.year, value.month, value.day)
    raise ValueError(f"{quoted(value)} is not a date; write it like 2027-03-01T06:00")


def parse_moment(value: object) -> float | datetime:
    """A time counted from 0, or a date that stands for one."""
    if isinstance(value, str | date):
        return parse_date(value)
    if isinstance(value, bool) or not isinstance(value, int | float):
        raise ValueError(f"{quoted(value)} is not a time; write a number or a date")
    if not 0 <= value <= limits.TIME:
        raise ValueError(f"must be from 0 to {limits.TIME:g}, not {quoted(value)}")
    return float(value)


def _write_moment(value: float | datetime) -> float | str:
    return value.isoformat() if isinstance(value, datetime) else value


Name = Annotated[str, Field(max_length=limits.NAME_LENGTH), AfterValidator(_name)]
Number = Annotated[float, BeforeValidator(_number)]
Whole = Annotated[int, BeforeValidator(_whole)]
Time = Annotated[float, Field(ge=0, le=limits.TIME), BeforeValidator(_number)]
PositiveTime = Annotated[float, Field(gt=0, le=limits.TIME), BeforeValidator(_number)]
Factor = Annotated[float, Field(gt=0, le=limits.FACTOR), BeforeValidator(_number)]
Pieces = Annotated[int, Field(ge=1, le=limits.LOT), BeforeValidator(_whole)]
Amount = Annotated[
    float,
    Field(ge=limits.LEAST_AMOUNT, le=limits.LOT),
    BeforeValidator(_whole),
    AfterValidator(_plain),
    PlainSerializer(_plain),
]
AmountFromZero = Annotated[
    float,
    Field(ge=0, le=limits.LOT),
    BeforeValidator(_whole),
    AfterValidator(_plain),
    PlainSerializer(_plain),
]
Date = Annotated[datetime, BeforeValidator(parse_date)]
Moment = Annotated[
    float | datetime,
    PlainValidator(parse_moment, json_schema_input_type=float | str),
    PlainSerializer(_write_moment, when_used="json"),
]
