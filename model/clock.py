"""Between a shop's times and dates."""

from dataclasses import dataclass
from datetime import datetime, timedelta

from lotsim.model.errors import figure

SECONDS = {"second": 1, "minute": 60, "hour": 3600}


@dataclass(frozen=True)
class Clock:
    """A shop's time unit, and the date of its time 0. Either may be unknown."""

    unit: str | None = None
    start: datetime | None = None

    @property
    def dated(self) -> bool:
        return self.unit is not None and self.start is not None

    @property
    def second(self) -> float:
        """One second in the shop's unit, or 0 if it has none."""
        return 1 / SECONDS[self.unit] if self.unit else 0.0

    def time(self, moment: float | datetime) -> float:
        if not isinstance(moment, datetime):
            return moment
        if self.unit is None or self.start is None:
            raise ValueError("a date needs the shop's time_unit and start; give both, or a number")
        return (moment - self.start).total_seconds() / SECONDS[self.unit]

    def date(self, time: float) -> datetime | None:
        """The date of `time` to the second, if the shop has dates and the calendar reaches it."""
        if self.unit is None or self.start is None:
            return None
        try:
            return self.start + timedelta(seconds=round(time * SECONDS[self.unit]))
        except OverflowError:
            return None

    def say(self, time: float) -> str:
        """A time for people, with its date if there is one."""
        date = self.date(time)
        return f"{figure(time)} ({date:%a %Y-%m-%d %H:%M})" if date else figure(time)
