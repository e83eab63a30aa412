"""JSON in and out."""

import json
import re
from collections import Counter
from math import isfinite
from pathlib import Path
from typing import Any

from lotsim.model import limits
from lotsim.model.errors import Fault, InputError, quoted
from lotsim.model.errors import Path as KeyPath

_encode = json.JSONEncoder(ensure_ascii=False, allow_nan=False).encode


class _Repeated(dict[str, Any]):
    """An object in which some keys came twice. Plain parsing would keep the last, silently."""

    keys_twice: list[str]


def _object(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    found = {key.strip(): value for key, value in pairs}
    if len(found) < len(pairs):
        found = _Repeated(found)
        counts = Counter(key.strip() for key, _ in pairs)
        found.keys_twice = [key for key, count in counts.items() if count > 1]
    return found


def parse_json(path: Path, text: str, format_name: str) -> tuple[dict[str, Any], list[Fault]]:
    """The content of a file of one of our formats, and its repeated keys."""
    too_deep = InputError(f"{path}: nested over {limits.NESTING} deep; check the brackets")
    try:
        data = json.loads(text, object_pairs_hook=_object)
    except json.JSONDecodeError as error:
        raise InputError(_syntax_message(path, text, error)) from None
    except RecursionError:
        raise too_deep from None
    except ValueError:
        raise InputError(f"{path}: a number has thousands of digits; shorten it") from None
    if not isinstance(data, dict):
        raise InputError(f'{path}: the file must begin like {{"format": "{format_name}", ...')
    faults: list[Fault] = []
    waiting: list[tuple[KeyPath, Any]] = [((), data)]
    while waiting:
        place, value = waiting.pop()
        if len(place) >= limits.NESTING:
            raise too_deep
        for key in getattr(value, "keys_twice", ()):
            faults.append(Fault(place, f"the key {quoted(key)} is given twice; keep one"))
        for key, item in value.items() if isinstance(value, dict) else enumerate(value):
            if isinstance(item, dict | list):
                waiting.append(((*place, key), item))
            elif isinstance(item, str):
                value[key] = item.strip()
    check_format(path, data.get("format", format_name), format_name)
    return data, faults


def check_format(path: Path, stated: object, expected: str) -> None:
    if stated == expected:
        return
    kind, _, version = expected.partition("/")
    match = re.fullmatch(r"(lotsim\.\w+)/([0-9]{1,9})", str(stated))
    if match and match[1] == kind and int(match[2]) > int(version):
        raise InputError(f"{path}: {stated} is from a later lotsim; upgrade lotsim to read it")
    if match and match[1] != kind:
        raise InputError(f"{path}: this is a {match[1][7:]} file; give a {kind[7:]} file here")
    raise InputError(f'{path}, format: {quoted(stated)} is not known; write "{expected}"')


def _syntax_message(path: Path, text: str, error: json.JSONDecodeError) -> str:
    rest = text[error.pos :].strip()
    if not rest or (error.msg.startswith("Unterminated") and "\n" not in rest):
        problem = "the file is cut off here; save or copy it again in full"
    elif rest[0] in "]}," and text[: error.pos + 1].rstrip("]} \n\t").endswith(","):
        problem = "there is a comma too many; remove it"
    elif rest[0] in "/#":
        problem = "JSON has no comments; remove this one"
    elif rest[0] in "'“”„":
        problem = 'JSON takes only straight double quotes; write "'
    else:
        problem = f"not valid JSON ({error.msg}); mend it at {quoted(rest[:20])}"
    return f"{path}, line {error.lineno}, column {error.colno}: {problem}"


def json_text(data: object, levels: int = limits.NESTING) -> str:
    """JSON with each small object on a line of its own, which people can read and compare.

    So is all that is nested more than `levels` deep.
    """
    return _layout(data, "", levels) + "\n"


def _layout(value: object, indent: str, levels: int) -> str:
    if not levels:
        return _encode(value)
    if type(value) is int or (type(value) is float and isfinite(value)):
        return repr(value)  # as the encoder would, which is slow to start
    if isinstance(value, dict):
        items = list(value.values())
    else:
        items = value if isinstance(value, list) else []
    lists = [item for item in items if isinstance(item, list) and item]
    nested = lists and any(isinstance(item[0], dict) for item in lists)
    listing = isinstance(value, list) and any(isinstance(item, dict) for item in items)
    if not items or (indent and not nested and not listing):
        return _encode(value)
    lines = [_layout(item, indent + "  ", levels - 1) for item in items]
    if isinstance(value, dict):
        keys = map(_encode, value)
        lines = [f"{key}: {line}" for key, line in zip(keys, lines, strict=True)]
    opening, closing = "{}" if isinstance(value, dict) else "[]"
    return f"{opening}\n{indent}  " + f",\n{indent}  ".join(lines) + f"\n{indent}{closing}"
