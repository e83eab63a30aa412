"""Choosing among points of objective values."""

from collections.abc import Iterable

import moocore
import numpy as np
from numpy.typing import NDArray

from lotsim.model.flat import Floats

Rows = NDArray[np.intp]


def crowding(values: Floats) -> Floats:
    """NSGA-II's crowding distance within one rank. The ends get infinity."""
    distance = np.zeros(len(values))
    for column in values.T:
        order = np.argsort(column, kind="stable")
        if spread := column[order[-1]] - column[order[0]]:
            distance[order[1:-1]] += (column[order[2:]] - column[order[:-2]]) / spread
            distance[order[[0, -1]]] = np.inf
    return distance


def elite(values: Floats, count: int) -> Rows:
    """The best `count` rows: by rank, and within the last rank by crowding."""
    if len(values) <= count:
        return np.arange(len(values))
    ranks = moocore.pareto_rank(values) if values.shape[1] > 1 else values[:, 0]
    last = np.sort(ranks)[count - 1]
    sure, tied = np.flatnonzero(ranks < last), np.flatnonzero(ranks == last)
    widest = np.argsort(-crowding(values[tied]), kind="stable")
    return np.sort(np.concatenate([sure, tied[widest[: count - len(sure)]]]))


def distinct(values: Floats, preference: NDArray[np.generic]) -> Rows:
    """The rows of which none equals or dominates another, not even through rounding noise.

    Of rows that are equal, the one with the lowest `preference` stays.
    """
    slack = 2 * np.maximum(1e-6, 1e-9 * np.abs(values))
    kept = np.empty(0, np.intp)
    for row in np.argsort(preference, kind="stable"):
        if not (values[kept] <= values[row] + slack[row]).all(axis=1).any():
            kept = np.append(kept[~(values[row] <= values[kept] + slack[kept]).all(axis=1)], row)
    return kept[np.lexsort(values[kept].T[::-1])]


def scaled(values: Floats) -> Floats:
    """Each objective from 0 at its best to 1 at its worst."""
    spread = np.ptp(values, axis=0)
    result: Floats = (values - values.min(axis=0)) / np.where(spread > 0, spread, 1.0)
    return result


def thin(values: Floats, count: int, wanted: Iterable[int] = ()) -> Rows:
    """At most `count` rows: the ends, the `wanted`, the knee, then always the farthest point."""
    points = scaled(values)
    first, *others = points.argmin(axis=0)  # lateness comes last, and matters more than the load
    firsts = [first, *others[::-1], *wanted, (points**2).sum(axis=1).argmin()]
    chosen = list(dict.fromkeys(map(int, firsts)))[:count]
    gaps = np.min([np.linalg.norm(points - points[row], axis=1) for row in chosen], axis=0)
    while len(chosen) < min(count, len(values)):
        chosen.append(int(gaps.argmax()))
        gaps = np.minimum(gaps, np.linalg.norm(points - points[chosen[-1]], axis=1))
    return np.sort(chosen)
