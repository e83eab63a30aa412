"""Pydantic's findings, in the planner's words and with their place in the file."""

from collections.abc import Callable, Iterable, Iterator
from typing import Any, TypeVar, get_args

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from lotsim.model.errors import Fault, InputError, Path, quoted, unknown
from lotsim.model.faults.shop import ShopFaults

M = TypeVar("M", bound=BaseModel)

_TEXTS = {
    "greater_than_equal": "must be at least {ge:,g}, not {input}",
    "greater_than": "must be above {gt:,g}, not {input}",
    "less_than_equal": "must be at most {le:,g}, not {input}",
    "less_than": "must be below {lt:,g}, not {input}",
    "finite_number": "must be a finite number, not {input}",
    "int_from_float": "must be a whole number, not {input}",
    "int_type": "must be a whole number, not {input}",
    "int_parsing": "must be a whole number, not {input}",
    "int_parsing_size": "{input} is far too large; use a smaller number",
    "float_type": "must be a number, not {input}",
    "float_parsing": "must be a number, not {input}",
    "string_type": "must be text in quotes, not {input}",
    "string_too_long": "must have at most {max_length:,} characters",
    "literal_error": "must be {expected}, not {input}",
    "tuple_type": "must be a list in [ ], not {input}",
    "dict_type": "must be names with values in {{ }}, not {input}",
    "model_type": "must be an object in {{ }}, not {input}",
    "too_short": "is empty; give at least one",
    "too_long": "has {actual_length} entries; give at most {max_length:,}",
    "missing": "is missing; add it",
    "value_error": "{error}",
}
_ENTRIES = {"front": "schedule", "unavailable": "unavailable period"}


def check(model: type[M], data: object) -> tuple[M | None, list[Fault]]:
    """The model made from `data`, or else all that is wrong with it."""
    try:
        return model.model_validate(data), []
    except ValidationError as error:
        details = error.errors()
    return None, [fault for detail in details for fault in _faults(model, detail, details)]


def refuse(faults: Iterable[Fault], place: Callable[[Path], str]) -> InputError:
    """One error for all faults, each stated once."""
    return InputError(*dict.fromkeys(f"{place(fault.path)}: {fault.text}" for fault in faults))


def options(model: type[M], values: dict[str, Any]) -> M:
    """The model made from a call's options, or an `InputError` that names the bad ones."""
    made, faults = check(model, values)
    if made is None:
        raise refuse(faults, lambda path: ", ".join(map(str, path)) or "options")
    return made


def named_place(source: object, data: object) -> Callable[[Path], str]:
    """Turns paths into places such as `shop.json, job 'J1', operation 2, unit_times, Saw`."""

    def place(path: Path) -> str:
        parts, value = [str(source)], data
        for key in path:
            if isinstance(key, int):
                value = value[key] if isinstance(value, list) and key < len(value) else None
                listed = parts.pop()
                entry = _ENTRIES.get(listed, listed.removesuffix("s"))
                name = value.get("name") if isinstance(value, dict) else None
                named = isinstance(name, str) and name and listed != "operations"
                comma = ", entry" if listed[-1].isdigit() else ""
                parts.append(f"{entry}{comma} {quoted(name) if named else key + 1}")
            else:
                value = value.get(key) if isinstance(value, dict) else None
                parts.append(key if key.isprintable() and 0 < len(key) < 60 else quoted(key))
        return ", ".join(parts)

    return place


def _faults(
    model: type[BaseModel], detail: ErrorDetails, details: list[ErrorDetails]
) -> Iterator[Fault]:
    path = tuple(key for key in detail["loc"] if not _is_pydantic_marker(key))
    context = detail.get("ctx", {})
    if isinstance(context.get("error"), ShopFaults):
        yield from (Fault((*path, *f.path), f.text) for f in context["error"].faults)
    elif detail["type"] == "extra_forbidden":
        yield Fault(path[:-1], unknown("key", path[-1], _keys(model, path[:-1])))
    elif detail["type"] == "too_short" and detail["input"]:
        pass  # its entries were refused one by one
    elif detail["type"] == "missing" and _is_misspelt(path, details):
        pass
    elif detail["type"] in _TEXTS:
        yield Fault(path, _TEXTS[detail["type"]].format(input=quoted(detail["input"]), **context))
    else:
        yield Fault(path, f"{detail['msg'].lower()}, not {quoted(detail['input'])}")


def _is_pydantic_marker(key: str | int) -> bool:
    return isinstance(key, str) and key.startswith(
        ("<any worker>", "<by worker>", "<one of each>", "<amounts>", "[key]", "function-")
    )


def _is_misspelt(missing: Path, details: list[ErrorDetails]) -> bool:
    """Whether a stray key beside it already gets this one as its suggestion."""
    return len(details) < 1000 and any(
        other["type"] == "extra_forbidden"
        and other["loc"][:-1] == missing[:-1]
        and "did you mean" in unknown("key", other["loc"][-1], [str(missing[-1])])
        for other in details
    )


def _keys(model: type[BaseModel], path: Path) -> list[str]:
    for key in path:
        if isinstance(key, str) and key in model.model_fields:
            model = _model_in(model.model_fields[key].annotation) or model
    return [field.alias or name for name, field in model.model_fields.items() if not field.exclude]


def _model_in(annotation: object) -> type[BaseModel] | None:
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        return annotation
    return next(filter(None, map(_model_in, get_args(annotation))), None)
