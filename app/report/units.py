"""Figures in a planner's units: "3 d 4 h", not "4,560"."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from math import ceil, floor, isfinite, log10

from lotsim.model.clock import SECONDS, Clock
from lotsim.model.rules import noise
from lotsim.report.words import amount, label

_MINUTE, _HOUR, _DAY = 60, 3_600, 86_400
_PARTS = {"d": _DAY, "h": _HOUR, "min": _MINUTE, "s": 1}
_TICKS = (1, 2, 5, 10, 15, 30, 60, 120, 300, 600, 900, 1_800, _HOUR, 2 * _HOUR)
_CLOCK_TICKS = (3 * _HOUR, 6 * _HOUR, 12 * _HOUR)


@dataclass(frozen=True)
class Scale:
    """Writes one kind of figure. Without `seconds`, those in the shop's unit, it is a number."""

    seconds: int | None = None
    largest: int = _DAY

    def text(self, value: float) -> str:
        """To its two largest parts."""
        return self._written(value, self._grain(value))

    def exact(self, value: float) -> str:
        """To the minute at least."""
        return self._written(value, min(_MINUTE, self._grain(value)))

    def signed(self, value: float) -> str:
        """For a slip, whose seconds say nothing once it has minutes."""
        least = _MINUTE if abs(value) * (self.seconds or 0) >= 2 * _MINUTE else 0
        return _with_sign(self._written(value, max(least, self._grain(value))))

    def texts(self, values: Sequence[float]) -> list[str]:
        """With as many parts as it takes for values that differ to read differently."""
        texts = [self.text(value) for value in values]
        if _alike(values, texts):
            texts = [self.exact(value) for value in values]
        for grain in (1, 0.01):  # seconds would clutter a column, so only those in need get them
            for index in _alike(values, texts):
                texts[index] = self._written(values[index], min(grain, self._grain(values[index])))
        return texts

    def addends(self, values: Sequence[float]) -> tuple[list[str], str]:
        """Signed texts of the values and of their sum, rounded so that they still add up."""
        if not self.seconds:
            step = grain = 0.1 if max(map(abs, [sum(values), *values])) >= 1000 else 0.01
        else:
            grain = min(_MINUTE, self._grain(max(map(abs, values), default=0.0)))
            step = grain / self.seconds
        counts, total = [floor(value / step) for value in values], round(sum(values) / step)
        by_remainder = sorted(range(len(values)), key=lambda k: counts[k] - values[k] / step)
        for index in by_remainder[: total - sum(counts)]:
            counts[index] += 1
        *texts, whole = (_with_sign(self._written(n * step, grain)) for n in (*counts, total))
        return texts, whole

    def ticks(self, low: float, high: float, most: int) -> tuple[list[float], list[str]]:
        """Round values for an axis, with their texts."""
        least = (high - low) * (self.seconds or 1) / most or 1.0
        steps = (*_TICKS, *(_CLOCK_TICKS if self.largest == _DAY else ()))
        if not self.seconds or least < 1:
            step = _round_step(least)
        elif least <= steps[-1]:
            step = min(step for step in steps if step >= least)
        else:
            step = self.largest * _round_step(least / self.largest)
        size = step / (self.seconds or 1)
        values = [size * count for count in range(ceil(low / size), floor(high / size) + 1)]
        return values, [self._written(value, min(step, 1)) for value in values]

    def _grain(self, value: float) -> float:
        seconds = abs(value) * (self.seconds or 1)
        if seconds >= _DAY == self.largest:
            return _HOUR
        return _MINUTE if seconds >= 10 * _MINUTE else 1 if seconds >= 10 else 0.01

    def _written(self, value: float, grain: float) -> str:
        if not self.seconds or not isfinite(value):
            return amount(value)
        left, parts = round(abs(value) * self.seconds / grain) * grain, []
        for name, size in _PARTS.items():
            count = left // size if size > 1 else round(left, 2)
            if count and size <= self.largest:
                parts.append(f"{amount(count)} {name}")
                left -= count * size
        sign = "-" if value < 0 else ""
        return sign + " ".join(parts) if parts else "0"


def _alike(values: Sequence[float], texts: Sequence[str]) -> list[int]:
    """The positions of the texts that stand for more than one value."""
    meanings: dict[str, set[str]] = defaultdict(set)
    for value, text in zip(values, texts, strict=True):
        meanings[text].add(amount(value))
    return [index for index, text in enumerate(texts) if len(meanings[text]) > 1]


def _round_step(least: float) -> float:
    power = 10.0 ** floor(log10(least))
    return min(power * factor for factor in (1, 2, 5, 10) if power * factor >= least)


def _with_sign(text: str) -> str:
    return text if text == "0" or text.startswith("-") else f"+{text}"


def elapsed(clock: Clock) -> Scale:
    """For time by the clock, of which a day has 24 hours."""
    return Scale(SECONDS.get(clock.unit or ""))


def working(clock: Clock) -> Scale:
    """For working time. It stays in hours, since a day of it could be taken for a shift."""
    return Scale(SECONDS.get(clock.unit or ""), _HOUR)


def scale_of(clock: Clock, objective: str) -> Scale:
    """A count, and a user's own objective, have no unit."""
    if objective in ("makespan", "total_tardiness", "time_in_shop"):
        return elapsed(clock)
    return working(clock) if objective in ("max_worker_load", "total_setup") else Scale()


def objectives_text(clock: Clock, values: Mapping[str, float]) -> str:
    return ", ".join(f"{label(n)} {scale_of(clock, n).text(v)}" for n, v in values.items())


def with_unit(scale: Scale, value: float) -> str:
    """For a sentence, where a bare number would not do."""
    return scale.text(value) + " time units" * (not scale.seconds)


def moment(clock: Clock, time: float) -> str:
    date = clock.date(time)
    return f"{date:%a %d %b %H:%M}" if date else elapsed(clock).exact(time)


def on_or_after(clock: Clock, time: float) -> str:
    if clock.date(time):
        return f"on {moment(clock, time)}"
    return f"after {with_unit(elapsed(clock), time)}"


def status(clock: Clock, end: float, due: float) -> str:
    return f"LATE by {elapsed(clock).text(end - due)}" if end - due > noise(end) else "on time"
