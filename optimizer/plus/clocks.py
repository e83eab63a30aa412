"""Calendars as tables, in which the polish finds a time in a step or two."""

import numpy as np

from lotsim.model.calendar import Calendar, merged
from lotsim.model.flat import Ints
from lotsim.optimizer.plus.kernels.belief import Index
from lotsim.optimizer.plus.kernels.lanes import Clocks

_MOST_STRETCHES = 1_000_000  # in all clocks together


def build_clocks(
    calendars: list[Calendar], machines: Ints, workers: Ints, horizon: float
) -> tuple[Clocks, Index]:
    """The clocks, and each pair's. Time off after `horizon` is not known to them."""
    kinds = {calendar: kind for kind, calendar in enumerate(dict.fromkeys(calendars))}
    kind_of = np.array([kinds[calendar] for calendar in calendars])
    couples, clock_of = np.unique(
        kind_of[machines] * len(kinds) + kind_of[workers], return_inverse=True
    )
    if weekly := max(len(calendar.weekly) / calendar.week for calendar in kinds):
        horizon = min(horizon, _MOST_STRETCHES / (2 * weekly * len(couples)))
    off = [list(calendar.off_between(0, horizon)) for calendar in kinds]
    tables = []
    for couple in couples.tolist():
        periods = merged(off[couple // len(kinds)] + off[couple % len(kinds)])
        edges = [-np.inf, *(edge for period in periods for edge in period), np.inf]
        tables.append(np.array(edges).reshape(-1, 2))
    marks, step = np.linspace(0, horizon, 2 * max(map(len, tables)), retstep=True)
    firsts = np.cumsum([0, *map(len, tables)])
    index = [
        first + np.searchsorted(t[:, 1], marks) for first, t in zip(firsts, tables, strict=False)
    ]
    return Clocks(np.vstack(tables), np.array(index, np.uint32), float(step)), clock_of.astype(
        np.uint32
    )
