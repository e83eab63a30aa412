"""Advice in a few sentences and rows, for the terminal and the page."""

from lotsim.advice.result import Advice, Remedy
from lotsim.report.explanation.overview import slack_text, summary_lines
from lotsim.report.explanation.wording import listed
from lotsim.report.units import elapsed, with_unit
from lotsim.report.words import amount, label

_LONG = 90  # letters


def headline(advice: Advice) -> list[str]:
    found, scale = advice.explanation, elapsed(advice.explanation.shop.clock)
    lines = summary_lines(found)[:1]
    if advice.objective == "makespan":
        lines = [
            f"Nothing is due, so gains are in the makespan of {with_unit(scale, advice.given)}."
        ]
    unchanged, given = advice.unchanged, with_unit(scale, advice.given)
    if unchanged is None and advice.stopped_by:
        return [*lines, "It was stopped before any measure had been tried."]
    if unchanged is None:
        return lines if found.late else [slack_text(found)]
    is_dated = advice.objective == "total_tardiness"
    if is_dated and any(job.weight != 1 for job in found.shop.jobs):
        lines.append(f"Gains count each order by its weight. So counted, lateness is {given}.")
    if advice.replications:
        lines.append(
            f"Under the scenario, {label(advice.objective)} is {given} on average, "
            f"over {advice.replications} runs."
        )
    if unchanged.on_time is not None:
        lines.append(
            f"With no measure, an order is on time with a chance of {unchanged.on_time:.0%}."
        )
    if unchanged.gain > 0.005 * advice.given and (unchanged.is_clear or not advice.replications):
        lines.append(
            f"Planning again, with no measure, saves {with_unit(scale, unchanged.gain)} of "
            f"{label(advice.objective)}. All other gains come on top of that."
        )
    clear = [own for own in advice.measures if own.is_clear]
    if clear:
        lines.append(f"The best measure: {_sentence(advice, clear[0])}")
    else:
        lines.append("No single measure shows a clear gain.")
    if together := advice.together:
        lines.append(f"The best set: {_sentence(advice, together)}")
    copies = (own for own in clear if own.kind in ("machine", "worker", "tool"))
    plain = (own for own in copies if not any(part.hours_of or part.to for part in own.parts))
    machine = next(plain, None)
    if machine:
        lines.append(
            f"The {machine.kind} {machine.on} is a bottleneck: relieving it was seen to help."
        )
    if advice.stopped_by == "time_limit":
        lines.append(
            "The time limit is too short for a shop of this size. The trials could hardly search, "
            "so gains are understated or missed. Give it several times as long."
        )
    elif advice.stopped_by:
        lines.append("It was stopped early, so these figures rest on shorter trials.")
    return lines


def _sentence(advice: Advice, remedy: Remedy) -> str:
    scale, what = elapsed(advice.explanation.shop.clock), label(advice.objective)
    text = f"{short_text(advice, remedy)}. It saves {with_unit(scale, remedy.gain)} of {what}"
    if remedy.on_time is not None:
        return f"{text}, and the chance of being on time becomes {remedy.on_time:.0%}."
    count = round(remedy.orders_saved)
    orders = f"{count} orders fewer are" if count > 1 else "1 order fewer is"
    return f"{text}, and {orders} late." if count > 0 else f"{text}."


def number_of(remedy: Remedy) -> str:
    return remedy.folder.removeprefix("measure-").lstrip("0").replace("-0", " ").replace("-", " ")


def short_text(advice: Advice, remedy: Remedy) -> str:
    """A long set goes by the numbers of its measures, if they are all listed."""
    members = [own for own in advice.measures if {*own.parts} < {*remedy.parts}]
    if sum(len(own.parts) for own in members) != len(remedy.parts) or len(remedy.text) < _LONG:
        return remedy.text
    return f"{listed([number_of(own) for own in members])} together"


def gain_text(advice: Advice, remedy: Remedy) -> str:
    if not remedy.is_clear:
        return "no clear gain"
    scale = elapsed(advice.explanation.shop.clock)
    gain, low, high = remedy.gain, *remedy.ci95
    if high - gain < 0.99 * (gain - low):  # it ends at all that there is to save
        return _with_range(*map(scale.text, (gain, low, high)))
    return f"{scale.text(gain)} ± {scale.text(gain - low)}".removesuffix(" ± 0")


def orders_text(remedy: Remedy) -> str:
    """Whole orders, but for a mean over a scenario's runs."""
    values, digits = (remedy.orders_saved, *remedy.orders_ci95), int(remedy.on_time is not None)
    mean, low, high = (round(value, digits) + 0.0 for value in values)
    if mean < 0:  # less lateness can be spread over more orders
        return f"{amount(-mean)} more late"
    return _with_range(*map(amount, (mean, low, high)))


def _with_range(mean: str, low: str, high: str) -> str:
    return mean if low == high else f"{mean} ({low} to {high})"


def columns(advice: Advice, remedies: list[Remedy]) -> dict[str, list[str]]:
    """By title. Those that say nothing here are left out."""
    is_dated = advice.objective == "total_tardiness"
    saved = "lateness saved" if is_dated else "ends sooner by"
    found = {
        "": [number_of(own) for own in remedies],
        "measure": [short_text(advice, own) for own in remedies],
        "size": ["" if own in advice.sets else own.size for own in remedies],
        "cost": ["" if own.cost is None else amount(own.cost) for own in remedies],
        saved: [gain_text(advice, own) for own in remedies],
        "orders saved": [orders_text(own) * (own.is_clear and is_dated) for own in remedies],
        "on time": [
            f"{own.on_time:.0%}" if own.is_clear and own.on_time else "" for own in remedies
        ],
    }
    return {title: cells for title, cells in found.items() if any(cells)}


def listed_remedies(advice: Advice) -> list[Remedy]:
    together = advice.together
    return [*advice.measures, *([together] if together else [])]


def method_text(advice: Advice) -> str:
    return (
        f"{advice.screened} options were screened. Each one listed was then planned for several "
        "times from the given plan, and compared with the same effort on the unchanged shop. "
        "A ± or a range is a 95% interval. With more time, smaller gains become clear."
    )
