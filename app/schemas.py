"""JSON Schemas for the file formats, made from the models that read them."""

from functools import reduce
from operator import or_
from typing import Any

from pydantic import BaseModel, create_model
from pydantic.json_schema import GenerateJsonSchema, JsonSchemaValue

from lotsim.model.result import Result
from lotsim.model.shop import Shop
from lotsim.optimizer.study.config import Config
from lotsim.scenarios.replay.result import Replay
from lotsim.scenarios.scenario import KINDS, Scenario

_ANY_KIND: Any = reduce(or_, KINDS)
FORMATS: dict[str, type[BaseModel]] = {
    "shop": Shop,
    "result": Result,
    "scenario": create_model("Scenario", __base__=Scenario, disturbances=(list[_ANY_KIND], ...)),
    "replay": Replay,
    "study": Config,
}
# What may also be written in short, by a validator that pydantic cannot see into.
_SHORT_FORMS = {"Distribution": {"type": "string"}, "Entry": {"type": "string"}}


class _Plain(GenerateJsonSchema):
    def field_title_should_be_set(self, schema: Any) -> bool:
        return False

    def datetime_schema(self, schema: Any) -> JsonSchemaValue:
        return {"type": "string"}  # the format date-time would demand a time zone


def schema_of(name: str) -> dict[str, Any]:
    """A schema says what a file may hold. Whether its names fit together, only reading it tells."""
    schema = FORMATS[name].model_json_schema(schema_generator=_Plain)
    parts = schema["$defs"]
    for part in parts.keys() & _SHORT_FORMS.keys():
        parts[part] = {"anyOf": [_SHORT_FORMS[part], parts[part]]}
    if name == "study":
        schema["properties"]["seeds"] = {
            "anyOf": [{"type": "integer"}, schema["properties"]["seeds"]]
        }
    return {"$schema": _Plain.schema_dialect, **schema}
