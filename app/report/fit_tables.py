"""What was learnt from work reports, as sentences and tables for people."""

from collections.abc import Callable
from typing import NamedTuple

from lotsim.model.clock import Clock
from lotsim.model.formats.notes import some
from lotsim.scenarios.fitting.learning import say_left_out
from lotsim.scenarios.fitting.result import Estimate, Fit, WrongTime

_MOST_ROWS = 12


class FitTable(NamedTuple):
    """Its first column holds text, and the others figures."""

    title: str
    header: list[str]
    rows: list[list[str]]


def summary_lines(fit: Fit) -> list[str]:
    unused = sum(len(own.rows) for own in fit.left_out)
    lines = [f"Read {fit.reports:,} reports, and left out {unused:,}. They make {fit.runs:,} runs."]
    for own in fit.estimates:
        if own.of == "time" and not _subject(own):
            lines.append(f"Typical work takes {_with_range(own, _factor)} times its planned time.")
        elif own.of == "spread":
            where = f" on {some(own.machines)}" * bool(own.machines)
            lines.append(f"From run to run, times vary by {_with_range(own, _percent)}{where}.")
    if fit.later_share is not None:
        lines.append(
            f"Of the latest runs, {fit.later_share:.0%} lie in the range that the earlier ones "
            "predict for 80%."
        )
    return lines


def note_lines(fit: Fit) -> list[str]:
    lines = [*fit.notes, *map(say_left_out, fit.left_out[:_MOST_ROWS])]
    more = len(fit.left_out) - _MOST_ROWS
    return lines + [f"Rows are left out for {more:,} more reasons."] * (more > 0)


def fit_tables(fit: Fit, clock: Clock) -> list[FitTable]:
    """Only what stands out, the most striking first. Figures in brackets are 95% intervals."""
    times = [own for own in fit.estimates if own.of == "time"]
    differing = [own for own in times[1:] if _gap(own, times[0].value) > 1.02]
    differing.sort(key=lambda own: -_gap(own, times[0].value))
    setups = [own for own in fit.estimates if own.of == "setup" and _gap(own, 1) > 1.02]
    setups.sort(key=lambda own: -_gap(own, 1))
    between, repairs = ([own for own in fit.estimates if own.of == of] for of in ("mtbf", "mttr"))
    unit = f" ({clock.unit}s)" if clock.unit else ""
    long_unit, hour = (" (hours)", 3600 * clock.second) if clock.unit else ("", 1.0)
    breakdowns = [
        [
            some(mtbf.machines, 2),
            _with_range(mtbf, lambda time: _rough(time / hour)),
            _with_range(mttr, _rough),
            str(mtbf.count),
        ]
        for mtbf, mttr in zip(between, repairs, strict=True)
    ]
    tables = [
        FitTable(
            "Slower or faster than is typical",
            ["", "actual / planned", "runs"],
            [[_subject(own), _with_range(own, _factor), str(own.count)] for own in differing],
        ),
        FitTable(
            "The routing times that are most wrong",
            ["product, step and machine", f"planned{unit}", "actual", "runs"],
            list(map(_wrong_row, fit.wrong_times)),
        ),
        FitTable(
            "Setups that differ from the plan",
            ["", "actual / planned", "setups"],
            [[_subject(own), _with_range(own, _factor), str(own.count)] for own in setups],
        ),
        FitTable(
            "Breakdowns", ["", f"work between{long_unit}", f"repair{unit}", "count"], breakdowns
        ),
    ]
    return [_cut_short(table) for table in tables if table.rows]


def _cut_short(table: FitTable) -> FitTable:
    if len(table.rows) <= _MOST_ROWS:
        return table
    title = f"{table.title} ({_MOST_ROWS} of {len(table.rows):,})"
    return FitTable(title, table.header, table.rows[:_MOST_ROWS])


def _gap(own: Estimate, usual: float) -> float:
    """The factor by which it differs at least."""
    return max(own.ci95[0] / usual, usual / own.ci95[1])


def _subject(own: Estimate) -> str:
    names = {"machine": some(own.machines), "worker": own.worker, "product": own.product}
    return "".join(f"{kind} {name}" for kind, name in names.items() if name)


def _wrong_row(own: WrongTime) -> list[str]:
    step = f"{own.step} {own.name}" if own.name else f"step {own.step}"
    actual, low, high = map(_rough, (own.actual, *own.ci95))
    figures = [f"{own.planned:g}", f"{actual} ({low} to {high})", str(own.count)]
    return [f"{own.product}, {step}, {own.machine}", *figures]


def _with_range(own: Estimate, text: Callable[[float], str]) -> str:
    return f"{text(own.value)} ({text(own.ci95[0])} to {text(own.ci95[1])})"


def _factor(value: float) -> str:
    return f"{value:.2f}"


def _percent(value: float) -> str:
    return f"{value:.0%}"


def _rough(value: float) -> str:
    return f"{value:,.0f}" if value >= 100 else f"{value:.3g}"
