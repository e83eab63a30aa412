"""Calendars as tables, in which the polish finds a time in a step or two."""

import numpy as np

from lotsim.model.calendar import Calendar, merged
from lotsim.model.flat import Floats, Ints
from lotsim.optimizer.plus.kernels.data import Index
from lotsim.optimizer.plus.kernels.sampled_decode import Availability
from lotsim.optimizer.plus.tuning import SURROGATE


def distinct_calendars(calendars: list[Calendar]) -> tuple[list[Calendar], Ints]:
    """The calendars that differ, and which of them each resource has."""
    numbers = {calendar: number for number, calendar in enumerate(dict.fromkeys(calendars))}
    return list(numbers), np.array([numbers[calendar] for calendar in calendars])


def build_availability(
    calendars: list[Calendar], machines: Ints, workers: Ints, horizon: float
) -> tuple[Availability, Index]:
    """The joint calendars, and each pair's. Time off after `horizon` is not known to them."""
    kinds, kind_of = distinct_calendars(calendars)
    pair_codes = kind_of[machines] * len(kinds) + kind_of[workers]
    codes, joint_calendar_of = np.unique(pair_codes, return_inverse=True)
    if breaks_per_time := max(len(calendar.weekly) / calendar.week for calendar in kinds):
        horizon = min(horizon, SURROGATE.most_intervals / (2 * breaks_per_time * len(codes)))
    off = [list(calendar.off_between(0, horizon)) for calendar in kinds]
    tables = []
    for code in codes.tolist():
        machine_kind, worker_kind = divmod(code, len(kinds))
        periods = merged(off[machine_kind] + off[worker_kind])
        edges = [-np.inf, *(edge for period in periods for edge in period), np.inf]
        tables.append(np.array(edges).reshape(-1, 2))
    return _indexed(tables, horizon), joint_calendar_of.astype(np.uint32)


def _indexed(tables: list[Floats], horizon: float) -> Availability:
    """All tables in one, with the row to search from at evenly spaced times."""
    mark_count = SURROGATE.marks_per_interval * max(map(len, tables))
    marks, spacing = np.linspace(0, horizon, mark_count, retstep=True)
    offsets = np.cumsum([0, *map(len, tables)])
    first_rows = [
        offset + np.searchsorted(table[:, 1], marks)
        for offset, table in zip(offsets, tables, strict=False)
    ]
    return Availability(np.vstack(tables), np.array(first_rows, np.uint32), float(spacing))
