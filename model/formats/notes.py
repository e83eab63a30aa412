"""What reading a shop has to tell: all of it for a check, and a few lines for other commands."""

import warnings
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager

from lotsim.model.errors import InputWarning, Question

_MOST_OF_A_KIND = 4


class Unused(InputWarning):
    """Data that is left out."""


class Unplanned(Unused):
    """Orders that are left out. However many notes there are, this one is shown."""


class Understood(InputWarning):
    """Data that is read in a way that its author has not confirmed."""


class Doubt(InputWarning):
    """Data that is read as it stands, but looks wrong."""


class Remark(InputWarning):
    """Data that is left out on purpose. Only a check lists it."""


class Source(InputWarning):
    """Where something was read from. Only a check lists it."""


class Asked(InputWarning):
    """Carries a question to the caller. Another note, or a fault, has it in words."""


def questions_in(notes: Iterable[Warning]) -> tuple[Question, ...]:
    return tuple(one.args[0] for one in notes if isinstance(one, Asked))


def note(kind: type[InputWarning], place: str, text: str) -> None:
    warnings.warn(kind(f"{place}: {text}"), stacklevel=2)


def some(texts: Iterable[str], most: int = 8) -> str:
    every = list(texts)
    rest = f" and {len(every) - most:,} more" if len(every) > most else ""
    return ", ".join(every[:most]) + rest


@contextmanager
def collected() -> Iterator[list[Warning]]:
    """Hold back the warnings about input. The list is filled as the block ends."""
    notes: list[Warning] = []
    try:
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", InputWarning)
            yield notes
    finally:
        for one in {str(each.message): each for each in caught}.values():
            if isinstance(one.message, InputWarning):
                notes.append(one.message)
            else:
                warnings.warn_explicit(one.message, one.category, one.filename, one.lineno)


def pass_on(notes: Iterable[Warning]) -> None:
    for one in notes:
        warnings.warn(one, stacklevel=3)


def in_brief(notes: Sequence[Warning]) -> list[Warning]:
    brief: list[Warning] = [
        InputWarning(str(one)) for one in notes if type(one) in (InputWarning, Unplanned)
    ]
    more = 0
    for kind in (Doubt, Unused, Understood):
        found = [one for one in notes if type(one) is kind]
        brief += [InputWarning(str(one)) for one in found[:_MOST_OF_A_KIND]]
        more += len(found[_MOST_OF_A_KIND:])
    if more:
        brief.append(InputWarning(f"{more:,} more like these; `lotsim check` lists them all"))
    return brief
