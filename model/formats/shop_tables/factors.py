"""What a cell of Skills says: a time factor, a speed, a cross, or that the worker cannot."""

from lotsim.model.errors import figure
from lotsim.model.formats.notes import Doubt, note
from lotsim.model.formats.numbers import is_percent
from lotsim.model.formats.shop_tables.draft import Draft
from lotsim.model.formats.table import Cell

_CAN = ("x", "×", "✓", "✔", "√", "yes", "y", "true")
_CANNOT = ("no", "n", "false")
_LEAST_PERCENT = 20  # nobody is this many times as slow as the others
SUSPECT_FACTOR = 3
_HOW_TO_SAY = "give the Settings the row 'skills' with speeds or time factors"


def read_factors(draft: Draft, cells: list[Cell], are_speeds: bool) -> dict[Cell, float]:
    """The time factor of each cell that says that its worker can."""
    factors, numbers = {}, {}
    for cell in cells:
        word = str(cell.value).casefold()
        if word in _CAN:
            factors[cell] = 1.0
        elif not cell.empty and word not in _CANNOT and (number := draft.reader.share(cell, 1)):
            numbers[cell] = number
    stated = draft.choices.answers.get("skills")
    plain = {cell: number for cell, number in numbers.items() if not is_percent(cell)}
    in_percent = stated != "time factors" and min(plain.values(), default=0) >= _LEAST_PERCENT
    guessed = []
    for cell, number in numbers.items():
        share = number / 100 if in_percent and cell in plain else number
        is_speed = stated == "speeds" if stated else are_speeds or in_percent or cell not in plain
        factors[cell] = 1 / share if is_speed else share
        guessed += [(cell, share)] * (is_speed and not stated and share != 1)
    if guessed:
        cell, share = guessed[0]
        text = f"{figure(100 * share)}% is read as a speed, so a higher one is a faster worker"
        note(Doubt, cell.place, f"{text}; {_HOW_TO_SAY}")
    elif not (stated or in_percent) and max(plain.values(), default=0) >= SUSPECT_FACTOR:
        cell = max(plain, key=plain.__getitem__)
        text = f"this worker takes {figure(plain[cell])} times as long, which is no level of skill"
        note(Doubt, cell.place, f"{text}; {_HOW_TO_SAY}")
    return factors
