"""What lotsim raises and warns about, and the wording that its messages share."""

from collections.abc import Iterable
from difflib import get_close_matches
from importlib.util import find_spec
from typing import NamedTuple

Path = tuple[str | int, ...]


class Question(NamedTuple):
    """What a table leaves unclear. To answer, read again with `answers={setting: choice}`."""

    sheet: str
    column: str
    text: str
    choices: dict[str, str]
    """Each answer, with the case in which it is right."""
    setting: str
    required: bool = False
    """Whether the shop cannot be read without an answer."""


class InputError(ValueError):
    """Unusable input. Each of `faults` names a place and the fix."""

    questions: tuple[Question, ...] = ()
    """Those that came up while a shop's tables were read."""

    def __init__(self, *faults: str) -> None:
        super().__init__(*faults)
        self.faults = faults

    def __str__(self) -> str:
        return "\n".join(self.faults)


class PlanError(InputError):
    """A plan that cannot run in its shop."""


class InputWarning(UserWarning):
    """Input that was read, though with a doubt that its author should hear of."""


class Fault(NamedTuple):
    """A mistake at a path of keys and positions, which a reader turns into a place in its file."""

    path: Path
    text: str


def quoted(value: object) -> str:
    """A user's value as a message shows it: on one line, and short."""
    text = repr(value)
    return text if len(text) <= 60 else f"{text[:57]}..."


def unknown(what: str, name: object, known: Iterable[str]) -> str:
    """Say that `name` is not known, and point to the nearest name that is."""
    by_folded = {option.casefold(): option for option in known}
    nearest = get_close_matches(str(name)[:200].casefold(), by_folded, n=1)
    opening = f"unknown {what} {quoted(name)}"
    if nearest:
        return f"{opening}; did you mean {quoted(by_folded[nearest[0]])}?"
    if not by_folded:
        return f"{opening}; there is none to choose from"
    shown = ", ".join(list(by_folded.values())[:12])
    return f"{opening}; use one of {shown}{', ...' if len(by_folded) > 12 else ''}"


def figure(value: float) -> str:
    """A time or an objective for people: rounding noise is hidden, and nothing else."""
    return f"{value:.6f}".rstrip("0").rstrip(".") if abs(value) >= 1e-3 else f"{value:.3g}"


def require_extra(module: str, extra: str, wanted_by: str) -> None:
    if find_spec(module) is None:
        raise InputError(
            f"{wanted_by} needs {module}, from the extra `{extra}`; "
            f'in lotsim\'s folder, run: pip install ".[{extra}]"'
        )
