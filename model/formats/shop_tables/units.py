"""Units in a heading: Setup hours, Time (min per 100 pcs), Pieces per hour."""

import re
from typing import NamedTuple

from lotsim.model.clock import SECONDS
from lotsim.model.formats.table import Value, heading

LENGTHS = SECONDS | {"day": 86_400, "week": 604_800}  # in seconds, by the clock
_SHORT = {"s": "second", "sec": "second", "min": "minute", "h": "hour", "hr": "hour", "d": "day"}
_TIME = r"(s|secs?|seconds?|mins?|minutes?|h|hrs?|hours?|d|days?|weeks?)"
_PIECE = r"(?:pieces?|pcs?|parts?|units?|items?|each|ea)"
_AMOUNTS = {"hundred": 100, "thousand": 1000, "dozen": 12}

MEASURES = {
    **{u: ("mass", kg) for u, kg in {"g": 1e-3, "kg": 1, "t": 1e3, "lb": 0.45359237}.items()},
    **{u: ("volume", litres) for u, litres in {"ml": 1e-3, "l": 1, "m3": 1e3}.items()},
    **{u: ("area", m2) for u, m2 in {"cm2": 1e-4, "dm2": 1e-2, "m2": 1}.items()},
}
"""Of the room in a load: what each unit measures, and how large it is."""
_MEASURE_WORDS = {"gram": "g", "kilo": "kg", "kilogram": "kg", "tonne": "t", "pound": "lb"}
_MEASURE_WORDS |= {"litre": "l", "liter": "l", "m³": "m3", "m²": "m2", "dm²": "dm2", "cm²": "cm2"}


class Unit(NamedTuple):
    time: str | None = None
    pieces: float | None = None
    is_rate: bool = False
    per_lot: bool = False

    def __str__(self) -> str:
        if self.is_rate:
            return f"pieces per {self.time}"
        times = f"{self.time}s" if self.time else "the time unit"
        if self.per_lot:
            return f"{times} for the whole lot"
        return f"{times} per {self.pieces} pieces" if (self.pieces or 1) > 1 else times

    def convert(self, number: float, shop_unit: str | None) -> float:
        """To the shop's unit, for one piece."""
        stated, wanted = 1, 1
        if self.time and shop_unit in LENGTHS and self.time != shop_unit:
            stated, wanted = LENGTHS[self.time], LENGTHS[str(shop_unit)]
        if not self.is_rate:
            return number * stated / (wanted * (self.pieces or 1))
        if number <= 0:
            raise ValueError(f"{self} must be above 0; leave it empty if it cannot run there")
        return stated / (wanted * number)


def unit_name(text: str) -> str:
    word = text.casefold().strip(" .")
    word = word.removesuffix("s") or word
    return _SHORT.get(word, word)


def _plain(title: Value) -> str:
    text = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", str(title)[:200]).casefold()
    text = re.sub(r"(?<=[0-9])[,. '](?=000)", "", text).replace("/", " per ")
    return " ".join(re.findall(r"[^\W_]+", text))


def _unless_remark(brackets: re.Match[str]) -> str:
    """The s in (setter's guess) is no second."""
    opening = rf"(in |[0-9]+ )?({_TIME}|{_PIECE}|per|whole)\b"
    return f" {brackets[1]}" if re.match(opening, _plain(brackets[1])) else " "


def unit_of(title: Value) -> Unit:
    text = _plain(re.sub(r"[(\[]([^)\]]*)", _unless_remark, str(title)))
    if rate := re.search(rf"\bper {_TIME}\b", text):
        return Unit(unit_name(rate[1]), is_rate=True)
    time = re.search(rf"\b{_TIME}\b", text)
    name = unit_name(time[1]) if time else None
    if many := re.search(rf"\bper ([1-9][0-9]{{0,8}}|hundred|thousand|dozen){_PIECE}?\b", text):
        return Unit(name, _AMOUNTS.get(many[1]) or int(many[1]))
    if re.search(rf"\b(per {_PIECE}|(unit|cycle|piece) time)\b", text):
        return Unit(name, 1)
    per_lot = re.search(r"\b(per (lot|order|job)|lot time|total time|whole lot)\b", text)
    return Unit(name, per_lot=bool(per_lot))


def clock_form(title: Value) -> str | None:
    """The mm:ss or h:mm that a heading may have."""
    form = re.search(r"\b(h+|m+|min):(mm|ss|sec|s)\b", str(title).casefold())
    return form and ("h:mm" if form[1][0] == "h" else "mm:ss")


def measure_of(title: Value) -> str | None:
    """The kg in Capacity (kg), but not in Capacity (kg/h)."""
    text = _plain(title)
    found = (_MEASURE_WORDS.get(w, w) for w in re.findall(r"(\w+?)s?\b", text))
    is_rate = re.search(rf"\bper (?:{_TIME}|shift|month|year)\b", text)
    return None if is_rate else next((unit for unit in found if unit in MEASURES), None)


def without_measure(title: Value) -> str:
    """A heading less a last word such as kg. With one, Capacity can only be that of a load."""
    if not measure_of(title):
        return spellings(title)[0]
    *rest, last = spellings(title)[0].split("_")
    name = "_".join(rest if measure_of(last) else [*rest, last]).removesuffix("_in")
    return "load_capacity" if name == "capacity" else name


def spellings(title: Value) -> tuple[str, str | None]:
    """A heading with DueDate as due_date, and what is left of it without its units."""
    text = _plain(re.sub(r"[(\[].*", "", str(title)))
    per = rf"\bper (?:{_TIME}|{_PIECE}|lot|order|job|(?:[0-9]+|hundred|thousand)(?: ?{_PIECE})?)\b"
    stem = re.sub(rf"(?:\bin )?\b{_TIME} *$", "", re.sub(per, "", text))
    return heading(text), (heading(stem) or "time") if text else None
